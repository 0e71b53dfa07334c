// An input for the sources that are decoded on the calling thread.
import type { DataRecord } from '../batch/packer.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { BadValue } from '../errors/problems.js';
import { addEvidence, checkFieldCount, type Evidence } from '../schema/schema.js';
import { capture } from '../values/capture.js';
import { type FieldType, setOwn, typeOf, type Value } from '../values/value.js';
import type { Input, Part } from './input.js';

/** Names go beside the values, since an object would reorder those that look like numbers. */
export interface Row {
  names: readonly string[];
  values: readonly Value[];
  /** Why it is no record. */
  problem?: BadValue;
}

export interface RowPage {
  rows: Row[];
  /** What the source itself says of its columns. */
  columns?: { name: string; type?: FieldType }[];
}

function recordFrom({ names, values, problem }: Row): DataRecord | BadValue {
  const record: DataRecord = {};
  for (let i = 0; i < names.length; i++) setOwn(record, names[i], values[i]);
  return problem ?? record;
}

export function rowOf(record: unknown, file: string, line?: number): Row {
  try {
    if (!(record instanceof Map)) throw new BadValue('a record must be a map of names to values. Check `from`.');
    return { names: Array.from(record.keys(), String), values: Array.from(record.values(), capture) };
  } catch (error) {
    const { message, code } = BadValue.from(error);
    const problem = Object.assign(new BadValue(message, code === 'limit' ? code : 'input'), { file, line });
    return { names: [], values: [], problem };
  }
}

export class RowInput implements Omit<Input, 'close'> {
  readonly #pages: AsyncIterator<RowPage>;
  readonly #surveyed: Row[][] = [];
  /** An error met while looking ahead waits until the records before it are out. */
  #failure: { error: unknown } | undefined;
  namesAllColumns = false;

  constructor(pages: AsyncIterable<RowPage>) {
    this.#pages = pages[Symbol.asyncIterator]();
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    let seen = 0;
    let bytes = 0;
    while (seen < size && bytes < MAX_RECORD_SIZE) {
      const page = await this.#lookAhead(seen > 0);
      if (!page) break;
      this.namesAllColumns = page.columns !== undefined;
      for (const { name, type } of page.columns ?? []) addEvidence(evidence, name, type);
      // A typed column may hold text for what its type cannot, such as a time finer than a Date.
      const isSettled = page.columns?.map(({ type }) => type === 'T' || type === 'J');
      for (const { names, values } of page.rows.slice(0, size - seen)) {
        for (const [i, value] of values.entries()) {
          if (!isSettled?.[i]) addEvidence(evidence, names[i], typeOf(value));
          bytes += 16 + (typeof value === 'string' ? value.length : 0);
        }
        seen++;
      }
      checkFieldCount(evidence.size);
    }
    return seen;
  }

  async *parts(): AsyncIterable<Part> {
    for (let rows = this.#surveyed.shift(); rows; rows = this.#surveyed.shift()) yield rows.map(recordFrom);
    if (this.#failure) throw this.#failure.error;
    for (let step = await this.#pages.next(); !step.done; step = await this.#pages.next())
      yield step.value.rows.map(recordFrom);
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
