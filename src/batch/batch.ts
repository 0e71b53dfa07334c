import type { Notice, Problem } from '../errors/problems.js';
import type { Cells } from '../kernel/rows.js';
import { releaseBuffer } from './buffers.js';

export interface Batch extends Cells {
  rows: number;
  /** Cells to a row: the number of columns, but at least one, for the mark of a skipped row. */
  stride: number;
  /** Why each skipped row was rejected, in order. */
  problems: Problem[];
  notices: Notice[];
  /** Where it was parsed from: each row starts on line `firstLine + lines[row]`. */
  origin?: { file: string; firstLine: number; lines: Int32Array };
}

export function placeOf({ origin }: Batch, row: number): { file?: string; line?: number } {
  return origin ? { file: origin.file, line: origin.firstLine + origin.lines[row] } : {};
}

/** Two to a cell: for text or bytes, the offset in the heap and the length. */
export function wordsOf({ payloads }: Pick<Cells, 'payloads'>): Uint32Array {
  return new Uint32Array(payloads.buffer, payloads.byteOffset, payloads.length / 4);
}

export const CELL_BYTES = 9;

export function releaseBatch(batch: Batch): void {
  releaseBuffer(batch.payloads.buffer);
  releaseBuffer(batch.heap.buffer);
}
