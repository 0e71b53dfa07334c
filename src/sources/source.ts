import { BatchReader } from '../batch/reader.js';
import type { DataRecord } from '../batch/record.js';
import { WarningDigest } from '../errors/digest.js';
import { failure } from '../errors/errors.js';
import { errorFor, ignoreWarning, warningFor } from '../errors/problems.js';
import type { Part, ReadWarn } from '../parse/input.js';
import { releaseWork } from '../parse/parts.js';
import { aName, checkOptions } from '../schema/checks.js';
import { localPath } from '../schema/paths.js';
import { sharedPool } from '../threads/pool.js';
import { recordOf } from '../values/convert.js';
import { type ByteSource, sizeOf } from './bytes.js';
import { batchOf } from './decode.js';
import { openFile } from './file.js';
import { filesIn } from './folder.js';
import { onceEach } from './hosted.js';
import { ObjectInput } from './objects.js';
import { READ_CHECKS, type ReadOptions } from './read-options.js';
import { type OpenInput, Reading, type ReadingOptions } from './reading.js';
import { closeStream, guarded } from './streams.js';
import { ownTargetFields } from './target.js';

export const FILE_SAMPLE = 10_000;
const CELLS_PER_PART = 16_384;
const BYTES_PER_PART = 2 ** 20;
const FLUSH_MS = 10;

export interface SourceTraits {
  /** Its inputs are hosted, so that several can run at once. */
  isParallel?: boolean;
  /** Reading it may change something, or give other records the next time. A stream's is known without this. */
  isReadOnce?: boolean;
  /** The caller's own, which are open before anything reads them. */
  streams?: readonly unknown[];
}

type ListInputs = (warn: ReadWarn) => Promise<OpenInput[]>;

/** Records from files, a query or partitions. `serialize` and `sendAll` take it whole, and have the pool produce them. */
export class RecordSource implements AsyncIterable<DataRecord> {
  readonly #list: ListInputs;
  readonly #traits: SourceTraits;
  bytesRead = 0;

  constructor(inputs: OpenInput[] | ListInputs, traits: SourceTraits = {}) {
    this.#list = Array.isArray(inputs) ? async () => inputs : inputs;
    this.#traits = traits;
  }

  inputs(warn: ReadWarn = ignoreWarning): Promise<OpenInput[]> {
    return this.#list(warn);
  }

  /** The bytes to read, where that can be known. It also finds a missing file before anything is written. */
  async size(): Promise<number | undefined> {
    const sizes = await Promise.all((await this.inputs()).map(({ file }) => file && sizeOf(file)));
    return sizes.every((size) => typeof size === 'number') ? sizes.reduce((a, b) => a + b, 0) : undefined;
  }

  async hasStreams(): Promise<boolean> {
    const files = (await this.inputs()).flatMap(({ file }) => file ?? []);
    return (await Promise.all(files.map(sizeOf))).includes(undefined);
  }

  async canBeReadTwice(): Promise<boolean> {
    return !this.#traits.isReadOnce && !(await this.hasStreams());
  }

  /** For after a reading, which closes only the streams whose turn came. */
  closeStreams(): void {
    this.#traits.streams?.forEach(closeStream);
  }

  start(options: Omit<ReadingOptions, 'onBytes'>): Reading {
    this.bytesRead = 0;
    const onBytes = (count: number): void => {
      this.bytesRead += count;
    };
    const { isParallel } = this.#traits;
    return new Reading(async () => ({ inputs: await this.inputs(options.warn), isParallel }), { ...options, onBytes });
  }

  async *[Symbol.asyncIterator](): AsyncIterator<DataRecord> {
    const digest = new WarningDigest();
    const warn = onceEach((code, message, place) => digest.add(warningFor(code, message, place)));
    const pool = sharedPool(undefined);
    const reading = this.start({ sample: FILE_SAMPLE, warn, pool });
    const member = { fail: () => reading.close() };
    pool.join(member);
    try {
      await reading.survey();
      const fields = ownTargetFields(reading.evidence, true);
      const limits = { rows: Math.ceil(CELLS_PER_PART / (fields.length + 1)), heapBytes: BYTES_PER_PART };
      const names = fields.map((field) => field.name);
      let count = 0;
      for await (const part of reading.parts({ fields, extraFields: 'warn', limits, flushInterval: FLUSH_MS })) {
        const { records, error } = plainRecords(part, names, count, warn);
        releaseWork(part);
        yield* records;
        if (error) throw error;
        count += records.length;
      }
    } finally {
      digest.flush();
      await reading.close();
      this.closeStreams();
      pool.leave(member);
    }
  }
}

function plainRecords(
  part: Part,
  columns: string[],
  countBefore: number,
  warn: ReadWarn,
): { records: DataRecord[]; error?: Error } {
  const batch = batchOf(part);
  const reader = new BatchReader(batch);
  const [problem] = batch.problems;
  const records = Array.from({ length: problem?.row ?? batch.rows }, (_, row) =>
    recordOf(columns, reader.values(row * batch.stride, columns.length)),
  );
  for (const { code, message, row, field, file, line } of batch.notices)
    if (row < records.length) warn(code, message, { field, file, line });
  return { records, error: problem && errorFor(problem, countBefore + problem.row + 1) };
}

/** For live objects that need a step which only the pool's own sources get. */
export function objectSource(records: unknown): RecordSource {
  return new RecordSource([async (context) => new ObjectInput(records, context)], {
    isReadOnce: true,
    streams: [records],
  });
}

export type FileInput = string | URL | AsyncIterable<Uint8Array | string>;

export function fileSource(input: FileInput | readonly FileInput[], options: ReadOptions = {}): RecordSource {
  checkOptions(options, READ_CHECKS);
  const files = ([input].flat() as FileInput[]).map((file) =>
    file instanceof URL || typeof file === 'string' ? localPath('An input', file) : guarded(file),
  );
  if (!files.every((file) => aName.accepts(file) || Symbol.asyncIterator in Object(file))) {
    throw failure('option', "readFile takes a path, a file URL, '-' for stdin, a stream of bytes, or a list of those.");
  }
  const streams = files.filter((file) => typeof file !== 'string');
  const inputOf = (file: ByteSource): OpenInput =>
    Object.assign<OpenInput, object>((context) => openFile(file, options, context), { file });
  const list: ListInputs = async (warn) =>
    (await Promise.all(files.map((file) => filesIn(file, options, warn)))).flat().map(inputOf);
  return new RecordSource(list, { streams });
}

/** Reads files of any format that rowmill knows, compressed or not, or folders of them. Several inputs are one stream. */
export const readFile: (input: FileInput | readonly FileInput[], options?: ReadOptions) => AsyncIterable<DataRecord> =
  fileSource;
