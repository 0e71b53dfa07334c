// Perl's sprintf, for one value.
import { failure } from '../errors/errors.js';
import { MAX_SPRINTF_WIDTH } from '../errors/limits.js';
import { BadValue, type Warn } from '../errors/problems.js';
import { quoted } from '../errors/wording.js';
import { shown, textOf } from './convert.js';
import { exactNumber, parseDecimal, withoutTrailingZeros } from './numbers.js';
import { fixedText, type Magnitude, significantDigits, truncatedText } from './rounding.js';
import { Digits, type Value } from './value.js';

export interface Sprintf {
  before: string;
  flags: string;
  width: number;
  precision?: number;
  conversion: string;
  after: string;
}

const DIRECTIVE = /%%|%([-+ 0#]*)(\d*)(?:\.(\d*))?(?:ll|[lhq])?([diuscfFeEgGxXobB])|%/g;
const RADIX: Record<string, number> = { x: 16, X: 16, o: 8, b: 2, B: 2 };

export function parseSprintf(format: string): Sprintf {
  const directives = [...format.matchAll(DIRECTIVE)].filter(([text]) => text !== '%%');
  if (directives.length !== 1 || directives[0][0] === '%') {
    const advice = 'It needs exactly one conversion, such as %d, %.2f or %s; write %% for a percent sign.';
    throw failure('option', `${quoted(format)} is no sprintf format for one value. ${advice}`);
  }
  const [{ 0: whole, 1: flags, 2: width, 3: precision, 4: conversion, index }] = directives;
  if (Number(width) > MAX_SPRINTF_WIDTH || Number(precision) > MAX_SPRINTF_WIDTH) {
    throw failure('limit', `The width and precision in ${quoted(format)} must be ${MAX_SPRINTF_WIDTH} or less.`);
  }
  return {
    before: format.slice(0, index).replaceAll('%%', '%'),
    flags,
    width: Number(width),
    precision: precision === undefined ? undefined : Number(precision),
    conversion,
    after: format.slice(index + whole.length).replaceAll('%%', '%'),
  };
}

/** Whether the result is always a decimal number and nothing else. */
export function printsDecimal({ before, after, conversion }: Sprintf): boolean {
  return before === '' && after === '' && 'diufFeEgG'.includes(conversion);
}

function padded({ flags, width }: Sprintf, prefix: string, body: string, takesZeros = true): string {
  const missing = width === 0 ? 0 : width - prefix.length - (body.length > 2 * width ? width : [...body].length);
  if (missing <= 0) return prefix + body;
  if (flags.includes('-')) return prefix + body + ' '.repeat(missing);
  return takesZeros && flags.includes('0') ? prefix + '0'.repeat(missing) + body : ' '.repeat(missing) + prefix + body;
}

function signOf({ flags }: Sprintf, isNegative: boolean): string {
  if (isNegative) return '-';
  if (flags.includes('+')) return '+';
  return flags.includes(' ') ? ' ' : '';
}

function formatInteger(spec: Sprintf, isNegative: boolean, magnitude: Magnitude): string {
  const { conversion, precision, flags } = spec;
  let digits = truncatedText(magnitude);
  let prefix = '';
  if (conversion === 'd' || conversion === 'i') prefix = signOf(spec, isNegative && digits !== '0');
  else {
    const whole = BigInt(digits);
    if (isNegative && whole > 2n ** 63n) throw new BadValue(`-${digits} is too small for %${conversion}. Use %d.`);
    digits = (isNegative ? BigInt.asUintN(64, -whole) : whole).toString(RADIX[conversion]);
    if (conversion === 'X') digits = digits.toUpperCase();
    if (flags.includes('#') && digits !== '0' && 'xXbB'.includes(conversion)) prefix = `0${conversion}`;
  }
  if (precision !== undefined) digits = precision === 0 && digits === '0' ? '' : digits.padStart(precision, '0');
  if (flags.includes('#') && conversion === 'o' && !digits.startsWith('0')) digits = `0${digits}`;
  return padded(spec, prefix, digits, precision === undefined);
}

function floatText({ conversion, flags, precision = 6 }: Sprintf, magnitude: Magnitude): string {
  const keepsPoint = flags.includes('#');
  if (conversion === 'f' || conversion === 'F') {
    return fixedText(magnitude, precision) + (keepsPoint && precision === 0 ? '.' : '');
  }
  const isGeneral = conversion === 'g' || conversion === 'G';
  const { digits, power } = significantDigits(magnitude, isGeneral ? Math.max(precision, 1) : precision + 1);
  const pointed = (whole: string, fraction: string): string => {
    const kept = isGeneral && !keepsPoint ? withoutTrailingZeros(fraction) : fraction;
    return kept === '' && !keepsPoint ? whole : `${whole}.${kept}`;
  };
  if (isGeneral && power >= -4 && power < digits.length) {
    if (power < 0) return pointed('0', '0'.repeat(-power - 1) + digits);
    return pointed(digits.slice(0, power + 1), digits.slice(power + 1));
  }
  const mark = conversion === 'E' || conversion === 'G' ? 'E' : 'e';
  const exponent = (power < 0 ? '-' : '+') + String(Math.abs(power)).padStart(2, '0');
  return pointed(digits[0], digits.slice(1)) + mark + exponent;
}

function numberIn(value: Value, conversion: string): number | bigint | Digits {
  if (typeof value === 'number' || typeof value === 'bigint') return value;
  if (typeof value === 'boolean') return Number(value);
  if (value instanceof Digits) return exactNumber(value.text);
  const number = typeof value === 'string' ? parseDecimal(value) : undefined;
  if (number !== undefined) return number;
  throw new BadValue(`%${conversion} needs a number, not ${shown(value)}. Correct the value, or use %s.`);
}

function formatNumber(spec: Sprintf, number: number | bigint | Digits): string {
  if (spec.conversion === 'c') {
    const point = Math.trunc(Number(number instanceof Digits ? number.text : number));
    if (point >= 0 && point <= 0x10ffff) return padded(spec, '', String.fromCodePoint(point));
    throw new BadValue(`%c needs a Unicode code point, not ${shown(number)}. Correct the value, or use %d.`);
  }
  if (typeof number === 'number' && !Number.isFinite(number)) {
    const sign = number < 0 ? '-' : signOf(spec, false).replace(' ', '+');
    return padded(spec, '', Number.isNaN(number) ? 'NaN' : `${sign}Inf`, false);
  }
  const text = typeof number === 'number' ? '' : number instanceof Digits ? number.text : String(number);
  const isNegative = typeof number === 'number' ? number < 0 || Object.is(number, -0) : text.startsWith('-');
  const magnitude = typeof number === 'number' ? Math.abs(number) : text.slice(Number(isNegative));
  if (!'fFeEgG'.includes(spec.conversion)) return formatInteger(spec, isNegative, magnitude);
  return padded(spec, signOf(spec, isNegative), floatText(spec, magnitude));
}

function formatText(spec: Sprintf, text: string): string {
  const { precision } = spec;
  return padded(
    spec,
    '',
    precision === undefined ? text : [...text.slice(0, 2 * precision)].slice(0, precision).join(''),
  );
}

export function sprintf(spec: Sprintf, value: Value, warn: Warn): string {
  const body =
    spec.conversion === 's'
      ? formatText(spec, textOf(value, warn))
      : formatNumber(spec, numberIn(value, spec.conversion));
  return spec.before + body + spec.after;
}
