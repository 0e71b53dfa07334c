// Decimal rounding as C's printf does it: on the exact value, with ties to even.
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../errors/limits.js';
import { BadValue } from '../errors/problems.js';
import { decimalOf } from './numbers.js';

/** A finite double that is not negative, or the decimal text of a number that no double holds. */
export type Magnitude = number | string;

/** JavaScript's own methods are exact up to here, except that they round ties up. */
const NATIVE_PRECISION = 99;

function exactText(x: Magnitude): string {
  if (typeof x === 'string') return x;
  let halvings = 0;
  let whole = x;
  for (; !Number.isInteger(whole); halvings++) whole *= 2;
  return `${BigInt(whole) * 5n ** BigInt(halvings)}e-${halvings}`;
}

function incremented(digits: string): string {
  let last = digits.length - 1;
  while (digits[last] === '9') last--;
  const head = last < 0 ? '1' : digits.slice(0, last) + (Number(digits[last]) + 1);
  return head + '0'.repeat(digits.length - 1 - last);
}

/** The first `count` digits, rounded. A carry makes it one longer. */
function leadingDigits(digits: string, count: number): string {
  if (count > MAX_RECORD_SIZE) throw new BadValue(RECORD_TOO_LARGE, 'limit');
  if (count < 0) return '';
  if (count >= digits.length) return digits.padEnd(count, '0');
  const kept = digits.slice(0, count);
  const dropped = digits.slice(count);
  const roundsUp = dropped === '5' ? Number(kept.slice(-1)) % 2 === 1 : dropped > '5';
  return roundsUp ? incremented(kept) : kept;
}

export function fixedText(x: Magnitude, precision: number): string {
  if (typeof x === 'number' && x < 1e21 && precision <= NATIVE_PRECISION) {
    const isTie = (x * 2 ** precision) % 1 === 0.5;
    if (!isTie) return x.toFixed(precision);
  }
  const { digits, exponent } = decimalOf(exactText(x));
  const scaled = leadingDigits(digits, digits.length + exponent + precision).padStart(precision + 1, '0');
  return precision === 0 ? scaled : `${scaled.slice(0, -precision)}.${scaled.slice(-precision)}`;
}

/** `count` significant digits, and the power of ten of the first. */
export function significantDigits(x: Magnitude, count: number): { digits: string; power: number } {
  if (typeof x === 'number' && count <= NATIVE_PRECISION) {
    const longer = x.toExponential(count);
    if (!longer.includes('5e') || Number(longer) !== x) {
      const [mantissa, power] = x.toExponential(count - 1).split('e');
      return { digits: mantissa.replace('.', ''), power: Number(power) };
    }
  }
  const { digits, exponent } = decimalOf(exactText(x));
  const rounded = leadingDigits(digits, count);
  const power = digits === '' ? 0 : digits.length + exponent - 1 + rounded.length - count;
  return { digits: rounded.slice(0, count), power };
}

export function truncatedText(x: Magnitude): string {
  if (typeof x === 'number') return String(x < 2 ** 53 ? Math.trunc(x) : BigInt(x));
  const { digits, exponent } = decimalOf(x);
  const count = digits.length + exponent;
  return count <= 0 ? '0' : leadingDigits(digits.slice(0, count), count);
}
