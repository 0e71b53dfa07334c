// All that rowmill knows of one precise type.

import type { Value } from '../values/value.js';
import type { ColumnRule } from './column-rule.js';
import type { DecimalSize } from './type.js';

export type DatabaseName = 'sqlite' | 'postgres' | 'mysql';

interface Clock {
  isAdjustedToUtc: boolean;
  unit: { micros: object };
}

/** The part of a Parquet schema element that says what a column holds. */
export interface ParquetElement {
  type: 'INT32' | 'INT64' | 'BYTE_ARRAY' | 'FIXED_LEN_BYTE_ARRAY';
  typeLength?: number;
  convertedType?: 'DECIMAL' | 'DATE';
  precision?: number;
  scale?: number;
  logicalType?: { decimal?: DecimalSize; date?: object; time?: Clock; timestamp?: Clock; uuid?: object };
}

export interface Columns extends Record<DatabaseName, string> {
  parquet: { element: ParquetElement; rule: ColumnRule };
}

export interface Definition {
  /** What its values are, for messages. */
  expects: string;
  /** Whether a file's text is so plainly of this type that a column of it may be guessed. */
  looksLike?(text: string): boolean;
  /** The value in this type's own form, or nothing if the type cannot hold it unchanged. */
  parse(value: Value, size?: DecimalSize): Value;
  /** `size` is a decimal's, and `isBare` says that it comes from the sample. */
  columns(size: DecimalSize, isBare: boolean): Columns;
}
