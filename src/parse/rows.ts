// An input for the sources whose records are made one at a time, in JavaScript.
import type { Batch } from '../batch/batch.js';
import type { DataRecord } from '../batch/record.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { BadValue, ignoreWarning } from '../errors/problems.js';
import { addEvidence, addReported, type Evidence } from '../schema/evidence.js';
import { Observer } from '../schema/observer.js';
import { checkFieldCount } from '../schema/schema.js';
import { capture } from '../values/capture.js';
import { FineDate } from '../values/fine-date.js';
import { jsonOf } from '../values/json.js';
import { isNested, setOwn, type Value } from '../values/value.js';
import type { RowPlace } from './batch-rows.js';
import type { Input, ReadContext, ReadTarget } from './input.js';
import { warnOfNestedRecords } from './nested-records.js';
import { Packing } from './packing.js';

/** About what a value takes in memory, beside its text. */
const VALUE_BYTES = 16;
/** Lists and maps take more memory than their bytes suggest. */
const NESTED_WEIGHT = 2;

/** Names go beside the values, since an object would reorder those that look like numbers. */
export interface Row extends RowPlace {
  names: readonly string[];
  values: readonly Value[];
  /** Why it is no record. */
  problem?: BadValue;
}

export interface RowPage {
  rows: Row[];
  /** What they took in the input. */
  bytes: number;
  /** They are no list's items. */
  areBare?: boolean;
}

function recordFrom({ names, values, problem }: Row): DataRecord | BadValue {
  const record: DataRecord = {};
  for (let i = 0; i < names.length; i++) setOwn(record, names[i], values[i]);
  return problem ?? record;
}

/** A copy of a fine date would be text, and the survey could no longer tell that it is a time. */
const keptValue = (value: unknown): Value => (value instanceof FineDate ? value : capture(value));

export function rowOf(record: unknown, file: string, line?: number): Row {
  try {
    if (!(record instanceof Map)) throw new BadValue('a record must be a map of names to values. Check `from`.');
    // `Array.from` with a function takes several times as long.
    return { names: [...record.keys()].map(String), values: [...record.values()].map(keptValue), file, line };
  } catch (error) {
    const { message, code } = BadValue.from(error);
    const problem = Object.assign(new BadValue(message, code === 'limit' ? code : 'input'), { file, line });
    return { names: [], values: [], problem, file, line };
  }
}

function nestedValuesOf({ names, values }: Row): [string, string][] {
  return values.flatMap((value, i) => (isNested(value) ? [[names[i], jsonOf(value, ignoreWarning)]] : []));
}

export class RowInput implements Omit<Input, 'close'> {
  readonly readsWithoutSurvey = true;
  readonly #pages: AsyncIterator<RowPage>;
  readonly #surveyed: Row[][] = [];
  /** An error met while looking ahead waits until the records before it are out. */
  #failure: { error: unknown } | undefined;
  readonly #context: ReadContext;
  readonly namesAllColumns = false;

  constructor(pages: AsyncIterable<RowPage>, context: ReadContext) {
    this.#context = context;
    this.#pages = pages[Symbol.asyncIterator]();
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    let seen = 0;
    let bytes = 0;
    let bare: Row | undefined;
    const observers = new Map<string, Observer>();
    while (seen < size && bytes < MAX_RECORD_SIZE) {
      const page = await this.#lookAhead(seen > 0);
      if (!page) break;
      bytes += page.bytes * (page.rows.some(({ values }) => values.some(isNested)) ? NESTED_WEIGHT : 1);
      if (page.areBare) bare ??= page.rows[0];
      for (const { names, values } of page.rows.slice(0, size - seen)) {
        for (const [i, value] of values.entries()) {
          if (!observers.has(names[i])) observers.set(names[i], new Observer());
          observers.get(names[i])?.add(value);
          bytes += VALUE_BYTES;
        }
        seen++;
      }
      checkFieldCount(observers.size);
    }
    for (const [name, { observed }] of observers) {
      addEvidence(evidence, name, observed);
      // The format itself says that these are times, so a fine one is still a time once it is packed as text.
      if (observed?.letter === 'T') addReported(evidence, name, 'T');
    }
    checkFieldCount(evidence.size);
    if (bare && seen === 1 && size > 1) warnOfNestedRecords(nestedValuesOf(bare), bare.file as string, this.#context);
    return seen;
  }

  parts(target: ReadTarget): AsyncIterable<Batch> {
    const packing = new Packing(target);
    let rows: Row[] | undefined = [];
    let next = 0;
    return packing.batches(async () => {
      for (; rows; [rows, next] = [await this.#nextRows(), 0]) {
        while (next < rows.length) {
          const row = rows[next++];
          if (packing.add(recordFrom(row), row)) return true;
        }
      }
      return false;
    });
  }

  async #nextRows(): Promise<Row[] | undefined> {
    if (this.#surveyed.length > 0) return this.#surveyed.shift();
    if (this.#failure) throw this.#failure.error;
    return (await this.#pages.next()).value?.rows;
  }

  async #lookAhead(defersFailure: boolean): Promise<RowPage | undefined> {
    try {
      const { done, value } = await this.#pages.next();
      if (!done) this.#surveyed.push(value.rows);
      return value;
    } catch (error) {
      if (!defersFailure) throw error;
      this.#failure = { error };
      return undefined;
    }
  }
}
