// A batch's rows as values again, for a step that needs whole records.
import { type Batch, placeOf } from '../batch/batch.js';
import type { BatchBuilder } from '../batch/builder.js';
import { BatchReader } from '../batch/reader.js';
import type { Notice, Problem } from '../errors/problems.js';
import { setOwn, type Value } from '../values/value.js';

export interface RowPlace {
  file?: string;
  line?: number;
}

export interface BatchRow extends RowPlace {
  /** None if it has a problem. */
  values: Value[];
  problem?: Problem;
  notices: Notice[];
}

/** The rows hold nothing of the batch's memory. */
export function rowsOf(batch: Batch, columnCount: number, from = 0): BatchRow[] {
  const reader = new BatchReader(batch);
  const problems = new Map(batch.problems.map((problem) => [problem.row, problem]));
  const rows: BatchRow[] = [];
  for (let row = from; row < batch.rows; row++) {
    const problem = problems.get(row);
    const values = problem ? [] : reader.values(row * batch.stride, columnCount);
    rows.push({ values, problem, notices: [], ...placeOf(batch, row) });
  }
  for (const notice of batch.notices) rows[notice.row - from]?.notices.push(notice);
  return rows;
}

/** Without the missing values. The others stay exact, so this is no record for users' code. */
export function exactRecord(names: readonly string[], values: readonly Value[]): Record<string, Value> {
  const record: Record<string, Value> = {};
  for (let i = 0; i < values.length; i++) if (values[i] !== undefined) setOwn(record, names[i], values[i]);
  return record;
}

/** Has a row's notices go with the next row of another batch. */
export function carryNotices(notices: readonly Notice[], builder: BatchBuilder): void {
  for (const notice of notices) builder.notices.push({ ...notice, row: builder.rows });
}
