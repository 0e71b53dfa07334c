// What a format provides. Encoders do no I/O and know nothing of threads.
import type { Bytes } from '../kernel/template.js';
import type { Checks } from '../schema/checks.js';
import type { Plan } from '../schema/plan.js';
import type { ColumnAbilities, FormattedAs } from '../schema/schema.js';
import type { FieldType, Value } from '../values/value.js';
import type { Pass } from './pass.js';

/** Some records, encoded. */
export interface Piece {
  records: number;
  /** As an encoder returns them, good only until its next call. */
  bytes: Uint8Array;
  /** One for each record, where the plan asks for items. */
  items?: unknown[];
  /** Plain data for the encoder's own frame or sink. */
  details?: unknown;
  /** Plain data for the compression's own framing. */
  compressed?: unknown;
}

/** What surrounds the pieces of one output. */
export interface Frame {
  /** Starts a new file, before the header. */
  preamble?: string;
  /** Lines, each with its line end. */
  header?: Bytes[];
  /** The line end, for a format made of lines. */
  newline?: string;
  /** Sees each piece in order, and returns what goes before it. */
  before?(piece: Piece, isFirst: boolean): Bytes;
  /** Sees each piece in order, and returns what to write in its place. */
  rewrite?(piece: Piece): Uint8Array[];
  footer?(isEmpty: boolean): Bytes;
}

export type EncodeRows = (pass: Pass) => Piece;

/** Makes one piece of `records` records, after the first `skip`. Each of `runs` is the bytes of some pieces, end to end. */
export type MergePieces = (runs: Uint8Array[], skip: number, records: number) => Piece;

/** For a format that stores many batches' records together. The length of each of its pieces is a multiple of 8. */
export interface Grouping<Settled> {
  /** A group has exactly so many records, unless its pieces reach so many bytes first. */
  limits(options: Settled): { records: number; bytes: number };
  create(plan: Plan<Settled>): MergePieces | Promise<MergePieces>;
}

export interface Encoder<Options = object, Settled = Options> {
  options: Checks<Options>;
  /** Applies defaults, and checks the options against each other. The result is plain data. */
  settle?(options: Options): Settled;
  typeMap?(options: Settled): Partial<Record<FieldType, string>>;
  abilities?(options: Settled): ColumnAbilities | undefined;
  /** The format tells numbers from text, so declared fields are numified and stringified by default. */
  isTyped?: boolean;
  /** It stores numbers in binary, so parsers convert their digits. */
  isBinary?: boolean;
  /** Its columns cannot change their type, and this is what they make of a formatted number. */
  fixedColumns?: FormattedAs;
  /** Its times are what a clock shows, with no zone. */
  hasNoZones?: boolean;
  /** Its output is of no use without the footer, so it cannot be appended to or listed by record. */
  isWholeFile?(options: Settled): boolean;
  /** Its footer indexes its pieces. So it cannot be read before that, and two of its files cannot be joined. */
  hasIndex?: boolean;
  /** A full batch takes too long for the calling thread. */
  isSlow?: boolean;
  /** How many times the usual batch it wants. */
  batchScale?: number;
  /** The only sink it works with. */
  sink?: string;
  /** Completes its options from the final values of the first records, before any is encoded. */
  measure?(plan: Plan<Settled>, rows: Value[][]): Settled;
  group?: Grouping<Settled>;
  create(plan: Plan<Settled>): EncodeRows | Promise<EncodeRows>;
  frame?(plan: Plan<Settled>): Frame | Promise<Frame>;
}

export const NO_BYTES = new Uint8Array(0);

export function toBytes(data: Bytes): Uint8Array {
  return typeof data === 'string' ? Buffer.from(data) : data;
}
