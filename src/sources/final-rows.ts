// A batch's rows in their final form, worked out on the calling thread. A database's refusals and column widths need this.
import { placeOf } from '../batch/batch.js';
import { BatchReader } from '../batch/reader.js';
import { BadValue, ignoreWarning, type Problem } from '../errors/problems.js';
import { toWire } from '../errors/wire.js';
import type { Work } from '../parse/input.js';
import type { Plan } from '../schema/plan.js';
import { localTransform } from '../schema/transform.js';
import type { Value } from '../values/value.js';
import { batchOf } from './decode.js';

export interface FinalRow {
  /** A missing key stays undefined, since it may take a column's default. */
  values: Value[];
  file?: string;
  line?: number;
  /** Why the row has no final form. A value that failed stays as it came. */
  problem?: Problem;
}

export function finalRows(work: Work, { columns }: Plan, maxRows = Infinity): FinalRow[] {
  const batch = batchOf(work);
  const reader = new BatchReader(batch);
  const transforms = columns.map((column) => localTransform(column, false));
  const skipped = new Map(batch.problems.map((problem) => [problem.row, problem]));

  return Array.from({ length: Math.min(batch.rows, maxRows) }, (_, row) => {
    const place = placeOf(batch, row);
    let problem = skipped.get(row);
    if (problem) return { values: columns.map(() => null), problem, ...place };
    const values = reader.values(row * batch.stride, columns.length).map((value, i) => {
      try {
        return transforms[i](value, ignoreWarning);
      } catch (error) {
        const { code, message, field, cause } = BadValue.from(error, columns[i].name);
        problem ??= { row, code, message, field, cause: cause === undefined ? undefined : toWire(cause), ...place };
        return value;
      }
    });
    return { values, problem, ...place };
  });
}
