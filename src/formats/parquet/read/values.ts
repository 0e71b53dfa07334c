// The values that the kernel leaves to TypeScript: the rare types, and what is unusual for its type.

import { isUtf8 } from 'node:buffer';
import { MAX_NESTING, NESTED_TOO_DEEP } from '../../../errors/limits.js';
import { BadValue } from '../../../errors/problems.js';
import * as abi from '../../../kernel/parquet-abi.js';
import { isJson } from '../../../values/json.js';
import { shortestFloat, withoutTrailingZeros } from '../../../values/numbers.js';
import { dayText, timeText } from '../../../values/time.js';
import { JsonText } from '../../../values/value.js';
import type { Leaf } from './schema.js';

type Converted = number | string | JsonText | BadValue;

const NANOS_PER_DAY = 86_400_000_000_000n;
const DAYS_PER_400_YEARS = 146_097;
const JULIAN_DAY_OF_1970 = 2_440_588n;
const WAY_OUT = 'Leave the field out with `exclude`, or pass over the record with `onReject`.';
/** A string, a bracket, or the white space between tokens. */
const JSON_TOKENS = /"[^"\\]*(?:\\.[^"\\]*)*"|[[\]{}]|\s+/g;

function integerOf(bytes: Buffer): bigint {
  return bytes.length === 8 ? bytes.readBigInt64LE() : BigInt(bytes.readInt32LE());
}

/** DuckDB writes an infinite date or time as the greatest integer, or its negative. */
function infinityOf(bytes: Buffer): string | undefined {
  const greatest = 2n ** BigInt(8 * bytes.length - 1) - 1n;
  const count = integerOf(bytes);
  return count === greatest ? 'infinity' : count <= -greatest ? '-infinity' : undefined;
}

/** For any day, even beyond the years that a `Date` has: the calendar repeats every 400 years. */
function anyDayText(days: number): string {
  const eras = Math.floor(days / DAYS_PER_400_YEARS);
  const text = dayText(days - eras * DAYS_PER_400_YEARS);
  const year = Number(text.slice(0, 4)) + 400 * eras;
  const sign = year < 0 ? '-' : year > 9999 ? '+' : '';
  return sign + String(Math.abs(year)).padStart(sign ? 6 : 4, '0') + text.slice(4);
}

function clockText(nanos: bigint, leastDecimals: number): string {
  const decimals = withoutTrailingZeros(String(nanos % 1_000_000_000n).padStart(9, '0')).padEnd(leastDecimals, '0');
  return timeText(Number(nanos / 1_000_000_000n) * 1e6) + (decimals && `.${decimals}`);
}

function timestampText(nanos: bigint): string {
  const ofDay = ((nanos % NANOS_PER_DAY) + NANOS_PER_DAY) % NANOS_PER_DAY;
  return `${anyDayText(Number((nanos - ofDay) / NANOS_PER_DAY))}T${clockText(ofDay, 3)}Z`;
}

function nanosOf(bytes: Buffer, { scale }: Leaf): bigint {
  return integerOf(bytes) * 10n ** BigInt(9 - scale);
}

function float16Of(bytes: Buffer): number {
  const bits = bytes.readUInt16LE();
  const [sign, exponent, fraction] = [bits >> 15 ? -1 : 1, (bits >> 10) & 0x1f, (bits & 0x3ff) / 1024];
  if (exponent === 0x1f) return fraction > 0 ? Number.NaN : sign * Infinity;
  return sign * (exponent === 0 ? fraction * 2 ** -14 : (1 + fraction) * 2 ** (exponent - 15));
}

/** In words that SQL databases read. */
function intervalText(bytes: Buffer): string {
  return `${bytes.readUInt32LE(0)} months ${bytes.readUInt32LE(4)} days ${bytes.readUInt32LE(8) / 1000} seconds`;
}

function jsonOf(bytes: Buffer): Converted {
  const text = isUtf8(bytes) ? bytes.toString() : '';
  if (!isJson(text)) return new BadValue(`the column is marked as JSON, and this value is not. ${WAY_OUT}`);
  let [depth, deepest] = [0, 0];
  const compact = text.replace(JSON_TOKENS, (token) => {
    if (token === '[' || token === '{') deepest = Math.max(deepest, ++depth);
    else if (token === ']' || token === '}') depth--;
    return token[0] > ' ' ? token : '';
  });
  return deepest > MAX_NESTING ? new BadValue(NESTED_TOO_DEEP) : new JsonText(compact);
}

const OTHERS = { json: jsonOf, float16: float16Of, interval: intervalText };

export function rawValue(bytes: Buffer, leaf: Leaf): Converted {
  if (leaf.other) return OTHERS[leaf.other](bytes);
  switch (leaf.form) {
    case abi.FORM_SHORT_FLOAT:
      return shortestFloat(bytes.readFloatLE());
    case abi.FORM_DAY:
      return infinityOf(bytes) ?? anyDayText(bytes.readInt32LE());
    case abi.FORM_TIMESTAMP:
      return infinityOf(bytes) ?? timestampText(nanosOf(bytes, leaf));
    case abi.FORM_INT96:
      return timestampText(
        (BigInt(bytes.readInt32LE(8)) - JULIAN_DAY_OF_1970) * NANOS_PER_DAY + bytes.readBigInt64LE(),
      );
    case abi.FORM_TEXT:
      return new BadValue(`the text is not UTF-8. ${WAY_OUT}`);
    default: {
      const nanos = leaf.form === abi.FORM_TIME ? nanosOf(bytes, leaf) : -1n;
      if (nanos >= 0n && nanos <= NANOS_PER_DAY) return clockText(nanos, 0);
      return new BadValue(`the stored value is no ${leaf.reported}. ${WAY_OUT}`);
    }
  }
}
