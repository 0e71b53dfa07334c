// Writes a time by a pattern.
import { daysFromCivil, type Instant, MS_PER_DAY } from './time.js';
import { MONTHS, type TimePattern, WEEKDAYS } from './time-pattern.js';
import { Digits } from './value.js';

/** What a clock shows: `date` is read in UTC. `offset` is its zone's, in seconds. */
export interface Clock extends Instant {
  offset: number;
}

type Write = (clock: Clock, flag: string) => string;

function padded(width: number, numberOf: (date: Date) => number, filler = '0'): Write {
  return ({ date }, flag) => {
    const number = numberOf(date);
    return (number < 0 ? '-' : '') + String(Math.abs(number)).padStart(flag === '-' ? 0 : width, filler);
  };
}

function dayOfYear(date: Date): number {
  return Math.floor(date.getTime() / MS_PER_DAY) - (daysFromCivil(date.getUTCFullYear(), 1, 1) as number) + 1;
}

function offsetText({ offset }: Clock, flag: string): string {
  const size = Math.abs(offset);
  const parts = [size / 3600, (size / 60) % 60, ...(size % 60 === 0 ? [] : [size % 60])];
  const digits = parts.map((part) => String(Math.floor(part)).padStart(2, '0'));
  return (offset < 0 ? '-' : '+') + digits.join(flag === ':' ? ':' : '');
}

const milliseconds = padded(3, (date) => date.getUTCMilliseconds());

const WRITERS: Record<string, Write> = {
  Y: padded(4, (date) => date.getUTCFullYear()),
  y: padded(2, (date) => Math.abs(date.getUTCFullYear()) % 100),
  m: padded(2, (date) => date.getUTCMonth() + 1),
  d: padded(2, (date) => date.getUTCDate()),
  e: padded(2, (date) => date.getUTCDate(), ' '),
  j: padded(3, dayOfYear),
  b: ({ date }) => MONTHS[date.getUTCMonth()].slice(0, 3),
  B: ({ date }) => MONTHS[date.getUTCMonth()],
  a: ({ date }) => WEEKDAYS[date.getUTCDay()].slice(0, 3),
  A: ({ date }) => WEEKDAYS[date.getUTCDay()],
  H: padded(2, (date) => date.getUTCHours()),
  I: padded(2, (date) => date.getUTCHours() % 12 || 12),
  p: ({ date }) => (date.getUTCHours() < 12 ? 'AM' : 'PM'),
  M: padded(2, (date) => date.getUTCMinutes()),
  S: padded(2, (date) => date.getUTCSeconds()),
  L: (clock) => milliseconds(clock, ''),
  f: (clock) => milliseconds(clock, '') + clock.finerDigits.padEnd(3, '0').slice(0, 3),
  z: offsetText,
  Z: (clock) => (clock.offset === 0 ? 'UTC' : offsetText(clock, ':')),
};

/** Whole units, counted down as `date +%s` does. */
function epochCount({ date, finerDigits, offset }: Clock, decimals: number): number | Digits {
  const ms = date.getTime() - 1000 * offset;
  if (decimals <= 3) return Math.floor(ms / 10 ** (3 - decimals));
  return new Digits(String(BigInt(ms) * 1000n + BigInt(finerDigits.padEnd(3, '0').slice(0, 3))));
}

export function strftime({ tokens, epochDecimals }: TimePattern, clock: Clock): string | number | Digits {
  if (epochDecimals !== undefined) return epochCount(clock, epochDecimals);
  let text = '';
  for (const token of tokens) text += typeof token === 'string' ? token : WRITERS[token.directive](clock, token.flag);
  return text;
}
