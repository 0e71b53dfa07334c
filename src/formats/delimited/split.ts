// Splits the first lines of delimited text as the kernel would. The text is Latin-1, a character to a byte.
import type { Punctuation } from '../../kernel/parser.js';

export interface Row {
  cells: string[];
  /** Which cells were in quotes. */
  quoted: boolean[];
  /** How many cells are not blank. */
  filled: number;
  start: number;
  end: number;
  /** A quote in it is not closed, or has text after it. */
  isBroken: boolean;
  /** A blank line or an empty row is above it. */
  isSetApart: boolean;
}

/** Wide rows end the sample early, which bounds the time that a guess takes. */
const ENOUGH_CELLS = 20_000;
const ENOUGH_ROWS = 24;

export function utf8(latin1: string): string {
  return /[\x80-\xff]/.test(latin1) ? Buffer.from(latin1, 'latin1').toString() : latin1;
}

export function latin1(text: string): string {
  return Buffer.from(text).toString('latin1');
}

export function lineCount(text: string): number {
  return text.match(/\r\n?|\n/g)?.length ?? 0;
}

export function isFilled({ cells, quoted }: Pick<Row, 'cells' | 'quoted'>, column: number): boolean {
  return column < cells.length && (quoted[column] || cells[column].trim() !== '');
}

export function startsWithHash({ cells, quoted }: Row): boolean {
  return cells[0].startsWith('#') && !quoted[0];
}

/** Both start with `#`, and agree on whether a space follows it. */
export function startAlike(a: Row, b: Row): boolean {
  return startsWithHash(a) && startsWithHash(b) && /^#+ /.test(a.cells[0]) === /^#+ /.test(b.cells[0]);
}

function readQuoted(
  text: string,
  start: number,
  { quote, hasBackslashQuotes }: Punctuation,
): { cell: string; end: number } {
  let cell = '';
  for (let from = start; ; ) {
    let mark = text.indexOf(quote, from);
    if (mark < 0) return { cell: cell + text.slice(from), end: -1 };
    const backslash = hasBackslashQuotes ? text.slice(from, mark).indexOf('\\') : -1;
    if (backslash >= 0) mark = from + backslash;
    const isPair = text[mark + 1] === quote || text[mark + 1] === text[mark];
    cell += text.slice(from, mark);
    if (!isPair && backslash < 0) return { cell, end: mark + 1 };
    from = mark + (isPair ? 2 : 1);
    cell += text[from - 1];
  }
}

function endOfLine(text: string, start: number): number {
  const line = /[^\r\n]*/y;
  line.lastIndex = start;
  line.test(text);
  return line.lastIndex;
}

/** `end` is at the row's line break. */
function splitRow(
  text: string,
  start: number,
  punctuation: Punctuation,
): Pick<Row, 'cells' | 'quoted' | 'isBroken' | 'end'> {
  const { delimiter, quote, skipsSpaces } = punctuation;
  const row = { cells: [] as string[], quoted: [] as boolean[], isBroken: false, end: endOfLine(text, start) };
  const line = text.slice(start, row.end);
  if (!skipsSpaces && !(quote && line.includes(quote))) return { ...row, cells: line.split(delimiter) };
  let at = start;
  do {
    while (skipsSpaces && (text[at] === ' ' || text[at] === '\t') && text[at] !== delimiter) at++;
    const inside = text[at] === quote ? readQuoted(text, at + 1, punctuation) : undefined;
    if (inside) at = inside.end < 0 ? text.length : inside.end;
    if (at > row.end) row.end = endOfLine(text, at);
    const [bare] = text.slice(at, row.end).split(delimiter, 1);
    if (inside) row.isBroken ||= inside.end < 0 || (skipsSpaces ? bare.trim() : bare) !== '';
    row.cells.push(inside ? inside.cell : bare);
    row.quoted.push(inside !== undefined);
    at += bare.length;
  } while (at++ < row.end);
  return row;
}

/** The rows, apart from blank lines and comments. `isWhole` is false if the text may stop inside a quoted cell. */
export function splitRows(text: string, isWhole: boolean, punctuation: Punctuation, maxCells = ENOUGH_CELLS): Row[] {
  const comment = punctuation.comment && latin1(punctuation.comment);
  const rows: Row[] = [];
  let [isSetApart, isAtTop, cellCount] = [false, true, 0];
  for (
    let start = 0, end = 0;
    start < text.length && (cellCount < maxCells || rows.length < ENOUGH_ROWS);
    start = end
  ) {
    const isComment = Boolean(comment && text.startsWith(comment, start));
    let row = splitRow(text, start, isComment ? { ...punctuation, quote: '' } : punctuation);
    // A stray quote in what may be a comment must not swallow the lines below.
    if (isAtTop && text[start] === '#' && row.isBroken) row = { ...row, end: endOfLine(text, start) };
    end = Math.min(row.end + (text.startsWith('\r\n', row.end) ? 2 : 1), text.length);
    if (isComment) continue;
    const filled = row.cells.reduce((count, _, column) => count + Number(isFilled(row, column)), 0);
    if (filled > 0 || row.cells.length > 1) rows.push({ ...row, filled, start, end, isSetApart });
    isSetApart = filled === 0;
    isAtTop &&= filled === 0 || text[start] === '#';
    cellCount += row.cells.length;
  }
  if (!isWhole && rows.length > 1 && rows.at(-1)?.isBroken) rows.pop();
  return rows;
}
