// A format made of rows is a style: `render` says how any value is written, and shortcuts let the kernel write
// the ordinary ones, to the same bytes.
import type { Warn } from '../errors/problems.js';
import {
  OP_BASE64,
  OP_DATE,
  OP_DAY,
  OP_FRACTION,
  OP_INT64,
  OP_INTEGER,
  OP_MICROS,
  OP_TEXT,
  OP_TIME,
  OP_UUID,
} from '../kernel/abi.js';
import type { Action, Bytes, TextRules } from '../kernel/template.js';
import type { Column } from '../schema/plan.js';
import type { Value } from '../values/value.js';

export interface Shortcuts {
  text?: Action;
  integer?: Action;
  fraction?: Action;
  int64?: Action;
  date?: Action;
  micros?: Action;
  day?: Action;
  time?: Action;
  uuid?: Action;
  bytes?: Action;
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
}

export const VERBATIM: TextRules = {};

export function textShortcut(rules: TextRules, quote = ''): Action {
  return { op: OP_TEXT, rules, before: quote, after: quote };
}

function dateShortcut(quote = ''): Action {
  return { op: OP_DATE, before: quote, after: `Z${quote}` };
}

/** The times and UUIDs, whose text has nothing to escape. */
export function timeShortcuts(quote = ''): Shortcuts {
  const quotes = { before: quote, after: quote };
  return {
    date: dateShortcut(quote),
    micros: { ...dateShortcut(quote), op: OP_MICROS },
    day: { op: OP_DAY, ...quotes },
    time: { op: OP_TIME, ...quotes },
    uuid: { op: OP_UUID, ...quotes },
  };
}

export function base64Shortcut(quote = ''): Action {
  return { op: OP_BASE64, before: quote, after: quote };
}

/** What a number, a time or a UUID may start with. */
export const BARE_START = /^-?\d|^[a-f][\da-f]{7}-/;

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
