// One way to read the sampled rows: where the table starts, what its header is, and how well the rest fits.
import type { Punctuation } from '../../kernel/parser.js';
import { isData, kindsOf, shareOf, type Votes, votesOn } from './kinds.js';
import type { DelimitedSettings } from './options.js';
import { isFilled, type Row } from './split.js';

export interface Layout {
  punctuation: Punctuation;
  /** Titles and comments. */
  above: Row[];
  /** The table's first row, be it names or data. */
  top: Row;
  header: Row[];
  body: Row[];
  width: number;
  /** On the header's last row, or on the top row if there is no header. */
  votes: Votes;
  /** Each record starts with its name, for which the header has no cell. */
  hasRowNames: boolean;
  /** A blank cell beyond the last column can be passed over without hiding a shifted row. */
  allowsSpareCells: boolean;
  /** The share of the table's rows that can be read. */
  fit: number;
  /** Any that cannot are its last. */
  fitsAboveFooter: boolean;
}

const MAX_GUESSED_HEADER_ROWS = 3;

export function hasSpareCells({ cells }: Row, width: number): boolean {
  return cells.length > width && cells.slice(width).every((cell) => cell.trim() === '');
}

/** Whether some cell is unlike all in its column: of another kind, or starting with a space. */
function looksShifted(row: Row, others: Row[]): boolean {
  return kindsOf(row).some((kind, column) => {
    const isAlike = (other: Row): boolean =>
      kindsOf(other)[column] === kind && other.cells[column].startsWith(' ') === row.cells[column].startsWith(' ');
    return kind !== 'empty' && !others.some(isAlike);
  });
}

/** A stray delimiter pushes the last cell out. Where that cell may be empty, only the other cells can show it. */
function areSpareCellsSafe(body: Row[], width: number): boolean {
  const longer = body.filter((row) => hasSpareCells(row, width));
  const exact = body.filter((row) => row.cells.length === width);
  if (longer.length > body.length / 2) return true;
  if (width < 2 || exact.length === 0) return false;
  if ([...longer, ...exact].every((row) => isFilled(row, width - 1))) return true;
  return longer.length > 0 && !longer.some((row) => looksShifted(row, exact));
}

/** A bare number in front could as well be half of a number with a decimal comma, so it must count the rows. */
function hasRowNames(header: Row, body: Row[], delimiter: string): boolean {
  const width = header.cells.length;
  if (body.length === 0 || !body.every((row) => row.cells.length === width + 1 && isFilled(row, 0))) return false;
  if (body.every((row) => hasSpareCells(row, width))) return false;
  if (new Set(body.map((row) => row.cells[0])).size < body.length) return false;
  if (header.quoted[0] && body.every((row) => row.quoted[0])) return true;
  if (width < 2 || header.filled < width || body.length < 2 || body.some((row) => row.cells[1].startsWith(' ')))
    return false;
  // It may be a record that lacks its last cell.
  if (isData(votesOn(header, body)) && kindsOf(header)[0] === kindsOf(body[0])[0]) return false;
  const countsRows = delimiter !== ',' && body.every((row, i) => row.cells[0] === String(i + 1));
  return countsRows || body.every((row) => kindsOf(row)[0] === 'text');
}

/** Whether a row of names has repeats, or none for a column that `other` fills. */
export function isIncomplete(names: Row, other: Row): boolean {
  const given = names.cells.filter((_, column) => isFilled(names, column));
  const lacksOne = other.cells.some((_, column) => isFilled(other, column) && !isFilled(names, column));
  return lacksOne || new Set(given).size < given.length;
}

/** A spreadsheet's merged cells leave gaps in the upper row, above names that do not stand by themselves. */
function guessHeaderRows(rows: Row[]): number {
  const [upper] = rows;
  const firstFilled = upper.cells.findIndex((_, column) => isFilled(upper, column));
  if (upper.filled < 2 || upper.filled === upper.cells.length - firstFilled) return 1;
  for (let count = Math.min(MAX_GUESSED_HEADER_ROWS, rows.length - 1); count > 1; count--) {
    const [lower, body] = [rows[count - 1], rows.slice(count)];
    const fillsGap = lower.cells.some((_, i) => i > firstFilled && isFilled(lower, i) && !isFilled(upper, i));
    const isNames = (row: Row): boolean => {
      const { names, data } = votesOn(row, body);
      return row.cells.length === upper.cells.length && !row.isSetApart && names >= 2 && data === 0;
    };
    if (fillsGap && isIncomplete(lower, upper) && rows.slice(1, count).every(isNames)) return count;
  }
  return 1;
}

/** A header may end with delimiters that the records lack. */
function widthOf(header: Row[], body: Row[]): number {
  const widest = header.reduce((a, b) => (b.cells.length > a.cells.length ? b : a));
  const width = body[0]?.cells.length;
  const isNarrower = header.every((row) => hasSpareCells(row, width) || row.cells.length === width);
  return isNarrower && body.every((row) => row.cells.length <= width) ? width : widest.cells.length;
}

export function layoutAt(rows: Row[], start: number, punctuation: Punctuation, options: DelimitedSettings): Layout {
  const table = rows.slice(start);
  const [top] = table;
  const namedRows = Math.min(options.headerRows ?? guessHeaderRows(table), table.length);
  const below = table.slice(namedRows);
  const isRowNamed = options.header !== false && namedRows === 1 && hasRowNames(top, below, punctuation.delimiter);
  const named = table
    .slice(0, namedRows)
    .map((row) => (isRowNamed ? { ...row, cells: ['', ...row.cells], quoted: [false, ...row.quoted] } : row));
  const votes = votesOn(named[namedRows - 1], below);
  const hasHeader = options.header ?? (options.headerRows !== undefined || isRowNamed || !isData(votes));
  const [header, body] = hasHeader ? [named, below] : [[], table];

  const ownWidth = hasHeader ? widthOf(header, options.padShortRows ? [] : body) : top.cells.length;
  const width = options.names?.length ?? ownWidth;
  const allowsSpareCells = areSpareCellsSafe(body, width);
  const fits = (row: Row): boolean =>
    row.cells.length === width ||
    (row.cells.length < width ? Boolean(options.padShortRows) : allowsSpareCells && hasSpareCells(row, width));
  const areRead = table.map((row, i) => !row.isBroken && (i < header.length || fits(row)));
  const fit = shareOf(areRead, Boolean);
  const fitsAboveFooter = fit === 1 || areRead.indexOf(false) > areRead.lastIndexOf(true);
  const above = rows.slice(0, start);
  return {
    punctuation,
    above,
    top,
    header,
    body,
    width,
    votes,
    hasRowNames: isRowNamed,
    allowsSpareCells,
    fit,
    fitsAboveFooter,
  };
}
