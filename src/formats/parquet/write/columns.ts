// How each type is stored. A precise type brings its own column.
import * as abi from '../../../kernel/parquet-abi.js';
import type { Column, ColumnRule } from '../../../schema/plan.js';
import { parquetTypeOf } from '../../../types/registry.js';
import type { FieldType } from '../../../values/value.js';
import { type PhysicalType, type SchemaElement, widthOf } from '../metadata.js';

export interface Storage {
  element: SchemaElement & { type: PhysicalType };
  rule: ColumnRule;
  form: number;
  width: number;
  /** Absent where bounds would be of no use. */
  order?: number;
}

const LETTERS: Record<FieldType, { rule: ColumnRule; element: Omit<Storage['element'], 'name'> }> = {
  N: { rule: { kind: 'double', label: 'DOUBLE', holds: 'all' }, element: { type: 'DOUBLE' } },
  I: { rule: { kind: 'integer', label: 'INT64' }, element: { type: 'INT64' } },
  B: { rule: { kind: 'boolean', label: 'BOOLEAN' }, element: { type: 'BOOLEAN' } },
  S: {
    rule: { kind: 'text', label: 'STRING' },
    element: { type: 'BYTE_ARRAY', convertedType: 'UTF8', logicalType: { string: {} } },
  },
  J: {
    rule: { kind: 'json', label: 'JSON' },
    element: { type: 'BYTE_ARRAY', convertedType: 'JSON', logicalType: { json: {} } },
  },
  T: {
    rule: { kind: 'timestamp', label: 'TIMESTAMP' },
    element: {
      type: 'INT64',
      convertedType: 'TIMESTAMP_MICROS',
      logicalType: { timestamp: { isAdjustedToUtc: true, unit: { micros: {} } } },
    },
  },
};

const FORMS: Partial<Record<ColumnRule['kind'], [form: number, order?: number]>> = {
  boolean: [abi.FORM_BOOLEAN, abi.ORDER_BYTES],
  double: [abi.FORM_FLOAT, abi.ORDER_DOUBLE],
  integer: [abi.FORM_INTEGER, abi.ORDER_SIGNED],
  decimal: [abi.FORM_DECIMAL, abi.ORDER_SIGNED],
  date: [abi.FORM_DAY, abi.ORDER_SIGNED],
  time: [abi.FORM_TIME, abi.ORDER_SIGNED],
  timestamp: [abi.FORM_TIMESTAMP, abi.ORDER_SIGNED],
  text: [abi.FORM_TEXT, abi.ORDER_BYTES],
  json: [abi.FORM_TEXT],
  bytes: [abi.FORM_BYTES, abi.ORDER_BYTES],
  uuid: [abi.FORM_UUID, abi.ORDER_BYTES],
};

export function storageOf(column: Column): Storage {
  const { rule, element } = parquetTypeOf(column) ?? LETTERS[column.finalType];
  const isLong = rule.kind === 'decimal' && element.type === 'FIXED_LEN_BYTE_ARRAY';
  const [form, order] = isLong
    ? [abi.FORM_LONG_DECIMAL, abi.ORDER_SIGNED_BYTES]
    : (FORMS[rule.kind] as [number, number?]);
  return {
    element: { ...element, name: column.outputName, repetition: 'OPTIONAL' },
    rule,
    form,
    width: widthOf(element),
    order,
  };
}
