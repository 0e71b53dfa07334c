import { createRequire } from 'node:module';
import type { Packr } from 'msgpackr';
import { BadValue, type Warn } from '../../errors/problems.js';
import { OP_PACK_FLOAT, OP_PACK_INTEGER, OP_PACK_TEXT } from '../../kernel/abi.js';
import type { Encoder } from '../../render/encoder.js';
import { type Shortcuts, VERBATIM } from '../../render/row-style.js';
import { rowEncoder } from '../../render/rows.js';
import type { Column } from '../../schema/plan.js';
import { shown, utf8TextOf } from '../../values/convert.js';
import { treeOf } from '../../values/json.js';
import { exactNumber } from '../../values/numbers.js';
import { parseInstant } from '../../values/time.js';
import { Digits, Formatted, isNumeric, type Tree } from '../../values/value.js';

const FLOAT = { op: OP_PACK_FLOAT };
const SHORTCUTS: Shortcuts = {
  text: { op: OP_PACK_TEXT, rules: VERBATIM },
  integer: { op: OP_PACK_INTEGER },
  fraction: FLOAT,
};
const CONSTANTS = new Map<Tree, Uint8Array>([
  [null, Uint8Array.of(0xc0)],
  [false, Uint8Array.of(0xc2)],
  [true, Uint8Array.of(0xc3)],
]);
const MAX_SHORT_TEXT = 31;
const TIMESTAMP_96 = Uint8Array.of(0xc7, 12, 0xff);
/** Past the third decimal of a second. */
const NANOSECOND_DIGITS = 6;

let packr: Packr | undefined;

/** Loaded on first need, since ordinary values never reach it. */
function pack(value: unknown): Uint8Array {
  if (!packr) {
    const library: typeof import('msgpackr') = createRequire(import.meta.url)('msgpackr');
    packr = new library.Packr({ useRecords: false, variableMapSize: true });
  }
  return packr.pack(value);
}

/** msgpackr writes a number beyond 32 bits as a float, and a bigint always in nine bytes. */
function packableNumber(value: number | bigint | Digits): number | bigint {
  const number = value instanceof Digits ? exactNumber(value.text) : value;
  if (number instanceof Digits || (typeof number === 'bigint' && (number < -(2n ** 63n) || number >= 2n ** 64n))) {
    throw new BadValue(`no MessagePack number holds ${shown(value)}. Declare the field S in \`types\`.`);
  }
  if (typeof number === 'number' && !(Number.isInteger(number) && Math.abs(number) <= 2 ** 53)) return number;
  return number >= -(2 ** 31) && number < 2 ** 32 ? Number(number) : BigInt(number);
}

function packable(value: Tree, warn: Warn): unknown {
  if (isNumeric(value)) return packableNumber(value);
  if (typeof value === 'string' || value instanceof Formatted) return utf8TextOf(value, warn);
  if (Array.isArray(value)) return value.map((item) => packable(item, warn));
  if (!(value instanceof Map)) return value;
  return new Map(Array.from(value, ([key, item]) => [packable(key, warn), packable(item, warn)]));
}

function packText(text: string): Uint8Array {
  const bytes = Buffer.from(text);
  return bytes.length <= MAX_SHORT_TEXT ? Buffer.concat([Uint8Array.of(0xa0 | bytes.length), bytes]) : pack(text);
}

function isFloatField({ isDeclared, type }: Column): boolean {
  return isDeclared && type === 'N';
}

function isTimeField({ type, isDeclared, conversion, reported, stringify }: Column): boolean {
  return type === 'T' && Boolean(isDeclared || conversion || reported) && !stringify;
}

function shortcutsFor(column: Column): Shortcuts {
  if (isTimeField(column)) return { ...SHORTCUTS, text: undefined };
  return isFloatField(column) ? { ...SHORTCUTS, integer: FLOAT } : SHORTCUTS;
}

/** A time that is finer than a `Date` arrives as text. */
function packFineTime(text: string): Uint8Array | undefined {
  const { date, finerDigits = '' } = parseInstant(text) ?? {};
  if (!date || finerDigits === '' || finerDigits.length > NANOSECOND_DIGITS) return undefined;
  const bytes = Buffer.concat([TIMESTAMP_96], TIMESTAMP_96.length + 12);
  bytes.writeUInt32BE(date.getUTCMilliseconds() * 1e6 + Number(finerDigits.padEnd(NANOSECOND_DIGITS, '0')), 3);
  bytes.writeBigInt64BE(BigInt(Math.floor(date.getTime() / 1000)), 7);
  return bytes;
}

function render(value: Tree, column: Column, warn: Warn): Uint8Array {
  const time = typeof value === 'string' && isTimeField(column) ? packFineTime(value) : undefined;
  if (time) return time;
  const number = value instanceof Digits ? exactNumber(value.text) : value;
  if (typeof number === 'number' && (isFloatField(column) || Object.is(number, -0))) {
    const bytes = Buffer.alloc(9, 0xcb);
    bytes.writeDoubleBE(number, 1);
    return bytes;
  }
  const simple = packable(typeof number === 'number' ? number : value, warn);
  return CONSTANTS.get(value) ?? (typeof simple === 'string' ? packText(simple) : pack(simple));
}

export const msgpackEncoder: Encoder = {
  options: {},
  isTyped: true,
  isBinary: true,

  create: (plan) =>
    rowEncoder(plan, {
      rowEnd: '',
      emptyRow: Uint8Array.of(0x80),
      countsEntries: true,
      key: (name) => packText(name.toWellFormed()),
      render: (value, column, warn) => render(treeOf(value), column, warn),
      shortcuts: shortcutsFor,
    }),
};
