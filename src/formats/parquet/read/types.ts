// What a stored column's values mean: its type in rowmill, and how the kernel is to read them.
import * as abi from '../../../kernel/parquet-abi.js';
import { MAX_PRECISION } from '../../../types/decimal.js';
import { decimalType, type Type } from '../../../types/type.js';
import { type LogicalType, type PhysicalType, type SchemaElement, widthOf } from '../metadata.js';
import { damaged } from './faults.js';

export interface Meaning {
  /** Absent for a column that is always null. */
  reported?: Type;
  form: number;
  /** The decimals of a number, or of a second. */
  scale: number;
  /** What TypeScript makes of values of FORM_OTHER. */
  other?: 'json' | 'float16' | 'interval';
}

const UNSIGNED_64_DIGITS = 20;
const INTERVAL_BYTES = 12;

const PHYSICAL: Partial<Record<PhysicalType, Meaning>> = {
  BOOLEAN: { reported: 'B', form: abi.FORM_BOOLEAN, scale: 0 },
  INT32: { reported: 'I', form: abi.FORM_INTEGER, scale: 0 },
  INT64: { reported: 'I', form: abi.FORM_INTEGER, scale: 0 },
  INT96: { reported: 'datetime', form: abi.FORM_INT96, scale: 9 },
  FLOAT: { reported: 'N', form: abi.FORM_FLOAT, scale: 0 },
  DOUBLE: { reported: 'N', form: abi.FORM_FLOAT, scale: 0 },
  BYTE_ARRAY: { reported: 'binary', form: abi.FORM_BYTES, scale: 0 },
  FIXED_LEN_BYTE_ARRAY: { reported: 'binary', form: abi.FORM_BYTES, scale: 0 },
};

export const TEXT: Meaning = { reported: 'S', form: abi.FORM_TEXT, scale: 0 };

/** What the older annotation says, in the terms of the newer. */
function convertedOf({ convertedType = '#0', precision = 0, scale = 0 }: SchemaElement): LogicalType {
  const time = { isAdjustedToUtc: true, unit: convertedType.endsWith('MILLIS') ? { millis: {} } : { micros: {} } };
  if (convertedType.startsWith('TIMESTAMP')) return { timestamp: time };
  if (convertedType.startsWith('TIME')) return { time };
  if (convertedType.startsWith('UINT'))
    return { integer: { bitWidth: Number(convertedType.slice('UINT_'.length)), isSigned: false } };
  const others: Record<string, LogicalType> = {
    UTF8: { string: {} },
    ENUM: { enum: {} },
    JSON: { json: {} },
    DATE: { date: {} },
    DECIMAL: { decimal: { precision, scale } },
  };
  return others[convertedType] ?? {};
}

function decimalMeaning({ precision, scale }: NonNullable<LogicalType['decimal']>, form: number): Meaning {
  if (scale < 0 || precision < Math.max(scale, 1) || precision > MAX_PRECISION)
    throw damaged(`there is no decimal(${precision},${scale})`);
  return { reported: decimalType(precision, scale), form, scale };
}

function integerMeaning({ decimal, date, time, timestamp, integer }: LogicalType, width: number): Meaning | undefined {
  const unit = (time ?? timestamp)?.unit;
  const scale = unit?.millis ? 3 : unit?.micros ? 6 : unit?.nanos ? 9 : 0;
  if (decimal) return decimalMeaning(decimal, abi.FORM_DECIMAL);
  if (date && width === 4) return { reported: 'date', form: abi.FORM_DAY, scale };
  if (time && scale > 0) return { reported: 'time', form: abi.FORM_TIME, scale };
  if (timestamp && scale > 0)
    return { reported: timestamp.isAdjustedToUtc ? 'T' : 'datetime', form: abi.FORM_TIMESTAMP, scale };
  if (integer?.isSigned !== false) return undefined;
  return { reported: width === 8 ? decimalType(UNSIGNED_64_DIGITS, 0) : 'I', form: abi.FORM_UNSIGNED, scale };
}

function bytesMeaning(logical: LogicalType, element: SchemaElement): Meaning | undefined {
  const width = widthOf(element);
  const other = { form: abi.FORM_OTHER, scale: 0 };
  if (logical.string || logical.enum) return TEXT;
  if (logical.json) return { ...other, reported: 'J', other: 'json' };
  if (logical.decimal) return decimalMeaning(logical.decimal, abi.FORM_LONG_DECIMAL);
  if (logical.uuid && width === 16) return { reported: 'uuid', form: abi.FORM_UUID, scale: 0 };
  if (logical.float16 && width === 2) return { ...other, reported: 'N', other: 'float16' };
  if (element.convertedType === 'INTERVAL' && width === INTERVAL_BYTES)
    return { ...other, reported: 'S', other: 'interval' };
  return undefined;
}

/** An annotation that is unknown, or does not suit its column, is passed over, as the format asks. */
export function meaningOf(element: SchemaElement): Meaning {
  const physical = element.type && PHYSICAL[element.type];
  if (!physical || (element.type === 'FIXED_LEN_BYTE_ARRAY' && widthOf(element) < 1))
    throw damaged('a column has no type');
  const logical =
    Object.keys(element.logicalType ?? {}).length > 0 ? (element.logicalType as LogicalType) : convertedOf(element);
  if (logical.unknown) return { ...physical, reported: undefined };
  if (physical.form === abi.FORM_INTEGER) return integerMeaning(logical, widthOf(element)) ?? physical;
  return (physical.form === abi.FORM_BYTES && bytesMeaning(logical, element)) || physical;
}
