// A format made of rows is a style: `render` says how any value is written, and shortcuts let the kernel write
// the ordinary ones, to the same bytes.
import type { Warn } from '../errors/problems.js';
import { OP_DATE, OP_FRACTION, OP_INT64, OP_INTEGER, OP_TEXT } from '../kernel/abi.js';
import type { Action, Bytes, TextRules } from '../kernel/template.js';
import type { Column } from '../schema/plan.js';
import type { Value } from '../values/value.js';

export interface Shortcuts {
  text?: Action;
  integer?: Action;
  fraction?: Action;
  int64?: Action;
  date?: Action;
  digits?: Action;
  json?: Action;
  /** The quote, if any, around a number that sprintf has written. */
  formatted?: string;
}

export interface RowStyle {
  rowStart?: string;
  separator?: string;
  rowEnd: string;
  emptyRow?: Bytes;
  /** The part of `rowEnd` that stands between rows but not after the last. The frame puts it between pieces. */
  joiner?: string;
  countsEntries?: boolean;
  /** A format with keys leaves missing values out. */
  key?(name: string): Bytes;
  render(value: Value, column: Column, warn: Warn): Bytes;
  shortcuts(column: Column): Shortcuts;
  /** Keeps the offset after each row in the piece's details. */
  keepsRowEnds?: boolean;
}

export const VERBATIM: TextRules = {};

export function textShortcut(rules: TextRules, quote = ''): Action {
  return { op: OP_TEXT, rules, before: quote, after: quote };
}

export function dateShortcut(quote = ''): Action {
  return { op: OP_DATE, before: quote, after: `Z${quote}` };
}

export const BARE_NUMBERS = {
  integer: { op: OP_INTEGER },
  fraction: { op: OP_FRACTION },
  int64: { op: OP_INT64 },
  digits: textShortcut(VERBATIM),
} satisfies Shortcuts;

/** Replaces each character that the rules escape. */
export function escaper({ escapes = {} }: TextRules): (text: string) => string {
  const codes = Object.keys(escapes).map((character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, '0')}`);
  const pattern = new RegExp(`[${codes.join('')}]`, 'g');
  return (text) => text.replace(pattern, (character) => escapes[character]);
}
