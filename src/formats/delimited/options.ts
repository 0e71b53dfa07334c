import { failure } from '../../errors/errors.js';
import { aBoolean, aListOfStrings, anInteger, type Check, type Checks, oneOf } from '../../schema/checks.js';

export type DelimitedName = 'csv' | 'tsv' | 'rdb';

/** Each option overrides a guess. */
export interface DelimitedOptions {
  delimiter?: string;
  /** Lines to pass over before the header. */
  skip?: number;
  /** Lines to pass over at the end of each file. */
  skipFooter?: number;
  /** What a line starts with that is to be passed over. */
  comment?: string;
  /** `false`: the first row is data, and the columns are `column1`, `column2` and so on. */
  header?: boolean;
  /** How many rows the header has. A name is its cells, joined by a space. */
  headerRows?: number;
  /** Names in place of the header's, which is still passed over. */
  names?: readonly string[];
  /** `'number'` makes `temp` and `temp_2` of a name that comes twice. */
  repeatedNames?: 'number' | 'error';
  decimal?: '.' | ',';
  /** The character between the groups of a number's digits. */
  thousands?: string;
  /** Cells that mean null, such as `NA`. */
  nullValues?: readonly string[];
  /** Fill short rows with nulls rather than refusing them. */
  padShortRows?: boolean;
  /** Drop the spaces around cells. Those inside quotes stay. */
  trim?: boolean;
  /** Whether a backslash starts an escape such as `\t` or `\"`, and `\N` is null. */
  escapes?: boolean;
  /** Whether a cell that starts with a quote is quoted. */
  quotes?: boolean;
  /** The quote character. */
  quote?: string;
}

export type DelimitedSettings = DelimitedOptions & { from: DelimitedName };

const MAX_HEADER_ROWS = 100;

function matching(pattern: RegExp, expects: string): Check {
  return { expects, accepts: (value) => typeof value === 'string' && pattern.test(value) };
}

export const DELIMITED_CHECKS: Checks<DelimitedOptions> = {
  delimiter: matching(
    /^[^\0\r\n"a-z\d\x80-\uffff]$/i,
    'one ASCII character other than a letter, digit, quote or line break',
  ),
  skip: anInteger(0),
  skipFooter: anInteger(0, 10_000),
  comment: matching(/^[^\0\r\n]{1,16}$/, 'the start of a line, of 1 to 16 characters'),
  header: aBoolean,
  headerRows: anInteger(1, MAX_HEADER_ROWS),
  names: {
    expects: 'a list of different names',
    accepts: (value) =>
      Array.isArray(value) && aListOfStrings.accepts(value) && value.length > 0 && new Set(value).size === value.length,
  },
  repeatedNames: oneOf('number', 'error'),
  decimal: oneOf('.', ','),
  thousands: matching(/^[^\0\r\n\d+\-a-z]$/iu, 'one character other than a letter, digit or sign'),
  nullValues: aListOfStrings,
  padShortRows: aBoolean,
  trim: aBoolean,
  escapes: aBoolean,
  quotes: aBoolean,
  quote: matching(/^[!-/:-@[\]-`{-~]$/, 'one ASCII punctuation mark other than a backslash'),
};

export function checkAgreement({
  delimiter,
  quote,
  quotes,
  decimal,
  thousands,
  header,
  headerRows,
}: DelimitedOptions): void {
  const clash = [
    quote !== undefined && quote === delimiter && '`quote` and `delimiter` are the same character. Change one.',
    quote !== undefined && quotes === false && '`quote` is set while `quotes` is off. Remove one.',
    thousands !== undefined && thousands === decimal && '`thousands` and `decimal` are the same character. Change one.',
    headerRows !== undefined && header === false && '`headerRows` is set for text that has no header. Remove it.',
  ].find(Boolean);
  if (clash) throw failure('option', clash);
}
