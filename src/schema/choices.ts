// What a caller sees of an export's fields, and how it chooses some of them for a step.
import type { PreciseType } from '../types/type.js';
import type { FieldType } from '../values/value.js';
import { aBoolean, aFunction, aListOfStrings, type Check, either } from './checks.js';
import type { FieldName } from './field-options.js';

/** What is known of an export's fields. What is not settled yet is `undefined`. */
export interface Schema<Row = Record<string, unknown>> {
  readonly fields: readonly FieldName<Row>[] | undefined;
  readonly types: Readonly<Partial<Record<FieldName<Row>, FieldType>>> | undefined;
  /** Only the fields that have one. */
  readonly preciseTypes: Readonly<Partial<Record<FieldName<Row>, PreciseType>>> | undefined;
  readonly outputFields: readonly string[] | undefined;
  /** By output name, after the encoder's type map. */
  readonly outputTypes: Readonly<Record<string, string>> | undefined;
  readonly numericFields: readonly FieldName<Row>[] | undefined;
  readonly stringFields: readonly FieldName<Row>[] | undefined;
  readonly booleanFields: readonly FieldName<Row>[] | undefined;
  readonly typeIndex: Readonly<Record<FieldType | 'numeric' | 'notString', readonly FieldName<Row>[]>> | undefined;
  readonly nullified: readonly FieldName<Row>[];
  readonly numified: readonly FieldName<Row>[];
  readonly stringified: readonly FieldName<Row>[];
  readonly hasFields: boolean;
  readonly hasTypes: boolean;
  readonly hasNullify: boolean;
}

/** `true` chooses all fields for `nullify`, the numeric ones for `numify`, and the string ones for `stringify`. */
export type FieldChoice<Row = Record<string, unknown>> =
  boolean | readonly FieldName<Row>[] | ((serializer: Schema<Row>) => readonly string[] | undefined);

export interface StepOptions<Row> {
  /** `''` becomes null. */
  nullify?: FieldChoice<Row>;
  /** Decimal text becomes a number. */
  numify?: FieldChoice<Row>;
  /** A value becomes its text. */
  stringify?: FieldChoice<Row>;
}

export const A_CHOICE: Check = either(aBoolean, aListOfStrings, aFunction);
