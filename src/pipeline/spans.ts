// Rejected rows leave gaps, so a batch's rows and the records encoded from it are numbered differently.
import type { Problem } from '../errors/problems.js';
import type { Span } from '../tasks/encode.js';

/** The row of each of a batch's first `count` encoded records. */
export function rowsOfRecords(count: number, problems: Problem[]): number[] {
  const rejected = new Set(problems.map((problem) => problem.row));
  const rows: number[] = [];
  for (let row = 0; rows.length < count; row++) if (!rejected.has(row)) rows.push(row);
  return rows;
}

/** Splits those rows where parts end, given how many records came before them. */
export function spansOfParts(rows: number[], recordsBefore: number, partRecords: number): Span[] {
  const spans: Span[] = [];
  for (let first = 0; first < rows.length; ) {
    const end = Math.min(first + partRecords - ((recordsBefore + first) % partRecords), rows.length);
    spans.push([rows[first], rows[end - 1] + 1]);
    first = end;
  }
  return spans;
}
