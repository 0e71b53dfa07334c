// Takes records in on the calling thread: samples the first, then packs them into batches and ships those.
import { BatchBuilder } from '../batch/builder.js';
import { KeyWatch } from '../batch/extra-keys.js';
import { checkRecord, createKeyPacker, createPacker, type DataRecord, type Packer } from '../batch/packer.js';
import { Sample } from '../batch/sample.js';
import { BadValue, type Problem } from '../errors/problems.js';
import { toWire } from '../errors/wire.js';
import { TAG_MISSING } from '../kernel/abi.js';
import type { Conveyor } from './conveyor.js';
import type { Crew } from './crew.js';
import type { Recipe, SchemaState } from './schema-state.js';
import type { Settings } from './settings.js';

const MAX_TIMER_MS = 2 ** 31 - 1;

export class Intake {
  readonly #settings: Settings;
  readonly #schema: SchemaState;
  readonly #crew: Crew;
  readonly #conveyor: Conveyor;
  #sample: Sample | undefined;
  #recipe: Recipe | undefined;
  #pack: Packer = () => {};
  #packByKeys: Packer = () => {};
  #keys: KeyWatch | undefined;
  /** Exists only while it holds a row. */
  #batch: BatchBuilder | undefined;
  #lastHeapBytes = 0;
  #timer: NodeJS.Timeout | undefined;

  constructor(settings: Settings, schema: SchemaState, crew: Crew, conveyor: Conveyor) {
    this.#settings = settings;
    this.#schema = schema;
    this.#crew = crew;
    this.#conveyor = conveyor;
  }

  get heldRecords(): number {
    return (this.#sample?.records.length ?? 0) + (this.#batch?.rows ?? 0);
  }

  /** Returns whether that sent a batch on its way. Throws only if the fields cannot be settled. */
  take(record: unknown): boolean {
    const batch = this.#batch ?? (this.#schema.fields && this.openBatch());
    if (!batch) return this.#addToSample(record);
    try {
      if (record instanceof BadValue) throw record;
      if (typeof record !== 'object' || record === null) checkRecord(record);
      const isUsual = this.#keys?.check(record as DataRecord, batch) ?? true;
      (isUsual ? this.#pack : this.#packByKeys)(record as DataRecord, batch);
      // A Map or an array has none of the fields, so the full check can wait until one is missing.
      if (batch.tags[batch.cell] === TAG_MISSING) checkRecord(record);
    } catch (error) {
      return this.reject(error, record instanceof BadValue ? undefined : record);
    }
    batch.endRow();
    return batch.isFull && this.ship();
  }

  /** The batch being filled, or a new one. The fields must be settled. */
  openBatch(): BatchBuilder {
    if (this.#batch) return this.#batch;
    const { recipe } = this.#schema;
    if (recipe !== this.#recipe) this.#follow(recipe);
    const { length } = recipe.plan.columns;
    this.#batch = new BatchBuilder(length, this.#crew.batchLimits(length), this.#lastHeapBytes);
    const { flushInterval } = this.#settings;
    if (flushInterval <= MAX_TIMER_MS) this.#timer = setTimeout(() => this.ship(), flushInterval).unref();
    return this.#batch;
  }

  /** Gives the next row to a record that cannot be packed. Returns whether that sent a batch on its way. */
  reject(error: unknown, record: unknown): boolean {
    const { code, message, field, cause, file, line } = BadValue.from(error);
    const payload = code === 'limit' ? undefined : copyOf(record);
    return this.skip({
      code,
      message,
      field,
      file,
      line,
      payload,
      cause: cause === undefined ? undefined : toWire(cause),
    });
  }

  skip(problem: Omit<Problem, 'row'>): boolean {
    const batch = this.openBatch();
    batch.skipRow(problem);
    return (batch.isFull || !this.#settings.onReject) && this.ship();
  }

  /** Settles the fields from the records held so far, if there are any, and packs those. */
  endSample(): void {
    const sample = this.#sample;
    if (!sample) return;
    this.#schema.settle(sample.evidence);
    this.#sample = undefined;
    for (const record of sample.records) this.take(record);
  }

  /** Ships the batch being filled, if there is one. */
  ship(): boolean {
    const batch = this.#batch?.finish();
    if (!batch) return false;
    this.discard();
    this.#lastHeapBytes = batch.heap.length;
    this.#conveyor.ship((this.#recipe as Recipe).plan, batch);
    return true;
  }

  discard(): void {
    clearTimeout(this.#timer);
    this.#batch = undefined;
  }

  #addToSample(record: unknown): boolean {
    this.#sample ??= new Sample(this.#settings.fields, this.#settings.sample ?? 1);
    this.#sample.add(record);
    const isDoomed = !this.#settings.onReject && this.#sample.records.at(-1) instanceof BadValue;
    if (!this.#sample.isFull && !isDoomed) return false;
    const { length } = this.#sample.records;
    this.endSample();
    return this.heldRecords < length;
  }

  #follow(recipe: Recipe): void {
    const { extraFields } = this.#schema;
    this.#recipe = recipe;
    this.#pack = createPacker(recipe.packedFields);
    this.#packByKeys = createKeyPacker(recipe.packedFields) ?? this.#pack;
    if (extraFields !== 'ignore') this.#keys ??= new KeyWatch(this.#schema.names ?? [], extraFields);
  }
}

/** The caller may reuse the record before its error is reported. */
function copyOf(record: unknown): unknown {
  try {
    return structuredClone(record);
  } catch {
    return undefined;
  }
}
