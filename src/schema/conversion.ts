// The first step for a field of a precise type or of T: its value is read as one of that type.
// This defines the step. The kernel in `convert` takes it for the usual values, to the same result.
import { BadValue, type Warn } from '../errors/problems.js';
import { definitionOf } from '../types/registry.js';
import { isDecimal, sizeOf } from '../types/type.js';
import { shown, textOf } from '../values/convert.js';
import { strftime } from '../values/strftime.js';
import { timeReader } from '../values/strptime.js';
import {
  type Instant,
  instantOf,
  instantValue,
  isInvalidTime,
  microsOf,
  parseDay,
  parseTime,
  timeText,
} from '../values/time.js';
import type { TimePattern } from '../values/time-pattern.js';
import { isNumeric, type Value } from '../values/value.js';
import { type Zone, zoneNamed } from '../values/zone.js';
import type { Column, ColumnRule, Conversion } from './plan.js';
import { isTime } from './typing.js';

export type Convert = (value: Value, warn: Warn) => Value;

type Converted = Pick<Column<unknown>, 'conversion' | 'precise' | 'rule'>;

export type TypedConversion = Conversion & Required<Pick<Conversion, 'type'>>;

const TIMES_BY_KIND: Partial<Record<ColumnRule['kind'], 'T' | 'date'>> = { timestamp: 'T', date: 'date' };

export function conversionOf({ conversion, rule }: Converted): TypedConversion | undefined {
  const type = conversion?.type ?? (rule && TIMES_BY_KIND[rule.kind]);
  return conversion && type && { ...conversion, type };
}

/** Whether the target stores what a clock shows, rather than an instant. */
export function keepsClock({ conversion, precise, rule }: Converted): boolean {
  if (!conversion?.isTyped) return conversion?.targetHasNoZones === true && precise === 'datetime';
  const isText = conversion.origin === 'guessed' || conversion.type === undefined;
  const isZoned = rule?.kind === 'timestamp' && !rule.isZoneless;
  return !isZoned && (precise === 'datetime' || (isText && rule?.isZoneless === true && rule.isExisting === true));
}

function shifted({ date, finerDigits }: Instant, seconds: number): Instant {
  return { date: new Date(date.getTime() + 1000 * seconds), finerDigits };
}

function secondsOf({ date }: Instant): number {
  return Math.floor(date.getTime() / 1000);
}

function clockIn(zone: Zone | undefined, instant: Instant): Instant {
  return zone ? shifted(instant, zone.offsetAt(secondsOf(instant))) : instant;
}

function instantIn(zone: Zone | undefined, clock: Instant, warn: Warn): Instant {
  if (!zone) return clock;
  const offsets = zone.offsetsOf(secondsOf(clock));
  if (offsets.length === 1) return shifted(clock, -offsets[0]);
  const time = clock.date.toISOString().replace('T', ' ').slice(0, -'.000Z'.length);
  if (offsets.length === 0) {
    throw new BadValue(`clocks in ${zone.name} skipped ${time}. Correct it, or check \`timeZone\`.`);
  }
  warn(
    'ambiguous-time',
    `clocks in ${zone.name} showed ${time} twice, and the earlier is taken. Give it an offset to choose.`,
  );
  return shifted(clock, -offsets[0]);
}

function refusal(value: Value, { type, pattern }: TypedConversion): BadValue {
  if (pattern)
    return new BadValue(`${shown(value)} is no time of the form ${pattern.source}. Correct it, or \`parseTimes\`.`);
  const wanted = sizeOf(type) ? `a number that ${type} holds` : definitionOf(type === 'T' ? 'datetime' : type).expects;
  const advice = isDecimal(type) ? 'declare a wider type' : 'declare the field S';
  const pointer = isTime(type) || type === 'time' ? ' For another form, give its pattern in `parseTimes`.' : '';
  return new BadValue(`${shown(value)} is not ${wanted}. Correct it, or ${advice} in \`types\`.${pointer}`);
}

/** Gives nothing for a value that is not of the type. */
function timeConverter(column: Converted, conversion: TypedConversion): Convert {
  const { type, origin, pattern, isClock } = conversion;
  const zone = conversion.zone === undefined ? undefined : zoneNamed(conversion.zone);
  const read = pattern && timeReader(pattern);
  const isForClock = keepsClock(column);

  return (value, warn) => {
    const instant =
      read && (typeof value === 'string' || isNumeric(value)) ? read(textOf(value, warn)) : instantOf(value);
    // T leaves what is no text to be written by its own type.
    if (!instant) return type === 'T' && !pattern && typeof value !== 'string' ? value : undefined;
    const hasZone = instant.hasZone && !isClock;
    if (type === 'time') {
      const micros = microsOf(instantValue(instant));
      return pattern && micros !== undefined ? timeText(Number(micros)) : undefined;
    }
    if (type === 'date') {
      const { parse } = definitionOf(type);
      return (hasZone && parse(instantValue(clockIn(zone, instant)))) || parse(instantValue(instant));
    }
    if (!isForClock) return instantValue(hasZone ? instant : instantIn(zone, instant, warn));
    if (hasZone && conversion.isTyped && origin === 'guessed' && type === 'datetime' && !column.rule?.isExisting) {
      throw new BadValue(`${shown(value)} has a zone, and its column has none. Declare the field T in \`types\`.`);
    }
    return instantValue(hasZone ? clockIn(zone, instant) : instant);
  };
}

export function createConverter(column: Converted): Convert | undefined {
  const conversion = conversionOf(column);
  if (!conversion) return undefined;
  const { type, origin, pattern, nullsInvalidTimes } = conversion;
  const size = sizeOf(type);
  const convert: Convert =
    type === 'T' || pattern || isTime(type)
      ? timeConverter(column, conversion)
      : (value) => definitionOf(type).parse(value, size);

  return (value, warn) => {
    if (value === null || value === undefined) return value;
    if (value === '') return null;
    const converted = convert(value, warn);
    if (converted !== undefined) return converted;
    if (isTime(type) && typeof value === 'string' && isInvalidTime(value)) return nullsInvalidTimes ? null : value;
    if (origin === 'declared') throw refusal(value, conversion);
    return value;
  };
}

/** `formatTimes`. A date, a time of day and text with no zone are written as they stand. */
export function timeFormatter(pattern: TimePattern, zoneName: string | undefined): Convert {
  const zone = zoneName === undefined ? undefined : zoneNamed(zoneName);
  const needsZone = pattern.epochDecimals !== undefined || /%:?z/i.test(pattern.source);

  return (value, warn) => {
    const text = typeof value === 'string' ? value : undefined;
    if (text === '' || (text && isInvalidTime(text))) return value;
    const micros = text !== undefined && pattern.type === 'time' ? parseTime(text) : undefined;
    const isTimeOfDay = micros !== undefined;
    const given = instantOf(isTimeOfDay ? `1970-01-01T${timeText(micros)}` : value);
    if (!given) {
      throw new BadValue(`${shown(value)} is no date or time for \`formatTimes\`. Read it with \`parseTimes\` first.`);
    }
    if (!given.hasZone && (!needsZone || isTimeOfDay)) return strftime(pattern, { ...given, offset: 0 });
    // Where clocks skip midnight, a day starts at its first moment.
    const isSkippedDay = text && parseDay(text) !== undefined && zone?.offsetsOf(secondsOf(given)).length === 0;
    const instant = given.hasZone ? given : instantIn(zone, shifted(given, isSkippedDay ? 3600 : 0), warn);
    const offset = zone?.offsetAt(secondsOf(instant)) ?? 0;
    return strftime(pattern, { ...shifted(instant, offset), offset });
  };
}
