// Packs an input's records into batches, on the thread that reads them.
import { type Batch, placeOf } from '../batch/batch.js';
import { BatchBuilder } from '../batch/builder.js';
import { RecordWriter } from '../batch/record-writer.js';
import { settlesWithin } from '../threads/deferred.js';
import { nextTurn, TurnClock } from '../threads/turns.js';
import { type BatchRow, carryNotices, type RowPlace } from './batch-rows.js';
import type { ReadTarget } from './input.js';

export interface PackTarget extends Pick<ReadTarget, 'extraFields' | 'limits' | 'flushInterval' | 'shape'> {
  fields: readonly { name: string }[];
}

export class Packing {
  readonly #target: PackTarget;
  readonly #writer: RecordWriter;
  readonly #clock = new TurnClock();
  #builder: BatchBuilder | undefined;
  #lastHeapBytes = 0;
  #file: string | undefined;
  #lines: number[] = [];

  constructor(target: PackTarget) {
    this.#target = target;
    this.#writer = new RecordWriter(
      target.fields.map(({ name }) => ({ name })),
      target.extraFields,
      target.shape,
    );
  }

  /** The batch being filled, or a new one. */
  get builder(): BatchBuilder {
    this.#builder ??= new BatchBuilder(this.#target.fields.length, this.#target.limits, this.#lastHeapBytes);
    return this.#builder;
  }

  /** Returns whether the input must now pause. */
  add(record: unknown, place?: RowPlace): boolean {
    const { builder } = this;
    this.#place(place);
    this.#writer.write(record, builder);
    return builder.isFull || this.#clock.isOver();
  }

  /** Packs rows of other batches, with what was found in them. `recordOf` is not asked about a row with a problem. */
  *repack<Row extends BatchRow>(rows: Iterable<Row>, recordOf: (row: Row) => unknown): Iterable<Batch> {
    for (const row of rows) {
      const { builder } = this;
      carryNotices(row.notices, builder);
      this.#place(row);
      if (row.problem) builder.skipRow(row.problem);
      else this.#writer.write(recordOf(row), builder);
      if (builder.isFull) yield this.finish() as Batch;
    }
    if (this.#builder) yield this.finish() as Batch;
  }

  finish(): Batch | undefined {
    const batch = this.#builder?.finish();
    if (!batch) return undefined;
    if (this.#file !== undefined)
      batch.origin = { file: this.#file, firstLine: 0, lines: Int32Array.from(this.#lines) };
    for (const finding of [...batch.problems, ...batch.notices]) Object.assign(finding, placeOf(batch, finding.row));
    this.#lastHeapBytes = batch.heap.length;
    this.#builder = undefined;
    this.#lines = [];
    return batch;
  }

  /** `fill` adds records until it must pause, and says whether more may follow. A failure comes after its records. */
  async *batches(fill: () => Promise<boolean>): AsyncIterable<Batch> {
    let filling: Promise<boolean> | undefined;
    for (let hasMore = true; hasMore; ) {
      filling ??= this.#fillBatch(fill);
      const isFilled = await settlesWithin(this.#target.flushInterval, filling);
      const batch = this.finish();
      if (batch) yield batch;
      if (!isFilled) continue;
      hasMore = await filling;
      filling = undefined;
    }
  }

  /** All of a batch's rows have a line, or none. */
  #place(place: RowPlace | undefined): void {
    if (place?.line === undefined) return;
    this.#file = place.file;
    this.#lines.push(place.line);
  }

  async #fillBatch(fill: () => Promise<boolean>): Promise<boolean> {
    while (await fill()) {
      if (this.#builder?.isFull) return true;
      await nextTurn();
      this.#clock.restart();
    }
    return false;
  }
}
