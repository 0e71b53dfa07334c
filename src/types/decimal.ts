import { decimalOf, isJsonNumber, jsonNumberText } from '../values/numbers.js';
import { Digits, Formatted, isNumeric } from '../values/value.js';
import type { Definition, ParquetElement } from './definition.js';
import { type DecimalSize, decimalType } from './type.js';

/** PostgreSQL's limit, which is the widest. */
export const MAX_PRECISION = 1000;
/** What fits in 64 bits, and in 128, which is the most that many readers of Parquet take. */
export const SHORT_PRECISION = 18;
export const LONG_PRECISION = 38;
const INT32_PRECISION = 9;
const MYSQL = { precision: 65, scale: 30 };

/** Zeros at the end of the fraction need no place. */
export function holdsDigits({ precision, scale }: DecimalSize, text: string): boolean {
  const { digits, exponent } = decimalOf(text);
  return digits === '' || (-exponent <= scale && digits.length + exponent <= precision - scale);
}

function storageOf(precision: number): ParquetElement {
  if (precision <= SHORT_PRECISION) return { type: precision <= INT32_PRECISION ? 'INT32' : 'INT64' };
  const bytes = Math.ceil((precision * Math.log2(10) + 1) / 8);
  return { type: 'FIXED_LEN_BYTE_ARRAY', typeLength: Math.max(bytes, 16) };
}

export const decimal: Definition = {
  expects: 'a decimal number',

  parse(value, size) {
    const given = value instanceof Digits || value instanceof Formatted ? value.text : value;
    const text = typeof given === 'string' ? jsonNumberText(given) : isNumeric(given) ? String(given) : undefined;
    if (text === undefined || !isJsonNumber(text) || (size && !holdsDigits(size, text))) return undefined;
    return isNumeric(value) ? value : new Digits(text);
  },

  columns({ precision, scale }, isBare) {
    const size = `(${precision},${scale})`;
    return {
      // Any name with TEXT in it makes SQLite keep the digits; under `decimal` it would store a double.
      sqlite: isBare ? 'decimal_text' : `decimal_text${size}`,
      postgres: isBare || precision > MAX_PRECISION ? 'numeric' : `numeric${size}`,
      mysql: precision <= MYSQL.precision && scale <= MYSQL.scale ? `decimal${size}` : 'longtext',
      parquet: {
        rule: { kind: 'decimal', label: decimalType(precision, scale).toUpperCase(), precision, scale },
        element: {
          ...storageOf(precision),
          convertedType: 'DECIMAL',
          precision,
          scale,
          logicalType: { decimal: { precision, scale } },
        },
      },
    };
  },
};
