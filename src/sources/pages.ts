// Records that come a page at a time, as from a cursor or a paged API.
import type { DataRecord } from '../batch/record.js';
import { failure } from '../errors/errors.js';
import { BadValue } from '../errors/problems.js';
import { counted, quoted } from '../errors/wording.js';
import { aListOfStrings, checkOptions } from '../schema/checks.js';
import { checkFieldCount } from '../schema/schema.js';
import { setOwn } from '../values/value.js';
import { closeStream, guarded } from './streams.js';

export type Pages<Item> = Iterable<readonly Item[]> | AsyncIterable<readonly Item[]>;

export interface PageOptions<Name extends string = string> {
  /** Each record is a list of values, and these are their names. */
  columns: readonly Name[];
}

type RecordMaker = (values: readonly unknown[]) => DataRecord;

/** An object literal is made many times faster than an object that gets one key after another. */
function recordMaker(columns: readonly string[]): RecordMaker {
  // A name enters the code only as a JSON string. In a literal, only a computed `__proto__` is a plain key.
  const keys = columns.map((name) => (name === '__proto__' ? '["__proto__"]' : JSON.stringify(name)));
  try {
    return new Function('values', `return { ${keys.map((key, i) => `${key}: values[${i}]`)} };`) as RecordMaker;
  } catch {
    // Node was started with --disallow-code-generation-from-strings.
    return (values) => {
      const record: DataRecord = {};
      for (const [i, name] of columns.entries()) setOwn(record, name, values[i]);
      return record;
    };
  }
}

/** A list that does not fit the columns becomes a `BadValue`, which fails or is rejected in its turn. */
function listReader(columns: readonly string[]): (values: unknown) => DataRecord | BadValue {
  const makeRecord = recordMaker(columns);
  return (values) => {
    if (Array.isArray(values) && values.length === columns.length) return makeRecord(values);
    const found = Array.isArray(values) ? `has ${counted(values.length, 'value')}` : 'is no list';
    return new BadValue(`\`columns\` has ${counted(columns.length, 'name')}, and this record ${found}.`);
  };
}

/** An export takes each page whole, without a wait for each record. */
export class PageSource implements AsyncIterable<unknown> {
  readonly #toRecord: ((values: unknown) => unknown) | undefined;

  constructor(
    readonly pages: Pages<unknown>,
    readonly columns?: readonly string[],
  ) {
    this.#toRecord = columns && listReader(columns);
  }

  recordsOf(page: unknown): readonly unknown[] {
    if (Array.isArray(page)) return this.#toRecord ? page.map(this.#toRecord) : page;
    throw failure('input', `readPages needs each page to be an array of records, not a value of type ${typeof page}.`);
  }

  destroy(): void {
    closeStream(this.pages);
  }

  async *[Symbol.asyncIterator](): AsyncIterator<unknown> {
    for await (const page of this.pages) {
      for (const record of this.recordsOf(page)) {
        if (record instanceof BadValue) throw failure(record.code, `readPages: ${record.message}`);
        yield record;
      }
    }
  }
}

function checkColumns(columns: readonly string[]): void {
  checkFieldCount(columns.length);
  const seen = new Set<string>();
  const field = columns.find((name) => seen.size === seen.add(name).size);
  if (field !== undefined) throw failure('fields', `\`columns\` names ${quoted(field)} twice. Rename one.`, { field });
}

/** A source of the records in a series of arrays. With `columns`, each record is a list of values. */
export function readPages<const Name extends string>(
  pages: Pages<readonly unknown[]>,
  options: PageOptions<Name>,
): AsyncIterable<Record<NoInfer<Name>, unknown>>;
export function readPages<Row extends object>(pages: Pages<Row>): AsyncIterable<Row>;
export function readPages(pages: Pages<unknown>, options: Partial<PageOptions> = {}): AsyncIterable<unknown> {
  checkOptions(options, { columns: aListOfStrings });
  if (typeof pages === 'string' || ![Symbol.asyncIterator, Symbol.iterator].some((key) => key in Object(pages)))
    throw failure('option', 'readPages takes an iterable, an async iterable or a Readable, of arrays of records.');
  if (options.columns) checkColumns(options.columns);
  return new PageSource(guarded(pages), options.columns?.slice());
}
