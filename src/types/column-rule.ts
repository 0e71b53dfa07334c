import type { FieldType } from '../values/value.js';

/** What a typed column, in a table or in Parquet, stores without change. */
export interface ColumnRule {
  /** `number` takes an int64 or a double, and `any` takes each value by its own type. */
  kind:
    | 'text'
    | 'double'
    | 'integer'
    | 'number'
    | 'decimal'
    | 'boolean'
    | 'timestamp'
    | 'date'
    | 'time'
    | 'uuid'
    | 'json'
    | 'bytes'
    | 'any';
  /** The type as its user knows it, for messages. */
  label: string;
  /** The table was there already, so its column cannot be widened. */
  isExisting?: boolean;
  /** The type that delimited text is read as, for this column. */
  readsAs?: FieldType;
  isRequired?: boolean;
  /** The doubles, or the times, beyond the finite ones that it holds. */
  holds?: 'infinity' | 'all';
  /** A double column of four bytes. */
  isSingle?: boolean;
  /** The decimals that a number or a second keeps. */
  scale?: number;
  /** The digits that a decimal holds, those of `scale` included. */
  precision?: number;
  /** A timestamp that is what a clock shows, in no zone. */
  isZoneless?: boolean;
  maxCharacters?: number;
  /** Text loses its trailing spaces. */
  trims?: boolean;
  /** Text that looks like a number would become one. */
  readsNumbers?: boolean;
  /** The only texts that it holds. */
  choices?: string[];
  /** The database reads the value by rules of its own, and may round or rewrite it. */
  isUnchecked?: boolean;
}
