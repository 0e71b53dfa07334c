import { Digits, isWholeText } from './value.js';

const DECIMAL = /^\s*([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?\s*$/;
const JSON_NUMBER = /^-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?$/;
const SMALLEST_NORMAL = 2 ** -1022;
/** Longer integers stay text, since BigInt's conversions take more than linear time. */
const MAX_BIGINT_DIGITS = 10_000;

/** A decimal number as ±digits × 10^exponent. `digits` has no zero at either end, so it is empty for 0. */
export interface Decimal {
  isNegative: boolean;
  digits: string;
  exponent: number;
}

export function isJsonNumber(text: string): boolean {
  return JSON_NUMBER.test(text);
}

export function withoutTrailingZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === '0') end--;
  return digits.slice(0, end);
}

/** `text` must be a decimal number. */
export function decimalOf(text: string): Decimal {
  const [, sign, whole, fraction = '', exponent = '0'] = DECIMAL.exec(text) as RegExpExecArray;
  const all = (whole + fraction).replace(/^0+/, '');
  const digits = withoutTrailingZeros(all);
  const scale = digits === '' ? 0 : Number(exponent) - fraction.length + all.length - digits.length;
  return { isNegative: sign === '-', digits, exponent: scale };
}

/** The double that stands for this decimal, if there is one that gives the same digits back. */
export function faithfulDouble(text: string): number | undefined {
  const x = Number(text);
  if (!Number.isFinite(x)) return undefined;
  if ((text.length <= 15 && Math.abs(x) >= SMALLEST_NORMAL) || String(x) === text) return x;
  const { digits } = decimalOf(text);
  if (digits === '' || digits === decimalOf(String(x)).digits) return x;
  return digits.length <= 100 && digits === decimalOf(x.toPrecision(digits.length)).digits ? x : undefined;
}

/** A JSON number as a double, as a bigint if it is whole and large, or as digits if neither holds it. */
export function exactNumber(text: string): number | bigint | Digits {
  if (!isWholeText(text)) return faithfulDouble(text) ?? new Digits(text);
  const x = Number(text);
  if (Number.isSafeInteger(x)) return x;
  return text.length <= MAX_BIGINT_DIGITS ? BigInt(text) : new Digits(text);
}

/** Decimal text as people write it (with spaces, a plus sign, leading zeros or a bare point), in JSON's grammar. */
export function jsonNumberText(text: string): string | undefined {
  if (isJsonNumber(text)) return text;
  const match = DECIMAL.exec(text);
  if (!match) return undefined;
  const [, sign, whole, fraction, exponent] = match;
  const integer = (sign === '-' ? sign : '') + (whole.replace(/^0+/, '') || '0');
  return integer + (fraction ? `.${fraction}` : '') + (exponent ? `e${exponent}` : '');
}

export function parseDecimal(text: string): number | bigint | Digits | undefined {
  const digits = jsonNumberText(text);
  return digits === undefined ? undefined : exactNumber(digits);
}

/** NaN or an infinity, as programs print them. */
export function parseNonFinite(text: string): number | undefined {
  const [, sign, word] = /^\s*([+-]?)(inf|infinity|nan)\s*$/i.exec(text) ?? [];
  if (word === undefined) return undefined;
  return /nan/i.test(word) ? Number.NaN : Number(`${sign}Infinity`);
}

/** The shortest decimal that is the same four-byte float. */
export function shortestFloat(float: number): number {
  for (let digits = 1; digits < 9; digits++) {
    const decimal = Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return float === 0 ? float : decimal;
  }
  return Number(float.toPrecision(9));
}
