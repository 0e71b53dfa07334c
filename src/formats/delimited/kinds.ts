// Tells names from data, by how a row's cells compare with the cells below them.
import { type Row, utf8 } from './split.js';

export type Kind = 'empty' | 'number' | 'time' | 'boolean' | 'address' | 'text';

/** How many of a row's cells speak for each reading. */
export interface Votes {
  names: number;
  /** Those of `names` that are text above numbers, times or the like. */
  contrasts: number;
  data: number;
  /** Cells of text that come again in their column, as names seldom do. */
  repeats: number;
}

/** Rows and columns beyond these add little but time. */
export const JUDGED_ROWS = 32;
const JUDGED_COLUMNS = 128;
const LONGEST_JUDGED = 200;

/** These are looser than types: `£1,200` and `31/12/99` stay text, yet they are no names. */
const KINDS: [Kind, RegExp][] = [
  [
    'number',
    /^[-+−(]?[$€£¥₹]? ?-?(?:(?:\d{1,3}(?:[,.'’ \u00a0\u202f]\d{2,3})*[,.'’ \u00a0\u202f]\d{3}|\d+)(?:[.,]\d*)?|[.,]\d+)(?:e[+-]?\d+)?\s?[%$€£)]?$/i,
  ],
  ['empty', /^(?:|-+|\?|\.|#?n\/?a|nan|null|none|\\N)$/i],
  [
    'time',
    /^(?:\d{1,4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d{1,4}|\d{4}-\d\d|\d\d?:\d\d)(?:[T ]?[\d:.,+-]| ?(?:Z|UTC|[ap]m))*$/i,
  ],
  ['boolean', /^(?:true|false)$/i],
  ['address', /^(?:[\w.+-]+@[\w.-]+|https?:\/\/\S+|[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12})$/i],
];
const YEAR = /^(?:1[89]|2[01])\d\d$/;
const USUAL_NAME =
  /^(?:\w+_|(?:first|last|full) ?)?(?:id|name|title|label|key|value|code|type|category|description|item|product|sample|city|country|region|state|email|date|time|year|month)$/i;

export function kindOf(cell: string): Kind {
  if (cell.length > LONGEST_JUDGED) return 'text';
  const text = utf8(cell).trim();
  return KINDS.find(([, pattern]) => pattern.test(text))?.[0] ?? 'text';
}

const knownKinds = new WeakMap<Row, Kind[]>();

export function kindsOf(row: Row): Kind[] {
  const kinds = knownKinds.get(row) ?? row.cells.slice(0, JUDGED_COLUMNS).map(kindOf);
  knownKinds.set(row, kinds);
  return kinds;
}

export function isTyped(kind: Kind): boolean {
  return kind !== 'text' && kind !== 'empty';
}

export function shareOf<T>(items: readonly T[], test: (item: T, index: number) => boolean): number {
  return items.length === 0 ? 0 : items.filter(test).length / items.length;
}

function stepsAcross(row: Row, columns: number[]): number[] {
  const numbers = columns.map((column) => Number(row.cells[column]));
  return numbers.slice(1).map((number, i) => number - numbers[i]);
}

/** Whether the row's numbers label their columns, as years, doses and a data frame's 0, 1, 2 do. */
function hasNumbersForNames(row: Row, below: Row[]): boolean {
  const columns = kindsOf(row).flatMap((kind, column) => (kind === 'number' ? [column] : []));
  const hasYears = ({ cells }: Row): boolean => columns.every((column) => YEAR.test(cells[column]?.trim()));
  if (columns.length === 0) return false;
  if (hasYears(row) && shareOf(below, hasYears) <= 0.5) return true;

  const rises = (other: Row): boolean => stepsAcross(other, columns).every((step) => step > 0);
  const isSeries = (other: Row): boolean => rises(other) && new Set(stepsAcross(other, columns)).size === 1;
  const isIndex = row.cells.every((cell, column) => cell === String(column));
  const fewest = hasYears(row) || (isIndex && below.every(({ cells }) => cells[0].includes('.'))) ? 2 : 3;
  if (below.length === 0 || columns.length < fewest) return false;
  if (columns.length >= 6 && rises(row) && shareOf(below, rises) < 0.25) return true;
  const hasCorner = columns[0] > 0 || isIndex || hasYears(row);
  return hasCorner && isSeries(row) && shareOf(below, isSeries) < 0.25;
}

export function votesOn(row: Row, rowsBelow: Row[]): Votes {
  const below = rowsBelow.slice(0, JUDGED_ROWS);
  const numbersAreNames = hasNumbersForNames(row, below);
  const votes = { names: 0, contrasts: 0, data: 0, repeats: 0 };
  for (const [column, kind] of kindsOf(row).entries()) {
    const cell = row.cells[column];
    const others = below.filter((other) => (kindsOf(other)[column] ?? 'empty') !== 'empty');
    const share = (test: (other: Row) => boolean): number => shareOf(others, test);
    if (isTyped(kind)) {
      const isQuotedAlone = row.quoted[column] && share((other) => !other.quoted[column]) === 1;
      const isUnlike = others.length > 0 && share((other) => kindsOf(other)[column] === kind) === 0;
      const isPercentAlone = cell.endsWith('%') && share((other) => !other.cells[column].includes('%')) === 1;
      if (isQuotedAlone || isPercentAlone || isUnlike || (kind === 'number' && numbersAreNames)) votes.names++;
      else if (others.length > 0 || below.length === 0) votes.data++;
    } else if (kind === 'empty') {
      // The corner of a table whose rows have names.
      if (column === 0 && cell === '' && others.length === below.length) votes.names++;
    } else if (share((other) => isTyped(kindsOf(other)[column])) > 0.5) {
      votes.names++;
      votes.contrasts++;
    } else if (others.some((other) => other.cells[column] === cell)) votes.repeats++;
    else {
      const isAboveCodes =
        others.length > 2 && !/\d/.test(cell) && share((other) => /\d/.test(other.cells[column])) === 1;
      if (isAboveCodes || USUAL_NAME.test(cell.trim())) votes.names++;
    }
  }
  return votes;
}

/** A row is data if its cells are of their columns' kinds, and none speaks for a name. */
export function isData({ names, data }: Votes): boolean {
  return data > 0 && names === 0;
}

const shapeOf = (cell: string): string => cell.replace(/[A-Z]/g, 'A').replace(/[a-z]/g, 'a').replace(/\d/g, '9');

/** Whether some cell is written just as the codes below it are, such as SKU-1001. */
export function hasCode(row: Row, rowsBelow: Row[]): boolean {
  const below = rowsBelow.slice(0, JUDGED_ROWS);
  const isCode = (cell: string, column: number): boolean =>
    /\d/.test(cell) && shareOf(below, ({ cells }) => shapeOf(cells[column] ?? '') === shapeOf(cell)) > 0.75;
  return below.length > 1 && kindsOf(row).some((kind, column) => kind === 'text' && isCode(row.cells[column], column));
}
