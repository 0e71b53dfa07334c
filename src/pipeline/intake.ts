// Takes records in on the calling thread: samples the first, then packs them into batches and ships those.

import { BatchBuilder } from '../batch/builder.js';
import { NameWatch } from '../batch/name-watch.js';
import { RecordWriter } from '../batch/record-writer.js';
import { Sample } from '../batch/sample.js';
import { BadValue, type Notice, type Problem } from '../errors/problems.js';
import { MAX_TIMER_MS } from '../threads/deferred.js';
import type { BatchQueue } from './queue.js';
import type { Scheduler } from './scheduler.js';
import type { Recipe, SchemaState } from './schema-state.js';
import type { Settings } from './settings.js';

export class Intake {
  readonly #settings: Settings;
  readonly #schema: SchemaState;
  readonly #scheduler: Scheduler;
  readonly #batches: BatchQueue;
  #sample: Sample | undefined;
  #names: NameWatch | undefined;
  /** What settling the fields found, for the first batch to tell. */
  #notices: Notice[] = [];
  #recipe: Recipe | undefined;
  #writer: RecordWriter | undefined;
  /** Exists only while it holds a row. */
  #batch: BatchBuilder | undefined;
  #lastHeapBytes = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(settings: Settings, schema: SchemaState, scheduler: Scheduler, batches: BatchQueue) {
    this.#settings = settings;
    this.#schema = schema;
    this.#scheduler = scheduler;
    this.#batches = batches;
    this.#names = new NameWatch(settings.fields, settings.sample ?? 1);
  }

  get heldRecords(): number {
    return (this.#sample?.records.length ?? 0) + (this.#batch?.rows ?? 0);
  }

  /** Returns whether that sent a batch on its way. Throws only if the fields cannot be settled. */
  take(record: unknown): boolean {
    if (this.#names?.isDone === false) this.#names.see(record);
    const batch = this.#batch ?? (this.#schema.isReady && this.openBatch());
    return batch ? this.#write(record, batch) : this.#addToSample(record);
  }

  #write(record: unknown, batch: BatchBuilder): boolean {
    const isWritten = (this.#writer as RecordWriter).write(record, batch);
    return (batch.isFull || (!isWritten && !this.#settings.onReject)) && this.ship();
  }

  /** Names the fields that the records will have, in order, so that even no records have them. */
  expectFields(names: readonly string[]): void {
    const { fields, shape } = this.#settings.fields;
    if (!fields && !shape.flatten && !this.#schema.fields) this.#openSample().expect(names);
  }

  /** A typed column must hold what may come later. */
  expectFractions(name: string): void {
    if (this.#settings.encoder.fixedColumns && !this.#schema.fields) this.#openSample().expectFractions(name);
  }

  /** For a source that has checked the options' names itself. Its records come without what is excluded. */
  stopWatchingNames(): void {
    this.#names = undefined;
  }

  /** The batch being filled, or a new one. The fields must be settled. */
  openBatch(): BatchBuilder {
    if (this.#batch) return this.#batch;
    const { recipe } = this.#schema;
    if (recipe !== this.#recipe) this.#follow(recipe);
    const { length } = recipe.plan.columns;
    this.#batch = new BatchBuilder(length, this.#scheduler.batchLimits(length), this.#lastHeapBytes);
    const { flushInterval } = this.#settings;
    if (flushInterval <= MAX_TIMER_MS) this.#timer = setTimeout(() => this.ship(), flushInterval).unref();
    return this.#batch;
  }

  /** Gives the next row to a record that could not be read. Returns whether that sent a batch on its way. */
  skip(problem: Omit<Problem, 'row'>): boolean {
    const batch = this.openBatch();
    batch.skipRow(problem);
    return (batch.isFull || !this.#settings.onReject) && this.ship();
  }

  /** Settles the fields from the records held so far, if there are any, and packs those. */
  endSample(): void {
    const sample = this.#sample;
    if (!sample) return;
    this.#sample = undefined;
    if (!this.#schema.fields) {
      sample.checkHasFields();
      this.#schema.settle(sample.evidence);
      this.#notices = this.#schema.retyped.map((retyped) => ({ ...retyped, code: 'retyped', row: 0 }));
    }
    this.#schema.tryFormats((name) => sample.valuesOf(name));
    for (const record of sample.records) this.#write(record, this.openBatch());
  }

  /** Ships the batch being filled, if there is one. */
  ship(): boolean {
    const batch = this.#batch?.finish();
    if (!batch) return false;
    this.discard();
    batch.notices.unshift(...(this.#names?.notices() ?? []), ...this.#notices.splice(0));
    this.#names = undefined;
    this.#lastHeapBytes = batch.heap.length;
    this.#batches.ship((this.#recipe as Recipe).plan, batch);
    return true;
  }

  discard(): void {
    clearTimeout(this.#timer);
    this.#batch = undefined;
  }

  #openSample(): Sample {
    this.#sample ??= new Sample(this.#settings.fields, this.#settings.sample ?? 1);
    return this.#sample;
  }

  #addToSample(record: unknown): boolean {
    const sample = this.#openSample();
    sample.add(record);
    const isDoomed = !this.#settings.onReject && sample.records.at(-1) instanceof BadValue;
    if (!sample.isFull && !isDoomed) return false;
    const { length } = sample.records;
    this.endSample();
    return this.heldRecords < length;
  }

  #follow(recipe: Recipe): void {
    this.#recipe = recipe;
    this.#writer = new RecordWriter(recipe.packedFields, this.#schema.extraFields, this.#settings.fields.shape);
  }
}
