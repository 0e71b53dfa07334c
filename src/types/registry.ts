import { FIELD_TYPES, type FieldType } from '../values/value.js';
import { binary } from './binary.js';
import { date } from './date.js';
import { datetime } from './datetime.js';
import { decimal, LONG_PRECISION, MAX_PRECISION } from './decimal.js';
import type { Columns, DatabaseName, Definition } from './definition.js';
import { time } from './time.js';
import { decimalType, isDecimal, type PreciseName, type PreciseType, sizeOf, type Type } from './type.js';
import { uuid } from './uuid.js';

export const definitions: Record<PreciseName, Definition> = { decimal, date, time, datetime, uuid, binary };

export const TYPE_NAMES = [...FIELD_TYPES, 'decimal(p,s)', ...Object.keys(definitions)];

const SIZED_DECIMAL = /^decimal\( *(\d+) *(?:, *(\d+) *)?\)$/;

/** The types of a column in a typed target. */
export interface PreciseColumn {
  precise?: PreciseType;
  /** The same, except that a bare decimal has a size, from the sample. */
  sized?: PreciseType;
}

export function definitionOf(type: PreciseType): Definition {
  return definitions[isDecimal(type) ? 'decimal' : type];
}

/** The type that a user's text names, if any. */
export function parseType(text: unknown): Type | undefined {
  if (typeof text !== 'string') return undefined;
  if (FIELD_TYPES.includes(text as FieldType) || Object.hasOwn(definitions, text)) return text as Type;
  const [, digits, decimals = 0] = SIZED_DECIMAL.exec(text) ?? [];
  const [precision, scale] = [Number(digits), Number(decimals)];
  return precision >= 1 && precision <= MAX_PRECISION && scale <= precision ? decimalType(precision, scale) : undefined;
}

function columnsOf({ precise, sized = precise }: PreciseColumn): Columns | undefined {
  const size = sizeOf(sized) ?? { precision: LONG_PRECISION, scale: 0 };
  return precise && definitionOf(precise).columns(size, precise === 'decimal');
}

/** Nothing for a column that has only a letter. */
export function sqlTypeOf(column: PreciseColumn, database: DatabaseName): string | undefined {
  return columnsOf(column)?.[database];
}

export function parquetTypeOf(column: PreciseColumn): Columns['parquet'] | undefined {
  return columnsOf(column)?.parquet;
}
