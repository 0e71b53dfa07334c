// Parses a range of text, cut on record boundaries, into a batch. This runs in the pool.
import type { Batch } from '../batch/batch.js';
import { extraKeyMessage } from '../batch/extra-keys.js';
import { NESTED_TOO_DEEP } from '../errors/limits.js';
import type { Notice, Problem } from '../errors/problems.js';
import { counted, quoted } from '../errors/wording.js';
import * as abi from '../kernel/abi.js';
import { type DelimitedSyntax, type JsonSyntax, parseRecords } from '../kernel/parser.js';

export type Syntax = (DelimitedSyntax | JsonSyntax) & {
  /** The batch's columns, by input name. */
  columns: string[];
  extraFields: 'warn' | 'error' | 'ignore';
};

export interface TextRange {
  bytes: Uint8Array;
  /** At least as many as its records. */
  rows: number;
  file: string;
  firstLine: number;
  isFirst: boolean;
  syntax: Syntax;
}

type Fault = Pick<Problem, 'code' | 'message' | 'field' | 'isFatal'>;

/** What follows a fatal fault may be the rest of the file. */
const MAX_FATAL_PAYLOAD = 1000;

function delimitedFault(fault: number, cellCount: number, { inputs }: DelimitedSyntax): Fault {
  const widths = `the row has ${counted(cellCount, 'cell')}, not ${inputs.length}.`;
  const messages: Record<number, string> = {
    [abi.FAULT_TOO_MANY_CELLS]: `${widths} Quote any cell that holds the delimiter, or set \`delimiter\` or \`skip\`.`,
    [abi.FAULT_TOO_FEW_CELLS]: `${widths} Complete it, or set \`padShortRows\` to fill it with nulls.`,
    [abi.FAULT_UNCLOSED_QUOTE]: 'a quote opens in this row and never closes. Close it, or turn `quotes` off.',
    [abi.FAULT_POINT_IN_NUMBER]:
      'a number has a point, which beside decimal commas may separate thousands. Remove it, or correct `decimal`.',
    [abi.FAULT_TEXT_AFTER_QUOTE]:
      'text follows a closing quote. Double each quote inside a quoted cell, or turn `quotes` off.',
  };
  return { code: 'input', message: messages[fault], isFatal: fault === abi.FAULT_UNCLOSED_QUOTE };
}

/** What people write in JSON that it does not allow, by the text at the fault. */
const JSON_MISTAKES: [RegExp, advice: string][] = [
  [/^\s*```/, 'Remove the Markdown fence.'],
  [/^\s*(?:\/[/*]|#)/, 'JSON has no comments: remove it.'],
  [/^\s*-?(?:NaN|Infinity)/, 'JSON has no NaN or Infinity: write null.'],
  [/^\s*(?:True|False|None|')/, "This looks like Python's repr: write it with json.dumps."],
  [/^\s*(?:,\s*$|,?\s*[}\]])/, 'Look for a comma with nothing after it.'],
];

/** `rest` is the text from the fault on. */
function jsonFault(fault: number, rest: string, { layout }: JsonSyntax): Fault {
  const isFatal = layout !== abi.JSON_LINES;
  if (fault === abi.FAULT_TOO_DEEP) return { code: 'limit', message: NESTED_TOO_DEEP, isFatal };
  // A range may end at any closing bracket, and the message must not depend on where.
  const line = quoted((/^[^\r\n}\]]*[}\]]?/.exec(rest) as RegExpExecArray)[0]);
  const [, advice = 'Correct the record.'] = JSON_MISTAKES.find(([pattern]) => pattern.test(rest)) ?? [];
  if (fault === abi.FAULT_NOT_AN_OBJECT) {
    const message = `a record must be a JSON object, and ${line} is not. ${advice}`;
    return { code: 'input', message, isFatal: isFatal && !rest.startsWith('[') };
  }
  if (fault === abi.FAULT_BROKEN_JSON) {
    const where = rest.trim() === '' ? 'it ends too soon' : `it cannot be read from ${line}`;
    return { code: 'input', message: `broken JSON: ${where}. ${advice}`, isFatal };
  }
  const field: string = JSON.parse(/^"(?:[^"\\]|\\.)*"/.exec(rest)?.[0] ?? '""');
  if (fault === abi.FAULT_EXTRA_KEY) return { code: 'fields', field, message: extraKeyMessage(field, false) };
  return { code: 'input', field, message: `the key ${quoted(field)} is repeated. Remove one.` };
}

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
        : delimitedFault(kind, detail, syntax);
    const payload = text.toString('utf8', start, fault.isFatal ? Math.min(end, start + MAX_FATAL_PAYLOAD) : end);
    problems.push({ ...fault, row, payload });
  }

  // The last record may lack its line break, and so not have been counted.
  const shape = { stride: Math.max(syntax.columns.length, 1), maxRows: range.rows + 1, isFirst: range.isFirst };
  const { lines, ...cells } = parseRecords(range.bytes, shape, syntax, { targetOfKey, reportFault });
  for (const finding of [...problems, ...notices])
    Object.assign(finding, { file, line: firstLine + lines[finding.row] });
  return { ...cells, stride: shape.stride, problems, notices, origin: { file, firstLine, lines } };
}
