// What an input provides: first a look at its start, then all of its records.

import type { Batch } from '../batch/batch.js';
import type { BatchLimits } from '../batch/builder.js';
import { failure, type SerializeError } from '../errors/errors.js';
import type { Place, WarningCode } from '../errors/problems.js';
import type { Evidence } from '../schema/evidence.js';
import type { RecordShape } from '../schema/field-options.js';
import type { Plan } from '../schema/plan.js';
import type { Field } from '../schema/schema.js';
import type { ByteQueue, Chunks } from './byte-queue.js';
import type { RegularFile } from './regular-file.js';
import type { Scanned, ScanTask } from './scan.js';
import type { TextFile } from './text-file.js';

export type ReadWarn = (code: WarningCode, message: string, place?: Place) => void;

/** The columns that records are read into. */
export interface ReadTarget {
  fields: (Field & {
    /** A format or the encoder will want its numbers in binary. */
    wantsDoubles: boolean;
    /** The target keeps its numbers' values, and not how they were written. */
    storesNumbers: boolean;
    /** Its text will be taken for a number, with a point as the decimal mark. */
    convertsText: boolean;
  })[];
  extraFields: 'warn' | 'error' | 'ignore';
  /** Its `excluded` names are no extra fields. It never flattens. */
  shape?: RecordShape;
  limits: BatchLimits;
  /** How many ms a partial batch may wait for more records. */
  flushInterval: number;
}

/** Plain data that a pool thread turns into one batch, with the target's columns. Each reader adds its own fields. */
export interface Chunk {
  /** The format or the database whose `decode` takes it. */
  decoder: string;
  /** About as many as its records. */
  rows: number;
  /** Good until the next part. Bytes in a buffer from `takeBuffer` are handed over, and so not copied. */
  bytes?: Uint8Array;
}

/** The batch is good until the next call on its thread, which another task may make at any `await`. */
export type Decode = (chunk: never) => Batch;

/** What makes one batch. */
export type Work = Batch | Chunk;
/** A batch is good until the next part, unless its memory is from `takeBuffer`: that is handed over. */
export type Part = Work;

/** Plain data from which another thread opens an input. Each opener adds its own fields. */
export interface InputDescription {
  /** The format or the database whose `openHosted` takes it. */
  opener: string;
}

/** `bytes` are those that were given to `host`. */
export type OpenHosted = (description: never, context: ReadContext, bytes: Chunks) => Promise<Input>;

/** What an input may ask of the pool. Where there is none, the same work is done in place. */
export interface Workers {
  /** How many threads are worth keeping busy. */
  count: number;
  /** Opens an input on a reader thread, where it may block, and returns a stand-in for it. */
  host<Description extends InputDescription>(description: Description, bytes?: Chunks): Promise<Input>;
  scan(task: ScanTask): Promise<Scanned[]>;
}

/** What the export's options tell an input. */
export interface ReadHints {
  /** How many records a survey looks at. */
  sample: number;
  /** The only fields that are wanted, where they are listed. */
  fields?: readonly string[];
  shape?: RecordShape;
  precise?: boolean;
  /** The records pass through `map`. */
  isMapped?: boolean;
  outputFormat?: string;
  /** The target has no typed columns, so a survey need not find what would hold each value. */
  needsOnlyLetters?: boolean;
}

export interface ReadContext extends ReadHints {
  /** How many records the export wants, where that is less than a sample. */
  limit?: number;
  workers: Workers;
  warn: ReadWarn;
  onBytes(count: number): void;
  /** Aborts when the reading is closed, which may be while its input is being opened or read. */
  signal: AbortSignal;
}

export interface OpenFile {
  queue: ByteQueue;
  /** Its name, for messages. */
  file: string;
  /** It may fall silent, so a reader should not wait for more than it needs. */
  isLive: boolean;
  /** If it falls silent after so many lines, no more are waited for, since the export may need no more. */
  enoughLines?: number;
  /** Where the queue gives a regular file's own bytes, which any thread may then read at any offset. */
  regular?: RegularFile;
  /** Where the queue gives such a file's text. */
  textFile?: TextFile;
  /** One of those from the input's `divide`, where only that part is read. */
  span?: object;
}

export interface Input {
  /** Whether a header or a query names every column, so that no other can come later. */
  readonly namesAllColumns: boolean;
  /** Where its values come from, which tells a table how to read them. */
  readonly kind?: Plan['source'];
  /** How its text is laid out, in words. It names its file. */
  readonly dialect?: string;
  /** Once surveyed, it holds little memory and no descriptor. */
  readonly isLight?: boolean;
  /** Whether its parts need no survey before them. */
  readonly readsWithoutSurvey?: boolean;
  /** Adds what up to `size` records show, without using them up. Returns how many it saw. */
  survey(size: number, evidence: Evidence): Promise<number>;
  parts(target: ReadTarget): AsyncIterable<Part>;
  /** About `count` spans that together hold every record, as JSON data. */
  divide?(count: number): Promise<object[]>;
  close(): Promise<void>;
}

export function inputFailure(
  message: string,
  file: string,
  line?: number,
  code: 'input' | 'limit' = 'input',
): SerializeError {
  return failure(code, `${file}${line === undefined ? '' : `, line ${line}`}: ${message}`, { line });
}
