// PostgreSQL's dates and times. Those outside the years 1 to 9999 are text, as the server prints them in UTC.
import { daysFromCivil, dayText, MICROS_PER_DAY, MS_PER_DAY, microsValue, timeText } from '../../values/time.js';

const DAYS_TO_2000 = 10_957;
const DAYS_PER_400_YEARS = 146_097;
const DAY = BigInt(MICROS_PER_DAY);
const PRINTED = /^(\d+)-(\d\d)-(\d\d) (\d\d):(\d\d):(\d\d)\.?(\d*)(?:([+-])(\d\d):?(\d\d)?:?(\d\d)?)?( BC)?$/;

/** A `Date` lacks the furthest years, but the calendar repeats. */
function civilOf(days: number): { year: number; date: string; era: string } {
  const cycles = Math.floor(days / DAYS_PER_400_YEARS);
  const near = days - cycles * DAYS_PER_400_YEARS;
  const year = new Date(near * MS_PER_DAY).getUTCFullYear() + 400 * cycles;
  const date = String(year > 0 ? year : 1 - year).padStart(4, '0') + dayText(near).slice(4);
  return { year, date, era: year > 0 ? '' : ' BC' };
}

function timestampOf(micros: bigint, hasZone: boolean): Date | string {
  const clock = ((micros % DAY) + DAY) % DAY;
  const { year, date, era } = civilOf(Number((micros - clock) / DAY));
  if (year >= 1 && year <= 9999) return microsValue(micros);
  return `${date} ${timeText(Number(clock))}${hasZone ? '+00' : ''}${era}`;
}

export function dateFromBytes(bytes: Buffer): string {
  const days = bytes.readInt32BE();
  if (days === 2 ** 31 - 1 || days === -(2 ** 31)) return days > 0 ? 'infinity' : '-infinity';
  const { date, era } = civilOf(days + DAYS_TO_2000);
  return date + era;
}

export function timestampFromBytes(bytes: Buffer, hasZone: boolean): Date | string {
  const micros = bytes.readBigInt64BE();
  if (micros === 2n ** 63n - 1n || micros === -(2n ** 63n)) return micros > 0n ? 'infinity' : '-infinity';
  return timestampOf(micros + BigInt(DAYS_TO_2000) * DAY, hasZone);
}

/** In the ISO style, whose offset has seconds for a zone's early years. */
export function timestampFromText(text: string): Date | string {
  const match = PRINTED.exec(text);
  if (!match) return text;
  const [, written, month, day, hour, minute, second, fraction, sign, hours = 0, minutes = 0, seconds = 0, bc] = match;
  const year = bc ? 1 - Number(written) : Number(written);
  const cycles = Math.floor(year / 400);
  const days = (daysFromCivil(year - 400 * cycles, Number(month), Number(day)) as number) + cycles * DAYS_PER_400_YEARS;
  const secondsOf = (...parts: (string | number)[]): number =>
    parts.reduce((sum: number, part) => sum * 60 + Number(part), 0);
  const clock = secondsOf(hour, minute, second) - (sign === '-' ? -1 : 1) * secondsOf(hours, minutes, seconds);
  return timestampOf(BigInt(days) * DAY + BigInt(clock * 1e6 + Number(fraction.padEnd(6, '0'))), sign !== undefined);
}
