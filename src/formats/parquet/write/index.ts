// Writing takes two steps in the pool: each batch becomes a piece, and the pieces of many become a row group.
import type { EncodeRows, Frame, MergePieces } from '../../../render/encoder.js';
import type { Plan } from '../../../schema/plan.js';
import type { ParquetOptions } from '../options.js';
import { PAGE_CODECS } from './codecs.js';
import { storageOf } from './columns.js';
import { pieceEncoder } from './fitting.js';
import { frameOf } from './footer.js';
import { rowGroupOf } from './row-group.js';

export function createEncoder({ columns }: Plan<ParquetOptions>): EncodeRows {
  return pieceEncoder(columns, columns.map(storageOf));
}

export function createMerger({ columns, options }: Plan<ParquetOptions>): MergePieces {
  const storages = columns.map(storageOf);
  const style = { codec: PAGE_CODECS[options.compress ?? 'snappy'], allowsDeltas: options.deltas === true };
  return (pieces, skip, records) => rowGroupOf(pieces, skip, records, storages, style);
}

export function createFrame({ columns }: Plan<ParquetOptions>): Frame {
  return frameOf(columns.map((column) => storageOf(column).element));
}
