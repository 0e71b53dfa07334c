// Perl hash literals, laid out as Data::Dumper's terse mode does.

import { ignoreWarning, type Warn } from '../errors/problems.js';
import { characterRange } from '../kernel/template.js';
import type { Encoder } from '../render/encoder.js';
import {
  BARE_NUMBERS,
  base64Shortcut,
  escaper,
  type Shortcuts,
  textShortcut,
  timeShortcuts,
  VERBATIM,
} from '../render/row-style.js';
import { rowEncoder } from '../render/rows.js';
import { utf8TextOf } from '../values/convert.js';
import { treeOf } from '../values/json.js';
import { Digits, type Tree } from '../values/value.js';
import type { Format } from './format.js';

const RULES = { escapes: { '\\': '\\\\', "'": "\\'" }, renderIf: characterRange(0, 0x1f) + characterRange(0x7f, 0xff) };
const QUOTES = { before: "'", after: "'" };
const SAFE_INTEGER = /^(?:0|-?[1-9]\d{0,14})$/;
const escaped = escaper(RULES);

// Perl would print a bare fraction with only 15 digits, so, as in Data::Dumper, only integers go without quotes.
const SHORTCUTS: Shortcuts = {
  integer: BARE_NUMBERS.integer,
  fraction: { ...BARE_NUMBERS.fraction, ...QUOTES },
  int64: { ...BARE_NUMBERS.int64, ...QUOTES },
  digits: textShortcut(VERBATIM, "'"),
  text: textShortcut(RULES, "'"),
  ...timeShortcuts("'"),
  bytes: base64Shortcut("'"),
  formatted: "'",
};

/** Always ASCII, so that it means the same with or without `use utf8`. */
function stringLiteral(text: string): string {
  if (/^[ -~]*$/.test(text)) return `'${escaped(text)}'`;
  const inert = text.replace(/["$@\\]/g, '\\$&');
  return `"${inert.replace(/[^ -~]/gu, (character) => `\\x{${character.codePointAt(0)?.toString(16)}}`)}"`;
}

function literal(value: Tree, indent: string, warn: Warn): string {
  if (value === null) return 'undef';
  if (typeof value === 'boolean' || Number.isSafeInteger(value)) return String(Number(value));
  if (value instanceof Digits && SAFE_INTEGER.test(value.text)) return value.text;
  if (!Array.isArray(value) && !(value instanceof Map)) return stringLiteral(utf8TextOf(value, warn));

  const inner = `${indent}  `;
  const [open, close] = Array.isArray(value) ? '[]' : '{}';
  const members = Array.isArray(value)
    ? value.map((item) => literal(item, inner, warn))
    : Array.from(value, ([key, item]) => `${literal(key, '', warn)} => ${literal(item, inner, warn)}`);
  return members.length === 0 ? open + close : `${open}\n${inner}${members.join(`,\n${inner}`)}\n${indent}${close}`;
}

const encoder: Encoder = {
  options: {},
  // Text beyond ASCII has no shortcut, so a full batch could hold up the event loop.
  batchScale: 0.5,

  create: (plan) =>
    rowEncoder(plan, {
      rowStart: '{\n',
      separator: ',\n',
      rowEnd: '\n},\n',
      emptyRow: '{},\n',
      key: (name) => `  ${literal(name, '', ignoreWarning)} => `,
      render: (value, _column, warn) => literal(treeOf(value), '  ', warn),
      shortcuts: () => SHORTCUTS,
    }),

  frame: () => ({ newline: '\n' }),
};

export const ddump = { extensions: ['ddump', 'pl'], encoder } satisfies Format;
