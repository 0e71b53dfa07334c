// Works out, from its first lines, how delimited text is laid out. The text here is Latin-1, a character to a byte.
import type { ReadOptions } from './options.js';

export interface Row {
  cells: string[];
  /** Which cells were in quotes. */
  quoted: boolean[];
  start: number;
  end: number;
  isBroken: boolean;
}

export interface Layout {
  delimiter: string;
  hasQuotes: boolean;
  /** The rows that have content: any title first, then the header. */
  rows: Row[];
  titleRows: number;
}

const DELIMITERS = ['\t', ';', ',', '|'];
const MAX_TITLE_ROWS = 12;
const NUMBER_LIKE = /^\s*[+-]?[\d.,]+\s*$/;

function splitRows(text: string, delimiter: string, hasQuotes: boolean): Row[] {
  const mark = `\\x${delimiter.charCodeAt(0).toString(16).padStart(2, '0')}`;
  const plain = new RegExp(`[^${mark}\\r\\n]*`, 'y');
  const rows: Row[] = [];
  for (let at = 0; at < text.length; ) {
    const row: Row = { cells: [], quoted: [], start: at, end: at, isBroken: false };
    do {
      const isQuoted = hasQuotes && text[at] === '"';
      let inside = '';
      if (isQuoted) {
        let close = text.indexOf('"', at + 1);
        while (close >= 0 && text[close + 1] === '"') close = text.indexOf('"', close + 2);
        inside = text.slice(at + 1, close < 0 ? undefined : close).replaceAll('""', '"');
        row.isBroken ||= close < 0;
        at = close < 0 ? text.length : close + 1;
      }
      plain.lastIndex = at;
      const [bare] = plain.exec(text) as RegExpExecArray;
      row.isBroken ||= isQuoted && bare !== '';
      row.cells.push(inside + bare);
      row.quoted.push(isQuoted);
      at += bare.length;
    } while (text[at++] === delimiter);
    if (text[at - 1] === '\r' && text[at] === '\n') at++;
    row.end = Math.min(at, text.length);
    rows.push(row);
  }
  return rows;
}

function filledCount({ cells, quoted }: Row): number {
  return cells.filter((cell, i) => quoted[i] || cell.trim() !== '').length;
}

/** The share of the rows from `first` on that are as wide as that one. */
function evenness(rows: Row[], first: number): number {
  const even = rows.slice(first).filter((row) => !row.isBroken && row.cells.length === rows[first].cells.length);
  return even.length / (rows.length - first);
}

/** A title is one cell a row, or rows of another width that a blank line sets apart from the header. */
function titleRowsOf(rows: Row[]): number {
  for (let count = 1; count <= MAX_TITLE_ROWS && count + 1 < rows.length; count++) {
    const [header, titles] = [rows[count], rows.slice(0, count)];
    const width = header.cells.length;
    const isSetApart = header.start > titles[count - 1].end;
    const isTitle = (row: Row): boolean =>
      (filledCount(row) === 1 && row.cells[0] !== '') ||
      (isSetApart && (row.cells.length !== width || filledCount(row) <= width / 2));
    const isHeader =
      filledCount(header) >= Math.max(2, width - 1) && !header.cells.every((cell) => NUMBER_LIKE.test(cell));
    // A padded title is as wide as the table. With two columns it could also be a header with one name missing.
    const couldBeData = titles[0].cells.length === width && header.cells.some((cell) => NUMBER_LIKE.test(cell));
    if (isHeader && titles.every(isTitle) && !(couldBeData && !isSetApart) && evenness(rows, count) === 1) return count;
  }
  return 0;
}

/** Spreadsheets quote in tab-separated files, and other writers never do. Quotes count where some cell needed them. */
function tabsHaveQuotes(rows: Row[]): boolean {
  const needsQuotes = (row: Row): boolean => row.cells.some((cell, i) => row.quoted[i] && /["\t\r\n,]/.test(cell));
  const isSound = rows.length > 0 && !rows.some((row) => row.isBroken);
  return isSound && (rows[0].quoted.some(Boolean) || rows.some(needsQuotes));
}

function layoutWith(delimiter: string, head: string, isWhole: boolean, options: ReadOptions): Layout {
  const split = (hasQuotes: boolean): Row[] => {
    const all = splitRows(head, delimiter, hasQuotes);
    // The head may stop inside a quoted cell.
    if (!isWhole && all.length > 1 && all.at(-1)?.isBroken) all.pop();
    return all.filter((row) => filledCount(row) > 0);
  };
  const withQuotes = split(true);
  const hasQuotes = options.quotes ?? (delimiter !== '\t' || tabsHaveQuotes(withQuotes));
  const rows = hasQuotes ? withQuotes : split(false);
  const looksForTitle = options.skip === undefined && options.header !== false;
  return { delimiter, hasQuotes, rows, titleRows: looksForTitle ? titleRowsOf(rows) : 0 };
}

/** `usual` is the delimiter that the format's name implies, and that a file of one column is read with. */
export function sniffLayout(head: string, isWhole: boolean, usual: string, options: ReadOptions): Layout {
  if (options.delimiter) return layoutWith(options.delimiter, head, isWhole, options);
  const candidates = DELIMITERS.filter((delimiter) => head.includes(delimiter))
    .map((delimiter) => layoutWith(delimiter, head, isWhole, options))
    .map((layout) => ({ layout, width: layout.rows[layout.titleRows]?.cells.length ?? 0 }))
    // One column of tab-separated text may well have commas in it, with no quotes to tell.
    .filter(({ layout, width }) => width > 1 && !(usual === '\t' && layout.delimiter !== usual && layout.titleRows > 0))
    .map((candidate) => ({ ...candidate, even: evenness(candidate.layout.rows, candidate.layout.titleRows) }));
  candidates.sort(
    (a, b) =>
      b.even - a.even ||
      a.layout.titleRows - b.layout.titleRows ||
      Number(b.layout.delimiter === '\t') - Number(a.layout.delimiter === '\t') ||
      b.width - a.width,
  );
  return candidates[0]?.layout ?? layoutWith(usual, head, isWhole, options);
}
