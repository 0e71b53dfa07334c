// Puts into words what the parsing kernel found wrong with a record.
import { extraKeyMessage } from '../batch/extra-keys.js';
import { NESTED_TOO_DEEP } from '../errors/limits.js';
import type { Notice, Problem } from '../errors/problems.js';
import { counted, quoted } from '../errors/wording.js';
import * as abi from '../kernel/parse-abi.js';
import { repeatedKeyIn } from '../kernel/parse-keys.js';
import type { DelimitedSyntax, JsonSyntax } from '../kernel/parser.js';

type Fault = Pick<Problem, 'code' | 'message' | 'field' | 'isFatal'>;

/** `row` is the record's text. */
export function delimitedFault(fault: number, cellCount: number, row: string, { inputs }: DelimitedSyntax): Fault {
  const widths = `the row has ${counted(cellCount, 'cell')}, not ${inputs.length}.`;
  const ifComment = row.startsWith('#') ? ' If it is a comment, set `comment` to #.' : '';
  const ifEscaped = /\\["']/.test(row) ? ' If a backslash escapes quotes, set `escapes`.' : '';
  const messages: Record<number, string> = {
    [abi.FAULT_TOO_MANY_CELLS]: `${widths} Quote any cell that holds the delimiter, or set \`delimiter\`, \`skip\`, \`skipFooter\` or \`names\`.${ifComment}`,
    [abi.FAULT_TOO_FEW_CELLS]: `${widths} Complete it, set \`padShortRows\` to fill it with nulls, or set \`skipFooter\` if it is a footer.${ifComment}`,
    [abi.FAULT_UNCLOSED_QUOTE]: `a quote opens in this row and never closes. Close it, or turn \`quotes\` off.${ifEscaped}`,
    [abi.FAULT_TEXT_AFTER_QUOTE]: `text follows a closing quote. Double each quote inside a quoted cell, or turn \`quotes\` off.${ifEscaped}`,
    [abi.FAULT_POINT_IN_NUMBER]:
      'a number has a point, which beside decimal commas may separate thousands. Set `thousands`, or correct `decimal`.',
    [abi.FAULT_REPEATED_INNER_KEY]: 'a key is repeated inside the JSON of a cell. Remove one.',
  };
  return { code: 'input', message: messages[fault], isFatal: fault === abi.FAULT_UNCLOSED_QUOTE };
}

export const NOTICES: Record<number, Pick<Notice, 'code' | 'message'>> = {
  [abi.NOTICE_SPARE_CELL]: {
    code: 'unnamed-column',
    message: 'a row ends with an empty cell beyond the header, which is left out.',
  },
  [abi.NOTICE_EMPTY_ROW]: {
    code: 'empty-row',
    message: 'a row of only delimiters is read as a record of nulls. If it is an empty row, drop it with `map`.',
  },
  [abi.NOTICE_HEADER]: {
    code: 'repeated-header',
    message:
      'a row repeats the header, and is read as a record. If files were joined, give them one by one, or remove such rows.',
  },
  [abi.NOTICE_ESCAPED_QUOTE]: {
    code: 'escapes',
    message:
      'a backslash is taken to escape a quote, and any other is kept as text. If they all start escapes, set `escapes`.',
  },
};

/** What people write in JSON that it does not allow, by the text at the fault. */
const JSON_MISTAKES: [RegExp, advice: string][] = [
  [/^\s*```/, 'Remove the Markdown fence.'],
  [/^\s*(?:\/[/*]|#)/, 'JSON has no comments: remove it.'],
  [/^\s*-?(?:NaN|Infinity)/, 'JSON has no NaN or Infinity: write null.'],
  [/^\s*(?:True|False|None|')/, "This looks like Python's repr: write it with json.dumps."],
  [/^\s*(?:,\s*$|,?\s*[}\]])/, 'Look for a comma with nothing after it.'],
];

/** `rest` is the text from the fault on. */
export function jsonFault(fault: number, rest: string, { layout }: JsonSyntax): Fault {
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
  const key = fault === abi.FAULT_REPEATED_INNER_KEY ? (repeatedKeyIn(rest) ?? field) : field;
  return { code: 'input', field, message: `the key ${quoted(key)} is repeated. Remove one.` };
}
