// Makes the names of the columns from the rows of a header.
import type { Layout } from './layout.js';
import { isFilled, type Row, utf8 } from './split.js';

const ESCAPED: Record<string, string> = { t: '\t', n: '\n', r: '\r', b: '\b', f: '\f', v: '\v', 0: '\0', '\\': '\\' };

export function nameAt(column: number): string {
  return `column${column + 1}`;
}

/** Merged cells are saved as one cell and then empty ones. */
function spreadRight(row: Row, width: number): string[] {
  let last = '';
  return Array.from({ length: width }, (_, column) => {
    last = utf8(row.cells[column] ?? '').trim() || last;
    return last;
  });
}

/** Nothing stands for a column without a name. Quotes keep a name as it is, even an empty one. */
export function namesIn(
  { header, width }: Pick<Layout, 'header' | 'width'>,
  hasEscapes: boolean,
): (string | undefined)[] {
  const uppers = header.slice(0, -1).map((row) => spreadRight(row, width));
  const lowest = header.at(-1);
  return Array.from({ length: width }, (_, column) => {
    if (!lowest || (uppers.length === 0 && !isFilled(lowest, column))) return undefined;
    const own = utf8(lowest.cells[column] ?? '');
    const joined = [...uppers.map((cells) => cells[column]), own.trim()].filter(Boolean).join(' ');
    const name = uppers.length === 0 && lowest.quoted[column] ? own : joined || undefined;
    return hasEscapes ? name?.replace(/\\([tnrbfv0\\])/g, (_, letter: string) => ESCAPED[letter]) : name;
  });
}

/** `temp`, `temp` become `temp`, `temp_2`. A number is passed over if another column has that name. */
export function numbered(names: string[]): string[] {
  const taken = new Set(names);
  const counts = new Map<string, number>();
  return names.map((name) => {
    let count = (counts.get(name) ?? 0) + 1;
    while (count > 1 && taken.has(`${name}_${count}`)) count++;
    counts.set(name, count);
    const unique = count === 1 ? name : `${name}_${count}`;
    taken.add(unique);
    return unique;
  });
}
