// The end of a delimited file, which may hold more than records.
import type { Punctuation } from '../../kernel/parser.js';
import { kindOf } from './kinds.js';
import { splitRows } from './split.js';

const [LF, CR, SPACE] = [0x0a, 0x0d, 0x20];
const LONGEST_FOOTER = 2000;
const TOTAL = /^\s*(?:(?:grand |sub-?)?totals?|sum|summe|gesamt|totaal|totale|somme|suma)\s*:?\s*$/i;

function isBreak(byte: number): boolean {
  return byte === LF || byte === CR;
}

function isFiller(byte: number, delimiter: number): boolean {
  return byte === delimiter || byte === SPACE || isBreak(byte);
}

/** The length of the text without its last lines. An unfinished line counts as one. */
export function lengthAboveFooter(text: Uint8Array, lines: number): number {
  let end = text.length;
  for (let left = lines; left > 0 && end > 0; left--) {
    if (text[end - 1] === LF) end--;
    if (text[end - 1] === CR) end--;
    while (end > 0 && !isBreak(text[end - 1])) end--;
  }
  return end;
}

/** The length of the text up to the end of its last row that has more than delimiters. */
export function lengthOfRealRows(text: Uint8Array, delimiter: number): number {
  let end = text.length;
  while (end > 0 && isFiller(text[end - 1], delimiter)) end--;
  if (end === 0) return 0;
  while (end < text.length && !isBreak(text[end])) end++;
  return Math.min(end + (text[end] === CR && text[end + 1] === LF ? 2 : 1), text.length);
}

/** The length of the rows at its start that have only delimiters. */
export function lengthOfEmptyRows(text: Uint8Array, delimiter: number): number {
  let end = 0;
  while (end < text.length && isFiller(text[end], delimiter)) end++;
  while (end > 0 && !isBreak(text[end - 1])) end--;
  return end;
}

/** The last line of whole records, as Latin-1, unless it is too long for a footer. */
export function lastLineOf(records: Uint8Array): string {
  const tail = records.subarray(-LONGEST_FOOTER);
  const start = lengthAboveFooter(tail, 1);
  return start === 0 && tail.length < records.length ? '' : Buffer.from(tail.subarray(start)).toString('latin1');
}

/** A total, or a sentence alone in a row of several columns. */
export function looksLikeFooter(line: string, punctuation: Punctuation, width: number): boolean {
  const [row] = splitRows(line, true, punctuation);
  if (!row || row.isBroken || row.cells.length !== width || width < 2) return false;
  const [first, ...others] = row.cells.filter((cell) => cell.trim() !== '');
  if (first === undefined) return false;
  if (others.length > 0) return TOTAL.test(first) && others.some((cell) => kindOf(cell) === 'number');
  return row.cells[0] === first && /^[#*(]|: |(?:\S+ ){3}/.test(first);
}
