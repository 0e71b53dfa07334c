// Dates and times as ISO 8601 text, and as counts from 1970.
import type { Value } from './value.js';

const ISO_8601 =
  /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)(?:[Tt ](\d\d):(\d\d)(?::(\d\d)(?:[.,](\d+))?)? ?([Zz]|UTC|([+-])(\d\d)(?::?(\d\d))?)?)?$/;
const DAY = /^(\d{4}|[+-]\d{6})-(\d\d)-(\d\d)$/;
const TIME = /^(\d\d?):([0-5]\d)(?::([0-5]\d)(?:[.,](\d{1,6})0*)?)?$/;
/** PostgreSQL's infinite dates, and MySQL's with a zero for the month or the day. */
const INVALID_TIME = /^(?:[+-]?infinity|\d{4}-(?:00-\d\d|\d\d-00)(?:[T ][\d:.]+Z?)?)$/i;

export const MS_PER_DAY = 86_400_000;
export const MICROS_PER_DAY = 1000 * MS_PER_DAY;
const DAYS_PER_400_YEARS = 146_097;
/** A `Date` goes this far each way. */
const MAX_DAYS = 100_000_000;

export interface Instant {
  date: Date;
  /** The digits of the second past the third decimal, which a `Date` cannot hold. */
  finerDigits: string;
  /** Whether its text named a zone or an offset. */
  hasZone?: boolean;
}

/** Days from 1970, or nothing for a day that no calendar has. */
export function daysFromCivil(year: number, month: number, day: number): number | undefined {
  // Date.UTC takes a year below 100 for one of the 1900s, and the calendar repeats every 400 years.
  const eras = Math.floor(year / 400) - 5;
  const first = Date.UTC(year - 400 * eras, month - 1) / MS_PER_DAY;
  const isReal = day <= 28 || first + day <= Date.UTC(year - 400 * eras, month) / MS_PER_DAY;
  const days = first + day - 1 + eras * DAYS_PER_400_YEARS;
  return isReal && day >= 1 && month >= 1 && month <= 12 && Math.abs(days) <= MAX_DAYS ? days : undefined;
}

/** Reads an ISO 8601 date or time. Without a zone it is UTC, so the result is the same on every machine. */
export function parseInstant(text: string): Instant | undefined {
  const match = ISO_8601.exec(text);
  if (!match) return undefined;
  const [, year, month, day, hour = 0, minute = 0, second = 0, fraction = '', zone, sign, hours = 0, minutes = 0] =
    match;
  const days = daysFromCivil(Number(year), Number(month), Number(day));
  if (days === undefined || Number(hour) > 23 || Number(minute) > 59 || Number(second) > 59) return undefined;
  if (Number(hours) > 23 || Number(minutes) > 59) return undefined;
  const offset = (sign === '-' ? -1 : 1) * (Number(hours) * 60 + Number(minutes));
  const seconds = (Number(hour) * 60 + Number(minute) - offset) * 60 + Number(second);
  const date = new Date(days * MS_PER_DAY + seconds * 1000 + Number(fraction.padEnd(3, '0').slice(0, 3)));
  const finerDigits = /[1-9]/.test(fraction.slice(3)) ? fraction.slice(3) : '';
  return Number.isNaN(date.getTime()) ? undefined : { date, finerDigits, hasZone: zone !== undefined };
}

export function instantText({ date, finerDigits }: Instant): string {
  return `${date.toISOString().slice(0, -1)}${finerDigits}Z`;
}

/** A `Date` where one holds the time, and else ISO text. */
export function instantValue(instant: Instant): Date | string {
  return instant.finerDigits ? instantText(instant) : instant.date;
}

export function instantOf(value: Value): Instant | undefined {
  if (value instanceof Date) return { date: value, finerDigits: '', hasZone: true };
  return typeof value === 'string' ? parseInstant(value) : undefined;
}

/** Text that is no time stays as it is. */
export function timestampValue(text: string): Date | string {
  const instant = parseInstant(text);
  return instant ? instantValue(instant) : text;
}

export function instantFromMicros(micros: bigint): Instant {
  const finer = ((micros % 1000n) + 1000n) % 1000n;
  const finerDigits = finer === 0n ? '' : String(finer).padStart(3, '0').replace(/0+$/, '');
  return { date: new Date(Number((micros - finer) / 1000n)), finerDigits };
}

/** The time must be within the years that a `Date` has. */
export function microsValue(micros: bigint): Date | string {
  return instantValue(instantFromMicros(micros));
}

/** Microseconds from 1970, of a `Date` or of ISO text that is no finer. */
export function microsOf(value: Value): bigint | undefined {
  const instant = instantOf(value);
  if (!instant || /[1-9]/.test(instant.finerDigits.slice(3))) return undefined;
  return BigInt(instant.date.getTime()) * 1000n + BigInt(instant.finerDigits.padEnd(3, '0').slice(0, 3));
}

export function parseDay(text: string): number | undefined {
  const match = DAY.exec(text);
  return match ? daysFromCivil(Number(match[1]), Number(match[2]), Number(match[3])) : undefined;
}

/** Days from 1970, of a date or of a time that is midnight in UTC. */
export function daysOf(value: Value): number | undefined {
  const instant = instantOf(value);
  const days = instant && !instant.finerDigits ? instant.date.getTime() / MS_PER_DAY : undefined;
  return Number.isInteger(days) ? days : undefined;
}

export function dayText(days: number): string {
  return new Date(days * MS_PER_DAY).toISOString().slice(0, -'T00:00:00.000Z'.length);
}

/** Microseconds from midnight. 24:00:00 is a time too, as it is in SQL. */
export function parseTime(text: string): number | undefined {
  const match = TIME.exec(text);
  if (!match) return undefined;
  const [, hour, minute, second = 0, fraction = ''] = match;
  const micros = ((Number(hour) * 60 + Number(minute)) * 60 + Number(second)) * 1e6 + Number(fraction.padEnd(6, '0'));
  return micros <= MICROS_PER_DAY ? micros : undefined;
}

export function timeText(micros: number): string {
  const parts = [micros / 3.6e9, (micros / 6e7) % 60, (micros / 1e6) % 60];
  const clock = parts.map((part) => String(Math.floor(part)).padStart(2, '0')).join(':');
  return clock + `.${String(micros % 1e6).padStart(6, '0')}`.replace(/\.?0*$/, '');
}

export function isInvalidTime(text: string): boolean {
  return INVALID_TIME.test(text);
}
