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

export const CELL_BYTES = 9;

export function releaseBatch(batch: Batch): void {
  releaseBuffer(batch.payloads.buffer);
  releaseBuffer(batch.heap.buffer);
}
