// Parses a range of text, cut on record boundaries, into a batch. This runs in the pool.
import type { Batch } from '../batch/batch.js';
import { extraKeyMessage } from '../batch/extra-keys.js';
import type { Notice, Problem } from '../errors/problems.js';
import * as abi from '../kernel/parse-abi.js';
import { type DelimitedSyntax, type JsonSyntax, parseRecords } from '../kernel/parser.js';
import { delimitedFault, jsonFault, NOTICES } from './faults.js';
import type { Chunk } from './input.js';

export type Syntax = (DelimitedSyntax | JsonSyntax) & {
  /** The batch's columns, by input name. */
  columns: string[];
  extraFields: 'warn' | 'error' | 'ignore';
  /** Keys that are left out on purpose, and so are no extra fields. */
  excluded?: readonly string[];
};

export interface TextRange extends Chunk {
  decoder: 'text';
  bytes: Uint8Array;
  /** At least as many as its records. */
  rows: number;
  file: string;
  firstLine: number;
  isFirst: boolean;
  syntax: Syntax;
}

/** What follows a fatal fault may be the rest of the file. */
const MAX_FATAL_PAYLOAD = 1000;

/** The batch is a view of the parser's memory, good until its next use. `onExtraKey` hears of keys that are no column. */
export function parseRange(range: TextRange, onExtraKey?: (key: string) => void): Batch {
  const { syntax, file, firstLine } = range;
  const text = Buffer.from(range.bytes.buffer, range.bytes.byteOffset, range.bytes.length);
  const columnOf = new Map('layout' in syntax ? syntax.columns.map((name, column) => [name, column]) : []);
  const problems: Problem[] = [];
  const notices: Notice[] = [];

  function targetOfKey(row: number, offset: number, length: number): number {
    const key: string = JSON.parse(text.toString('utf8', offset, offset + length));
    const column = columnOf.get(key);
    if (column !== undefined) return column;
    if (syntax.excluded?.includes(key)) return abi.TARGET_IGNORE;
    if (syntax.extraFields === 'error') return abi.TARGET_REFUSE;
    if (syntax.extraFields === 'warn')
      notices.push({ row, code: 'extra-field', field: key, message: extraKeyMessage(key, true) });
    onExtraKey?.(key);
    columnOf.set(key, abi.TARGET_IGNORE);
    return abi.TARGET_IGNORE;
  }

  function reportFault(row: number, kind: number, start: number, end: number, detail: number): void {
    const fault =
      'layout' in syntax
        ? jsonFault(kind, text.toString('utf8', start + detail, end), syntax)
        : delimitedFault(kind, detail, text.toString('utf8', start, Math.min(end, start + MAX_FATAL_PAYLOAD)), syntax);
    const payload = text.toString('utf8', start, fault.isFatal ? Math.min(end, start + MAX_FATAL_PAYLOAD) : end);
    problems.push({ ...fault, row, payload });
  }

  function reportNotice(row: number, kind: number): void {
    notices.push({ ...NOTICES[kind], row });
  }

  // The last record may lack its line break, and so not have been counted.
  const shape = { stride: Math.max(syntax.columns.length, 1), maxRows: range.rows + 1, isFirst: range.isFirst };
  const { lines, ...cells } = parseRecords(range.bytes, shape, syntax, { targetOfKey, reportFault, reportNotice });
  for (const finding of [...problems, ...notices])
    Object.assign(finding, { file, line: firstLine + lines[finding.row] });
  return { ...cells, stride: shape.stride, problems, notices, origin: { file, firstLine, lines } };
}
