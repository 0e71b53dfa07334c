import { fileURLToPath } from 'node:url';
import type { DataRecord } from '../batch/packer.js';
import { BatchReader } from '../batch/reader.js';
import { type Dsn, parseDsn } from '../databases/dsn.js';
import { failure } from '../errors/errors.js';
import { BadValue, errorFor, warningFor } from '../errors/problems.js';
import { aName, aPassword, aString, checkOptions, checkValue } from '../schema/checks.js';
import { fieldSettings } from '../schema/field-options.js';
import { settleFields } from '../schema/schema.js';
import { recordOf } from '../values/convert.js';
import type { Value } from '../values/value.js';
import { type ByteSource, sizeOf } from './bytes.js';
import type { Part, ReadWarn } from './input.js';
import { READ_CHECKS, type ReadOptions } from './options.js';
import { openQuery } from './query.js';
import { parseRange } from './range.js';
import { type OpenInput, Reading, targetFields } from './reading.js';
import { openInput } from './registry.js';

export const FILE_SAMPLE = 10_000;
const CELLS_PER_PART = 16_384;
const BYTES_PER_PART = 2 ** 20;

/** Records from files or a query. `serialize` and `sendAll` take it whole, and have the pool parse it. */
export class RecordSource implements AsyncIterable<DataRecord> {
  readonly #inputs: OpenInput[];
  readonly #files: ByteSource[];
  bytesRead = 0;

  constructor(inputs: OpenInput[], files: ByteSource[] = []) {
    this.#inputs = inputs;
    this.#files = files;
  }

  /** The bytes to read, where that can be known. It also finds a missing file before anything is written. */
  async size(): Promise<number | undefined> {
    const sizes = await Promise.all(this.#files.map(sizeOf));
    return sizes.length === 0 || sizes.includes(undefined) ? undefined : (sizes as number[]).reduce((a, b) => a + b);
  }

  start(sample: number, warn: ReadWarn): Reading {
    this.bytesRead = 0;
    const onBytes = (count: number): void => {
      this.bytesRead += count;
    };
    return new Reading(this.#inputs, { sample, warn, onBytes });
  }

  async *[Symbol.asyncIterator](): AsyncIterator<DataRecord> {
    const warned = new Set<string>();
    const warn: ReadWarn = (code, message, place) => {
      const kind = `${code} ${place?.field ?? place?.file}`;
      if (warned.size < warned.add(kind).size) process.emitWarning(warningFor(code, message, place));
    };
    const reading = this.start(FILE_SAMPLE, warn);
    try {
      await reading.survey();
      const fields = targetFields(settleFields(fieldSettings({}), reading.evidence), reading.evidence, true);
      const limits = { rows: Math.ceil(CELLS_PER_PART / (fields.length + 1)), heapBytes: BYTES_PER_PART };
      let count = 0;
      for await (const part of reading.parts({ fields, extraFields: 'warn', limits })) {
        const { records, error } = plainRecords(part, count, warn);
        yield* records;
        if (error) throw error;
        count += records.length;
      }
    } finally {
      await reading.close();
    }
  }
}

function plainRecords(part: Part, countBefore: number, warn: ReadWarn): { records: DataRecord[]; error?: Error } {
  if (Array.isArray(part)) {
    const records: DataRecord[] = [];
    for (const [row, record] of part.entries()) {
      if (record instanceof BadValue)
        return { records, error: errorFor({ ...record, cause: undefined, row }, countBefore + row + 1) };
      records.push(recordOf(Object.keys(record), Object.values(record) as Value[]));
    }
    return { records };
  }
  const batch = parseRange(part);
  const reader = new BatchReader(batch);
  const { columns } = part.syntax;
  const [problem] = batch.problems;
  const records = Array.from({ length: problem?.row ?? batch.rows }, (_, row) =>
    recordOf(columns, reader.values(row * batch.stride, columns.length)),
  );
  for (const { code, message, field, file, line } of batch.notices) warn(code, message, { field, file, line });
  return { records, error: problem && errorFor(problem, countBefore + problem.row + 1) };
}

export type FileInput = string | URL | AsyncIterable<Uint8Array | string>;

export function fileSource(input: FileInput | readonly FileInput[], options: ReadOptions = {}): RecordSource {
  checkOptions(options, READ_CHECKS);
  const files = ([input].flat() as FileInput[]).map((file) => (file instanceof URL ? fileURLToPath(file) : file));
  if (!files.every((file) => aName.accepts(file) || Symbol.asyncIterator in Object(file))) {
    throw failure('option', "readFile takes a path, a file URL, '-' for stdin, a stream of bytes, or a list of those.");
  }
  const inputs = files.map(
    (file): OpenInput =>
      (context) =>
        openInput(file, options, context),
  );
  return new RecordSource(inputs, files);
}

export interface QueryOptions {
  dbUser?: string;
  dbPass?: string;
}

export function querySource(dsns: readonly Dsn[], query: string, options: QueryOptions = {}): RecordSource {
  checkOptions(options, { dbUser: aString, dbPass: aPassword });
  checkValue('query', query, aName);
  const databases = dsns.map((dsn) => parseDsn(dsn, options.dbUser, options.dbPass));
  return new RecordSource(
    databases.map(
      (database): OpenInput =>
        ({ warn }) =>
          openQuery(database, query, warn),
    ),
  );
}

/** Reads CSV, TSV, rdb, JSON Lines, a JSON array, YAML or MessagePack, gzipped or not. Several inputs are one stream. */
export const readFile: (input: FileInput | readonly FileInput[], options?: ReadOptions) => AsyncIterable<DataRecord> =
  fileSource;

/** Streams the rows of a query, in a read-only transaction. */
export function readQuery(dsn: Dsn, query: string, options?: QueryOptions): AsyncIterable<DataRecord> {
  return querySource([dsn], query, options);
}
