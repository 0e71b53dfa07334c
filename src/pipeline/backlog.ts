// The rows that a database has not stored, from the one that it refused on.
import { releaseBatch } from '../batch/batch.js';
import { BatchBuilder, type BatchLimits } from '../batch/builder.js';
import type { SerializeError } from '../errors/errors.js';
import { BadValue } from '../errors/problems.js';
import type { Plan } from '../schema/plan.js';
import { type FinalRow, finalRows } from '../sources/final-rows.js';
import { plainOf } from '../values/convert.js';
import type { OrderedWriter, QueuedBatch } from './writer.js';

interface Entry extends FinalRow {
  record: number;
  /** The values as the caller was shown them, to tell which were changed since. */
  shown: unknown[];
}

/** A retry starts small and grows, so that dropping refused rows one by one takes linear time. */
const FIRST_RETRY_ROWS = 16;

export class Backlog {
  /** The caller may remove rows, and change their values. */
  readonly queue: unknown[][] = [];
  readonly #entries = new WeakMap<unknown[], Entry>();
  #finalPlan: Plan | undefined;

  /** Keeps a batch's rows from `firstRow` on. Returns how many rows it has in all. */
  add({ work, plan }: QueuedBatch, firstRow: number, firstRecord: number): number {
    this.#finalPlan ??= { ...plan, columns: plan.columns.map((column) => ({ ...column, isFinal: true, formats: {} })) };
    const rows = finalRows(work, plan);
    for (let row = firstRow; row < rows.length; row++) {
      const shown = rows[row].values.map((value) => plainOf(value ?? null));
      const values = [...shown];
      this.#entries.set(values, { ...rows[row], record: firstRecord + row, shown });
      this.queue.push(values);
    }
    return rows.length;
  }

  /** Stores the queue's rows in order. Returns the error of the first that still cannot be. */
  async retry(writer: OrderedWriter, limits: BatchLimits): Promise<SerializeError | undefined> {
    const plan = this.#finalPlan as Plan;
    for (let size = FIRST_RETRY_ROWS; this.queue.length > 0; size *= 4) {
      const builder = new BatchBuilder(plan.columns.length, { ...limits, rows: Math.min(size, limits.rows) });
      const rows = this.queue.slice(0, Math.min(size, limits.rows));
      for (const values of rows) if (!builder.isFull) this.#pack(values, plan, builder);
      const work = builder.finish();
      const { stop } = await writer.deliver({ plan, work }, (row) => this.#entries.get(rows[row])?.record ?? 0);
      releaseBatch(work);
      this.#remove(rows.slice(0, stop?.row ?? work.rows));
      if (stop) return stop.error;
    }
    return undefined;
  }

  #pack(values: unknown[], { columns }: Plan, builder: BatchBuilder): void {
    const entry = this.#entries.get(values);
    const isAsShown = (i: number): boolean => entry !== undefined && Object.is(values[i], entry.shown[i]);
    if (entry?.problem && columns.every((_, i) => isAsShown(i))) {
      builder.skipRow(entry.problem);
      return;
    }
    try {
      for (let i = 0; i < columns.length; i++) {
        if (isAsShown(i)) builder.putValue(builder.cell + i, entry?.values[i]);
        else builder.put(builder.cell + i, values[i]);
      }
      builder.endRow();
    } catch (error) {
      const { code, message } = BadValue.from(error);
      builder.skipRow({ code, message });
    }
  }

  /** The caller may have changed the queue while these were being stored. */
  #remove(stored: unknown[][]): void {
    const gone = new Set(stored);
    let count = 0;
    while (gone.has(this.queue[count])) count++;
    this.queue.splice(0, count);
  }
}
