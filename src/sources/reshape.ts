// Passes a batch's rows through `map` and `flatten`. This runs in the pool, unless `map` is a function.
import type { Batch } from '../batch/batch.js';
import { releaseBuffer } from '../batch/buffers.js';
import { CellFlattener } from '../batch/cell-flattener.js';
import { NameWatch } from '../batch/name-watch.js';
import { Sample } from '../batch/sample.js';
import { failure, messageOf } from '../errors/errors.js';
import { BadValue, type Notice } from '../errors/problems.js';
import { type BatchRow, exactRecord, rowsOf } from '../parse/batch-rows.js';
import type { ReadHints, Work } from '../parse/input.js';
import { Packing, type PackTarget } from '../parse/packing.js';
import { ownedWork } from '../parse/parts.js';
import type { Evidence } from '../schema/evidence.js';
import { importExport } from '../schema/modules.js';
import type { ModuleExport } from '../schema/plan.js';
import { isPlainObject } from '../values/capture.js';
import { recordOf } from '../values/convert.js';
import { isNested, setOwn, type Value } from '../values/value.js';
import { batchOf } from './decode.js';
import { settingsFor } from './objects.js';

export type MapFunction = (record: unknown) => unknown;
export type MapStep = MapFunction | ModuleExport;

interface Reshaping {
  work: Work;
  /** Of the work's columns. */
  names: readonly string[];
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

export interface SampleTask extends Reshaping, Pick<ReadHints, 'fields' | 'shape'> {}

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
  /** Keys of the records, with any that are excluded or not listed. */
  keys: string[];
}

interface MappedRow extends BatchRow {
  record: unknown;
}

const SAMPLE_CELLS = 65_536;

export function checkedMap(exported: unknown, { url, name }: ModuleExport): MapFunction {
  if (typeof exported === 'function') return exported as MapFunction;
  throw failure('option', `\`map\` needs a function, and the export ${name} of ${url} is none.`);
}

/** A record for which `map` throws is a bad one. */
export function applyMap(map: MapFunction, record: unknown): unknown {
  try {
    const result = map(record);
    if (!(result instanceof Promise)) return result;
    result.catch(() => {});
    return new BadValue('`map` returned a promise. Do what must be awaited in an async generator, and send that.');
  } catch (error) {
    return new BadValue(`\`map\` threw: ${messageOf(error)}`, 'value', error);
  }
}

function isSame(result: unknown, given: unknown, value: Value): boolean {
  return result instanceof Date ? result === given && value === given : Object.is(result, given) && !isNested(value);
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
      notices.push(...row.notices);
      if (record === undefined || record === null) continue;
      passed++;
      yield { ...row, notices, record };
      notices = [];
    }
  }

  /** A value that `map` hands on as it got it keeps its exact form, such as the last zero of 2.10. */
  #recordOf(values: Value[]): unknown {
    const { names } = this.task;
    if (!this.map) return exactRecord(names, values);
    const record = recordOf(names, values);
    const given = names.map((name) => record[name]);
    const result = applyMap(this.map, record);
    if (typeof result !== 'object' || result === null || !isPlainObject(result) || 'toJSON' in result) return result;
    const exact: Record<string, unknown> = { ...result };
    for (const [i, name] of names.entries()) {
      if (!Object.hasOwn(exact, name)) continue;
      if (!isSame(exact[name], given[i], values[i])) this.changed.add(name);
      else if (given[i] !== values[i]) setOwn(exact, name, values[i]);
    }
    return exact;
  }
}

async function loadMap(map: MapStep | undefined): Promise<MapFunction | undefined> {
  return typeof map === 'object' ? checkedMap(await importExport(map.url, map.name), map) : map;
}

function flattenedCells(batch: Batch, { names, map, from, most, target }: ReshapeTask): Batch[] | undefined {
  const { shape, extraFields, limits } = target;
  if (map || !shape?.flatten || from > 0 || batch.rows > most) return undefined;
  const fields = target.fields.map((field) => field.name);
  const flattener = new CellFlattener(batch, names, { fields, shape, flattening: shape.flatten, extraFields });
  return flattener.batches(limits.rows)?.map((flat) => ownedWork(flat) as Batch);
}

export async function reshape(task: ReshapeTask): Promise<Batch[]> {
  const map = await loadMap(task.map);
  const batch = batchOf(task.work);
  task.spare.forEach(releaseBuffer);
  const flattened = flattenedCells(batch, task);
  if (flattened) return flattened;
  const mapper = new Mapper(task, batch, map, task.from);
  return [...new Packing(task.target).repack(mapper.passing(), (row) => row.record)];
}

export async function sample(task: SampleTask): Promise<Sampled> {
  const map = await loadMap(task.map);
  const mapper = new Mapper(task, batchOf(task.work), map, 0);
  const held = new Sample(settingsFor(task), Infinity);
  const keys = new NameWatch(settingsFor(task), Infinity);
  const rows: MappedRow[] = [];
  for (const row of mapper.passing()) {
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
    keys: keys.seen,
  };
}
