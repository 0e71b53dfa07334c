import type { ColumnRule } from '../../types/column-rule.js';
import type { FieldType } from '../../values/value.js';

export type BinaryText = 'hex' | 'base64' | 'utf8';

/** What a table's column stores without change, and how it reads what it is given. */
export interface TableRule extends ColumnRule {
  /** The database computes it. */
  isLeftOut?: boolean;
  /** What a missing key does about the column's default, if it has one. */
  default?: 'used' | 'unused';
  /** It gets its next number for NULL, and not for DEFAULT. */
  numbersNull?: boolean;
  /** The least and the greatest whole number. */
  range?: [bigint, bigint];
  /** A number column that is meant for true and false. */
  isBoolean?: boolean;
  /** A column that takes any value, but is meant for bytes. */
  isBinary?: boolean;
  binaryText?: BinaryText;
  /** Text is filled with spaces to `maxCharacters`. */
  pads?: boolean;
  /** An amount of money, which the database reads with this mark before its decimals. */
  decimalMark?: string;
  /** Numbers in its JSON become doubles, and not always the nearest. */
  roundsJson?: boolean;
  /** Text that the database reads exactly, although `fit` does not know it: an infinite date, say. */
  ownText?: RegExp;
  /** Makes a text column one of arrays. */
  array?: { element: TableRule; delimiter: string };
  /** How it goes in binary, where it can: a number's bytes, and whether text has a version before it. */
  binary?: { width?: number; isVersioned?: boolean };
}

export type Kind = Omit<TableRule, 'label'>;

const READS_AS: Partial<Record<ColumnRule['kind'], FieldType>> = {
  integer: 'N',
  double: 'N',
  number: 'N',
  decimal: 'N',
  boolean: 'B',
  json: 'J',
};

/** Delimited text reaches other columns as it was written, and one that takes any value as it was guessed. */
export function ruleOf(kind: Kind, label: string): TableRule {
  const isGuessed = kind.kind === 'any' && !kind.isBinary;
  return { ...kind, label, readsAs: isGuessed ? undefined : (READS_AS[kind.kind] ?? 'S') };
}

export function integerOf(bits: number, isUnsigned = false): Kind {
  const count = 2n ** BigInt(bits);
  const range: TableRule['range'] = isUnsigned ? [0n, count - 1n] : [-count / 2n, count / 2n - 1n];
  // Past 63 bits, `fit` has only decimals.
  return isUnsigned && bits === 64 ? { kind: 'decimal', scale: 0, range } : { kind: 'integer', range };
}

/** The pattern of a second's decimals, if it has any. Only zeros may follow the first `most`. */
export function fractionOf(most: number): string {
  return `(?:\\.\\d{0,${most}}0*)?`;
}

/** A time as servers read it: `24:00:00`, `-838:59:59`, `3:04 PM`. They would drop a zone, a date or further decimals. */
export function timeText(decimals: number): RegExp {
  return new RegExp(`^ *-?(?:\\d\\d? )?\\d+(?::\\d\\d?){0,2}${fractionOf(decimals)}(?: *[ap]m)? *$`, 'i');
}
