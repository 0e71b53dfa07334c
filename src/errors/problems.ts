// What can be wrong with one record. It is found by row, on any thread, and gets its record number once in order.
import { type ErrorCode, failure, messageOf, type SerializeError } from './errors.js';
import { thrownOf, type WireError } from './wire.js';

export type WarningCode =
  | 'extra-field'
  | 'unknown-field'
  | 'non-finite'
  | 'lone-surrogate'
  | 'formula'
  | 'encoding'
  | 'null-text'
  | 'escapes'
  | 'quotes'
  | 'ambiguous-number'
  | 'mixed-column'
  | 'unnamed-column'
  | 'padded-cells'
  | 'skipped-title'
  | 'skipped-rows'
  | 'unchecked-column'
  | 'stale-part'
  | 'server'
  | 'json-value'
  | 'retyped'
  | 'ambiguous-time'
  | 'default-unused'
  | 'generated-column'
  | 'sequence'
  | 'table-name'
  | 'binary-text'
  | 'routed-rows'
  | 'file-attributes'
  | 'in-place'
  | 'no-fields'
  | 'folder-field'
  | 'unknown-extension'
  | 'skipped-file'
  | 'undivided'
  | 'dialect'
  | 'empty-row'
  | 'empty-column'
  | 'repeated-header'
  | 'nested-records'
  | 'lost-type'
  | 'foreign-key'
  | 'footer'
  | 'written-as-text';

export interface Warning extends Error {
  code: WarningCode;
  record?: number;
  field?: string;
  file?: string;
  line?: number;
}

export type Warn = (code: WarningCode, message: string) => void;

export const ignoreWarning: Warn = () => {};

/** Thrown where a value is handled. It is no `Error`, since a job may reject millions and stacks are slow. */
export class BadValue {
  /** Where an input had it. */
  file?: string;
  line?: number;

  constructor(
    readonly message: string,
    readonly code: ErrorCode = 'value',
    readonly cause?: unknown,
    public field?: string,
  ) {}

  /** Any other exception came from the user's getter, format or plug-in. */
  static from(error: unknown, field?: string): BadValue {
    const bad = error instanceof BadValue ? error : new BadValue(`${messageOf(error)}`, 'value', error);
    bad.field ??= field;
    return bad;
  }
}

interface Finding {
  row: number;
  message: string;
  field?: string;
  file?: string;
  line?: number;
}

export interface Problem extends Finding {
  code: ErrorCode;
  payload?: unknown;
  cause?: WireError;
  /** The records after this one cannot be found, so `onReject` cannot go on. */
  isFatal?: boolean;
}

export interface Notice extends Finding {
  code: WarningCode;
}

export interface Place {
  record?: number;
  file?: string;
  line?: number;
  field?: string;
}

function located(message: string, { record, file, line, field }: Place): string {
  const parts = [
    file !== undefined && line !== undefined ? `${file}, line ${line}` : (file ?? (record && `Record ${record}`)),
    file !== undefined && record && `record ${record}`,
    field !== undefined && `field ${JSON.stringify(field)}`,
  ].filter(Boolean);
  return parts.length > 0 ? `${parts.join(', ')}: ${message}` : message;
}

export function errorFor(problem: Problem, record: number): SerializeError {
  const { code, message, field, file, line, payload } = problem;
  const details = { record, field, line, payload, cause: problem.cause && thrownOf(problem.cause) };
  return failure(code, located(message, { record, file, line, field }), details);
}

export function warningFor(code: WarningCode, message: string, place: Place = {}): Warning {
  const known = Object.entries(place).filter(([, value]) => value !== undefined);
  return Object.assign(new Error(located(message, place)), { name: 'RowmillWarning', code }, Object.fromEntries(known));
}
