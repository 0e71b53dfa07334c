// All that is settled about a delimited file before its records are read.
import { counted } from '../../errors/wording.js';
import type { Punctuation } from '../../kernel/parser.js';
import type { FieldType } from '../../values/value.js';
import type { DelimitedSettings } from './options.js';

export type BackslashUse = 'escapes' | 'text' | 'unsure';

export interface Dialect {
  punctuation: Punctuation;
  hasEscapes: boolean;
  /** What the first lines of tab-separated text show, if they have a backslash. */
  backslashes?: BackslashUse;
  /** Its writer quotes every cell, so `""` is all it has for null. */
  quotesAll?: boolean;
  /** Blank cells beyond the last column are passed over. `'seen'`: the first lines have some. */
  spareCells?: 'allowed' | 'seen';
  /** A warning has told of the spaces that start its cells. */
  isPadded?: boolean;
  /** The header's first line, as Latin-1. */
  header?: string;
  names: string[];
  /** What an rdb file says of each column. */
  types?: FieldType[];
  headerRows: number;
  /** The line of the header, or of the first record if there is none. */
  headerLine: number;
  /** The line of the first record. */
  line: number;
}

const MARK_NAMES: Record<string, string> = { '\t': 'tab', ' ': 'space', '': 'none' };

/** `decimalMarks` are those of its columns of fractions. */
export function describeDialect(dialect: Dialect, options: DelimitedSettings, decimalMarks: string[]): string {
  const { punctuation, headerRows, headerLine, line } = dialect;
  const mark = (character: string): string => MARK_NAMES[character] ?? character;
  const header = headerRows === 1 ? 'header on' : `header of ${headerRows} rows from`;
  return [
    `delimiter ${mark(punctuation.delimiter)}`,
    `quote ${mark(punctuation.quote)}`,
    (punctuation.hasBackslashQuotes || options.escapes || dialect.backslashes === 'escapes') && 'backslash escapes',
    punctuation.skipsSpaces && (options.trim ? 'spaces trimmed' : 'leading spaces dropped'),
    punctuation.comment && `comment ${punctuation.comment}`,
    headerRows === 0 ? 'no header' : `${header} line ${headerLine}`,
    `records from line ${line}`,
    dialect.spareCells === 'seen' && 'delimiter after each row',
    options.skipFooter && `footer of ${counted(options.skipFooter, 'line')}`,
    decimalMarks.length > 0 && `decimal ${[...new Set(decimalMarks)].join(' and ')}`,
    options.thousands && `thousands ${mark(options.thousands)}`,
  ]
    .filter(Boolean)
    .join('  ');
}
