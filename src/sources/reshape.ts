// Passes a batch's rows through `map` and `flatten`. This runs in the pool, unless `map` is a function.
import type { Batch } from '../batch/batch.js';
import { releaseBuffer } from '../batch/buffers.js';
import { CellFlattener } from '../batch/cell-flattener.js';
import { NameWatch } from '../batch/name-watch.js';
import { Sample } from '../batch/sample.js';
import type { Notice } from '../errors/problems.js';
import { type BatchRow, exactRecord, rowsOf } from '../parse/batch-rows.js';
import type { ReadHints, Work } from '../parse/input.js';
import { Packing, type PackTarget } from '../parse/packing.js';
import { ownedWork } from '../parse/parts.js';
import type { Evidence } from '../schema/evidence.js';
import { isPlainObject } from '../values/capture.js';
import { recordOf } from '../values/convert.js';
import { FineDate } from '../values/fine-date.js';
import { parseInstant } from '../values/time.js';
import { Digits, isNested, setOwn, type Value } from '../values/value.js';
import { batchOf } from './decode.js';
import { applyMap, loadMap, type MapFunction, type MapStep } from './map.js';
import { settingsFor } from './objects.js';

interface Reshaping {
  work: Work;
  /** Of the work's columns. */
  names: readonly string[];
  /** The indexes of those that hold times. */
  timeColumns: readonly number[];
  map?: MapStep;
  /** It stops once so many records have passed. */
  most: number;
}

export interface ReshapeTask extends Reshaping {
  from: number;
  target: PackTarget;
  /** Memory for the batches, to make up for what earlier ones took away. */
  spare: SharedArrayBuffer[];
}

export interface SampleTask extends Reshaping, Pick<ReadHints, 'fields' | 'shape'> {
  /** The fields that are declared text, and are no columns of the work. */
  newTextFields: readonly string[];
}

export interface Sampled {
  /** A null in an object's place still has a column, since other works may show more fields inside it. */
  evidence: Evidence;
  opened: string[];
  /** The columns of the batches. */
  names: readonly string[];
  batches: Batch[];
  /** The first row of the work that is not in them, if any is left. */
  rest?: number;
  /** The work's columns whose values `map` did not hand on as they were. */
  changed: string[];
  /** Those new text fields that were given a number which the input spelt in another way. */
  respelt: string[];
  /** Keys of the records, with any that are excluded or not listed. */
  keys: string[];
}

interface MappedRow extends BatchRow {
  record: unknown;
}

const SAMPLE_CELLS = 65_536;
/** These no longer hold for a row that is dropped. */
const READ_AS_RECORD: Notice['code'][] = ['empty-row', 'repeated-header'];

/** A list or an object may have been changed in place. JSON's own null, text and numbers cannot. */
function isSame(result: unknown, given: unknown, value: Value): boolean {
  return Object.is(result, given) && !(isNested(value) && typeof given === 'object' && given !== null);
}

/** A cell holds a time that is finer than a `Date` as text. */
function timeOf(value: unknown): unknown {
  const instant = typeof value === 'string' ? parseInstant(value) : undefined;
  return instant?.finerDigits ? new FineDate(instant) : value;
}

function isRespelt({ record, values }: MappedRow, field: string): boolean {
  const made = (record as Record<string, unknown>)[field];
  return values.some((value) => value instanceof Digits && Number(value.text) === made && value.text !== String(made));
}

class Mapper {
  readonly changed = new Set<string>();
  /** The row after the last that was read. */
  next: number;
  readonly #rows: BatchRow[];

  constructor(
    readonly task: Reshaping,
    batch: Batch,
    readonly map: MapFunction | undefined,
    readonly from: number,
  ) {
    this.#rows = rowsOf(batch, task.names.length, from);
    this.next = from;
  }

  get isDone(): boolean {
    return this.next === this.from + this.#rows.length;
  }

  /** A dropped row's notices go with the next that passes. */
  *passing(): Iterable<MappedRow> {
    let notices: Notice[] = [];
    for (let passed = 0; passed < this.task.most && !this.isDone; ) {
      const row = this.#rows[this.next++ - this.from];
      const record = row.problem ?? this.#recordOf(row.values);
      const isDropped = record === undefined || record === null;
      notices.push(...row.notices.filter(({ code }) => !(isDropped && READ_AS_RECORD.includes(code))));
      if (isDropped) continue;
      passed++;
      yield { ...row, notices, record };
      notices = [];
    }
  }

  /** A value that `map` hands on as it got it keeps its exact form, such as the last zero of 2.10. */
  #recordOf(values: Value[]): unknown {
    const { names, timeColumns } = this.task;
    if (!this.map) return exactRecord(names, values);
    const record = recordOf(names, values);
    for (const i of timeColumns) if (typeof values[i] === 'string') setOwn(record, names[i], timeOf(values[i]));
    const given = names.map((name) => record[name]);
    const result = applyMap(this.map, record);
    if (typeof result !== 'object' || result === null || !isPlainObject(result) || 'toJSON' in result) return result;
    const exact: Record<string, unknown> = { ...result };
    for (const [i, name] of names.entries()) {
      if (!Object.hasOwn(exact, name)) continue;
      if (!isSame(exact[name], given[i], values[i])) this.changed.add(name);
      else if (given[i] !== values[i] && !(given[i] instanceof Date)) setOwn(exact, name, values[i]);
    }
    return exact;
  }
}

function flattenedCells(batch: Batch, { names, map, from, most, target }: ReshapeTask): Batch[] | undefined {
  const { shape, extraFields, limits } = target;
  if (map || !shape?.flatten || from > 0 || batch.rows > most) return undefined;
  const fields = target.fields.map((field) => field.name);
  const flattener = new CellFlattener(batch, names, { fields, shape, flattening: shape.flatten, extraFields });
  return flattener.batches(limits.rows)?.map((flat) => ownedWork(flat) as Batch);
}

export async function reshape(task: ReshapeTask): Promise<Batch[]> {
  const map = task.map && (await loadMap(task.map));
  const batch = batchOf(task.work);
  task.spare.forEach(releaseBuffer);
  const flattened = flattenedCells(batch, task);
  if (flattened) return flattened;
  const mapper = new Mapper(task, batch, map, task.from);
  return [...new Packing(task.target).repack(mapper.passing(), (row) => row.record)];
}

export async function sample(task: SampleTask): Promise<Sampled> {
  const map = task.map && (await loadMap(task.map));
  const mapper = new Mapper(task, batchOf(task.work), map, 0);
  const held = new Sample(settingsFor(task), Infinity);
  const keys = new NameWatch(settingsFor(task), Infinity);
  const rows: MappedRow[] = [];
  const respelt = new Set<string>();
  for (const row of mapper.passing()) {
    for (const field of task.newTextFields) if (isRespelt(row, field)) respelt.add(field);
    if (!row.problem) held.add(row.record);
    if (!row.problem && !keys.isDone) keys.see(row.record);
    rows.push({ ...row, record: held.records.at(-1) });
    if (held.isFull) break;
  }
  const evidence = held.allEvidence;
  const names = task.fields ?? [...evidence.keys()];
  const fields = names.map((name) => ({ name }));
  const limits = { rows: Math.ceil(SAMPLE_CELLS / (fields.length + 1)), heapBytes: Infinity };
  const packing = new Packing({ fields, extraFields: 'ignore', shape: task.shape, limits, flushInterval: Infinity });
  const batches = [...packing.repack(rows, (row) => row.record)];
  return {
    evidence,
    opened: [...held.opened],
    names,
    batches,
    rest: mapper.isDone ? undefined : mapper.next,
    changed: [...mapper.changed],
    respelt: [...respelt],
    keys: keys.seen,
  };
}
