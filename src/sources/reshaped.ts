// A reading whose records pass through `map` and `flatten` before their fields are settled.
import type { Batch } from '../batch/batch.js';
import { takeBuffer } from '../batch/buffers.js';
import type { BatchLimits } from '../batch/builder.js';
import { parentsOf, withoutParents } from '../batch/leaves.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { exactRecord, rowsOf } from '../parse/batch-rows.js';
import type { Input, Part, ReadHints, ReadTarget, ReadWarn, Work } from '../parse/input.js';
import { Packing } from '../parse/packing.js';
import { bufferSizesOf, owned, releaseWork } from '../parse/parts.js';
import { resultsAhead } from '../parse/read-ahead.js';
import { type Evidence, findingsOf, mergeEvidence } from '../schema/evidence.js';
import type { FieldSettings } from '../schema/field-options.js';
import { checkFieldCount } from '../schema/schema.js';
import type { MapStep } from './map.js';
import type { RecordReading } from './reading.js';
import type { ReshapeTask, Sampled, SampleTask } from './reshape.js';
import { ownTargetFields } from './target.js';

export interface ReshapeSettings extends Pick<ReadHints, 'sample' | 'fields' | 'shape'> {
  map?: MapStep;
  declared: Pick<FieldSettings, 'types' | 'defaultType'>;
  warn: ReadWarn;
  /** How many records may pass. */
  limit: number;
  extraFields: ReadTarget['extraFields'];
  flushInterval: number;
  tasksAhead: number;
  /** The fields and keys that are known of without the sample. */
  knownNames(): readonly string[];
  limitsFor(columnCount: number): BatchLimits;
  runSample(task: SampleTask): Promise<Sampled>;
  runReshape(task: ReshapeTask): Promise<Batch[]>;
}

/** The rows of a task are objects for a while, and the calling thread may be the one that runs it. */
const MAX_TASK_ROWS = 4096;
const RESPELT =
  'it is declared text, but `map` got it as a number, so a cell such as 1.10 becomes 1.1. Rename it in `renameFields` instead, or set `defaultType` to S.';

export class ReshapedReading implements RecordReading {
  readonly evidence: Evidence = new Map();
  knowsAllColumns = false;
  keys: string[] | undefined;
  readonly #inner: RecordReading;
  readonly #settings: ReshapeSettings;
  readonly #samples: Sampled[] = [];
  #columns: Pick<ReshapeTask, 'names' | 'timeColumns'> = { names: [], timeColumns: [] };
  #works: AsyncGenerator<Work, undefined> | undefined;
  /** The work that the sample ended in. */
  #rest: { work: Work; from: number } | undefined;
  #failure: { error: unknown } | undefined;
  #passed = 0;

  constructor(inner: RecordReading, settings: ReshapeSettings) {
    this.#inner = inner;
    this.#settings = settings;
  }

  get sampled(): readonly Pick<Input, 'kind' | 'dialect'>[] {
    return this.#inner.sampled.map(({ kind, dialect }) => ({ kind: this.#settings.map ? undefined : kind, dialect }));
  }

  get unmapped(): Evidence | undefined {
    return this.#passed === 0 && this.#settings.map ? this.#inner.evidence : undefined;
  }

  /** Without `map`, a source with nothing nested has nothing to flatten. */
  get #isNeeded(): boolean {
    const mayNest = [...this.#inner.evidence.values()].some((observed) => {
      const { letter, reported } = findingsOf(observed);
      return letter === 'J' || reported === 'J';
    });
    return this.#settings.map !== undefined || mayNest || !this.#inner.knowsAllColumns;
  }

  async survey(size = this.#settings.sample): Promise<number> {
    const { map, limit, extraFields, flushInterval, limitsFor } = this.#settings;
    const seen = await this.#inner.survey(map ? undefined : size);
    if (!this.#isNeeded) {
      for (const [name, observed] of this.#inner.evidence) this.evidence.set(name, observed);
      this.knowsAllColumns = true;
      return seen;
    }
    const fields = [this.#inner.evidence, this.#unsampledKeys()].flatMap((keys) =>
      ownTargetFields(keys, false, this.#declaredText(keys)),
    );
    const { rows, heapBytes } = limitsFor(fields.length);
    const limits = { rows: Math.min(rows, MAX_TASK_ROWS), heapBytes };
    this.#columns = {
      names: fields.map((field) => field.name),
      timeColumns: fields.flatMap((field, i) => (field.type === 'T' ? i : [])),
    };
    this.#works = owned(this.#inner.parts({ fields, extraFields, limits, flushInterval }));
    // An error met while looking ahead waits until the records before it are out.
    await this.#takeSample(Math.min(size, limit)).catch((error: unknown) => {
      if (this.#passed === 0) throw error;
      this.#failure = { error };
    });
    this.#gatherEvidence();
    return this.#passed;
  }

  async *parts(target: ReadTarget): AsyncIterable<Part> {
    if (!this.#works) return yield* this.#inner.parts(target);
    const { map, fields, shape, limit, tasksAhead, runReshape } = this.#settings;
    // The sample's records are flat already, but a null for an object could not reach fields that were not yet known.
    const packing = new Packing(fields ? target : { ...target, shape });
    for (const { names, batches } of this.#samples.splice(0)) {
      for (const batch of batches)
        yield* packing.repack(rowsOf(batch, names.length), (row) => exactRecord(names, row.values));
    }
    if (this.#failure) throw this.#failure.error;

    let sizes: number[] = [];
    const run = async ({ work, from }: { work: Work; from: number }): Promise<Batch[]> => {
      const task = { work, from, ...this.#columns, map, most: limit - this.#passed, target: { ...target, shape } };
      const batches = await runReshape({ ...task, spare: sizes.map(takeBuffer) });
      releaseWork(work);
      sizes = batches.flatMap(bufferSizesOf);
      return batches;
    };
    for await (const batches of resultsAhead(this.#afterSample(), run, tasksAhead)) {
      for (const batch of batches) this.#passed += batch.rows;
      yield* batches;
    }
  }

  close(): Promise<void> {
    return this.#inner.close();
  }

  /** These are read as they were written. A time is a `Date` all the same, and what is nested stays so. */
  #declaredText(keys: Evidence): string[] {
    const { types, defaultType } = this.#settings.declared;
    return [...keys].flatMap(([name, observed]) => {
      const { letter, reported } = findingsOf(observed);
      const isText = (types.get(name) ?? defaultType) === 'S' && !reported && letter !== 'J' && letter !== 'T';
      return isText ? name : [];
    });
  }

  /** The keys in which a later record may have a known field. */
  #unsampledKeys(): Evidence {
    const { shape, knownNames } = this.#settings;
    const flatten = shape?.flatten;
    const names = this.#inner.knowsAllColumns ? [] : knownNames();
    const keys = flatten ? names.flatMap((name) => [...parentsOf(name, flatten), name]) : names;
    return new Map(keys.filter((key) => !this.#inner.evidence.has(key)).map((key) => [key, undefined]));
  }

  async #takeSample(size: number): Promise<void> {
    const { map, fields, shape, declared, warn, runSample } = this.#settings;
    const isNewText = (name: string): boolean => declared.types.get(name) === 'S' && !this.#inner.evidence.has(name);
    const task = { ...this.#columns, map, fields, shape, newTextFields: [...declared.types.keys()].filter(isNewText) };
    for (let bytes = 0; this.#passed < size && bytes < MAX_RECORD_SIZE && !this.#rest; ) {
      const work = (await this.#works?.next())?.value;
      if (!work) return;
      const sampled = await runSample({ ...task, work, most: size - this.#passed });
      for (const field of sampled.respelt) warn('ambiguous-number', RESPELT, { field });
      this.#samples.push(sampled);
      for (const batch of sampled.batches) {
        this.#passed += batch.rows;
        bytes += batch.heap.length + batch.payloads.length;
      }
      if (sampled.rest === undefined) releaseWork(work);
      else this.#rest = { work, from: sampled.rest };
    }
  }

  /** A column that is handed on as it was keeps what its source knows of it. */
  #gatherEvidence(): void {
    const all: Evidence = new Map();
    for (const { evidence } of this.#samples) mergeEvidence(all, evidence);
    const flatten = this.#settings.shape?.flatten;
    const opened = new Set(this.#samples.flatMap((sampled) => sampled.opened));
    mergeEvidence(this.evidence, flatten ? withoutParents(all, opened, flatten) : all);
    if (this.#passed > 0) this.keys = [...new Set(this.#samples.flatMap((sampled) => sampled.keys))];
    const changed = new Set(this.#samples.flatMap((sampled) => sampled.changed));
    for (const [name, observed] of this.#inner.evidence) {
      const isKept = this.evidence.has(name) ? !changed.has(name) : this.#passed === 0 && !this.#settings.map;
      if (isKept && (this.#settings.map || findingsOf(observed).letter !== 'J')) this.evidence.set(name, observed);
    }
    checkFieldCount(this.evidence.size);
  }

  async *#afterSample(): AsyncIterable<{ work: Work; from: number }> {
    if (this.#rest) yield this.#rest;
    for await (const work of this.#works ?? []) yield { work, from: 0 };
  }
}
