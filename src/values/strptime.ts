// Reads a time by a pattern. `assembly/convert/pattern.ts` reads the usual texts to the same result.
import { decimalOf, jsonNumberText } from './numbers.js';
import { daysFromCivil, type Instant, instantFromMicros, MS_PER_DAY } from './time.js';
import { MONTHS, type TimePattern, WEEKDAYS } from './time-pattern.js';

/** Two-digit years below this are of the 2000s, as POSIX has it. */
const FIRST_SHORT_YEAR = 69;
const MAX_NANOSECOND_DIGITS = 22;

const namesOf = (names: string[]): string => names.map((name) => `${name.slice(0, 3)}(?:${name.slice(3)})?`).join('|');
const SHAPES: Record<string, string> = {
  Y: '\\d{4}',
  y: '\\d\\d',
  e: ' ?\\d\\d?',
  j: '\\d{1,3}',
  b: namesOf(MONTHS),
  B: namesOf(MONTHS),
  a: namesOf(WEEKDAYS),
  A: namesOf(WEEKDAYS),
  p: '[AP]M',
  f: '\\d{1,9}',
  L: '\\d{3}',
  z: 'Z|[+-](?:[01]\\d|2[0-3])(?::?[0-5]\\d)?',
  Z: 'Z|UTC|GMT',
};

type Parts = Partial<Record<string, string>>;

function indexIn(names: string[], text: string): number {
  return names.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase()));
}

function daysIn(parts: Parts): number | undefined {
  const { Y, y = '70', m = 1, d = parts.e ?? 1, j, b = parts.B, a = parts.A } = parts;
  const year = Y ? Number(Y) : Number(y) + (Number(y) < FIRST_SHORT_YEAR ? 2000 : 1900);
  const days = j
    ? (daysFromCivil(year, 1, 1) as number) + Number(j) - 1
    : daysFromCivil(year, b ? indexIn(MONTHS, b) + 1 : Number(m), Number(d));
  const date = new Date((days ?? Number.NaN) * MS_PER_DAY);
  return date.getUTCFullYear() === year && (!a || indexIn(WEEKDAYS, a) === date.getUTCDay()) ? days : undefined;
}

function instantIn(parts: Parts): Instant | undefined {
  const { H = 0, I, p = '', M = 0, S = 0, f = parts.L ?? '', z = parts.Z } = parts;
  const days = daysIn(parts);
  const hour = I ? (Number(I) % 12) + (/p/i.test(p) ? 12 : 0) : Number(H);
  if (days === undefined || hour > 23 || Number(M) > 59 || Number(S) > 59) return undefined;
  if (Number(I) === 0 || Number(I) > 12) return undefined;
  const [, sign = '+', hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(z ?? '') ?? [];
  const offset = Number(`${sign}1`) * (Number(hours) * 60 + Number(minutes));
  const ms = ((hour * 60 + Number(M) - offset) * 60 + Number(S)) * 1000 + Number(f.padEnd(3, '0').slice(0, 3));
  return { date: new Date(days * MS_PER_DAY + ms), finerDigits: f.slice(3).replace(/0+$/, ''), hasZone: !!z };
}

function epochInstant(text: string, decimals: number): Instant | undefined {
  const number = jsonNumberText(text);
  if (number === undefined) return undefined;
  const { isNegative, digits, exponent } = decimalOf(number);
  const zeros = exponent + 9 - decimals;
  if (zeros < 0 || digits.length + zeros > MAX_NANOSECOND_DIGITS) return undefined;
  const nanos = BigInt(`${isNegative ? '-' : ''}0${digits}${'0'.repeat(zeros)}`);
  const rest = ((nanos % 1000n) + 1000n) % 1000n;
  const { date, finerDigits } = instantFromMicros((nanos - rest) / 1000n);
  const finest = (finerDigits.padEnd(3, '0') + String(rest).padStart(3, '0')).replace(/0+$/, '');
  return Number.isNaN(date.getTime()) ? undefined : { date, finerDigits: finest, hasZone: true };
}

/** A time of day comes out as that time on 1 January 1970. */
export function timeReader({ tokens, epochDecimals }: TimePattern): (text: string) => Instant | undefined {
  if (epochDecimals !== undefined) return (text) => epochInstant(text, epochDecimals);
  const directives = tokens.flatMap((token) => (typeof token === 'string' ? [] : [token.directive]));
  const shapes = tokens.map((token) =>
    typeof token === 'string'
      ? token.replace(/[^\w\s]/g, '\\$&').replace(/ +/g, ' +')
      : `(${SHAPES[token.directive] ?? '\\d\\d?'})`,
  );
  const whole = new RegExp(`^${shapes.join('')}$`, 'i');
  return (text) => {
    const match = whole.exec(text);
    return match ? instantIn(Object.fromEntries(directives.map((name, i) => [name, match[i + 1]]))) : undefined;
  };
}
