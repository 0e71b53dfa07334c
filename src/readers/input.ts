// What an input provides: first a look at its start, then all of its records.
import type { BatchLimits } from '../batch/builder.js';
import type { DataRecord } from '../batch/packer.js';
import { failure, type SerializeError } from '../errors/errors.js';
import type { BadValue, Place, WarningCode } from '../errors/problems.js';
import type { Evidence, Field } from '../schema/schema.js';
import type { TextRange } from './range.js';

export type ReadWarn = (code: WarningCode, message: string, place?: Place) => void;

/** The columns that records are read into. */
export interface ReadTarget {
  fields: (Field & {
    /** Its sample was all null, so each cell decides for itself. */
    isUndecided: boolean;
    /** A format or the encoder will want its numbers in binary. */
    wantsDoubles: boolean;
    /** Its text will be taken for a number, with a point as the decimal mark. */
    convertsText: boolean;
  })[];
  extraFields: 'warn' | 'error' | 'ignore';
  limits: BatchLimits;
}

/** Text for the pool to parse, whose bytes are good until the next part, or else records. */
export type Part = TextRange | (DataRecord | BadValue)[];

export interface Input {
  /** Whether a header or a query names every column, so that no other can come later. */
  readonly namesAllColumns: boolean;
  /** Adds what up to `size` records show, without using them up. Returns how many it saw. */
  survey(size: number, evidence: Evidence): Promise<number>;
  parts(target: ReadTarget): AsyncIterable<Part>;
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
