// For encoders that read cells straight from a batch: gives them one in which every cell fits its column.
import { type Batch, releaseBatch } from '../batch/batch.js';
import { BatchBuilder } from '../batch/builder.js';
import * as abi from '../kernel/abi.js';
import type { Column, ColumnRule } from '../schema/plan.js';
import { passesUnchanged } from '../schema/transform.js';
import type { FieldType } from '../values/value.js';
import type { EncodeRows, Piece } from './encoder.js';
import { fit } from './fit.js';
import type { Pass } from './pass.js';

/** A bit for each tag whose cells neither the transforms nor `fit` would change. */
function readyTags(column: Column, { kind, isRequired }: ColumnRule): number {
  const bitsIf = (type: FieldType, isTaken: boolean, ...tags: number[]): number => {
    const isUntouched = passesUnchanged(column, type) && (column.isFinal || !column.formats[type]);
    return isTaken && isUntouched ? tags.reduce((bits, tag) => bits | (1 << tag), 0) : 0;
  };
  const takesIntegers = kind === 'number' || kind === 'integer';
  const takesNumbers = takesIntegers || kind === 'double';
  return (
    (isRequired ? 0 : (1 << abi.TAG_MISSING) | (1 << abi.TAG_NULL)) |
    (bitsIf('I', takesNumbers, abi.TAG_NUMBER) & bitsIf('N', takesNumbers, abi.TAG_NUMBER)) |
    bitsIf('I', takesIntegers, abi.TAG_INT64) |
    bitsIf('B', kind === 'boolean' || (kind === 'number' && column.type === 'B'), abi.TAG_FALSE, abi.TAG_TRUE) |
    bitsIf('S', kind === 'text', abi.TAG_TEXT) |
    bitsIf('T', kind === 'timestamp', abi.TAG_DATE) |
    bitsIf('J', kind === 'json' || kind === 'text', abi.TAG_JSON)
  );
}

function isColumnReady(
  { batch, reader }: Pass,
  index: number,
  column: Column,
  rule: ColumnRule,
  bits: number,
  checksText: boolean,
): boolean {
  const { tags, numbers } = reader;
  const { stride } = batch;
  const needsIntegers = rule.kind === 'integer';
  const refusesNaN = rule.holds !== 'all';
  for (let cell = index; cell < tags.length; cell += stride) {
    const tag = tags[cell];
    if ((bits & (1 << tag)) === 0) return false;
    if (tag === abi.TAG_NUMBER) {
      if (needsIntegers ? !Number.isSafeInteger(numbers[cell]) : refusesNaN && Number.isNaN(numbers[cell]))
        return false;
    } else if (tag === abi.TAG_TEXT) {
      if ((column.nullify && reader.lengthOf(cell) === 0) || (checksText && !reader.text(cell).isWellFormed()))
        return false;
    }
  }
  return true;
}

/** The rules must check nothing but the kind. Most batches fit as they are; any other is rebuilt, value by value. */
export function fittedEncoder(columns: Column[], rules: ColumnRule[], encode: (batch: Batch) => Piece): EncodeRows {
  const ready = columns.map((column, i) => readyTags(column, rules[i]));

  return (pass) => {
    const { batch, from, to } = pass;
    if (from === 0 && to === batch.rows && batch.problems.length === 0) {
      const checksText = pass.reader.mayHoldSurrogates;
      if (columns.every((column, i) => isColumnReady(pass, i, column, rules[i], ready[i], checksText)))
        return encode(batch);
    }

    const builder = new BatchBuilder(columns.length, { rows: to - from, heapBytes: Infinity });
    pass.eachRow(
      (value, i) => fit(value, columns[i], rules[i], pass.warn),
      (values) => {
        for (let i = 0; i < values.length; i++) builder.putValue(builder.cell + i, values[i]);
        builder.endRow();
      },
    );
    const rebuilt = builder.finish();
    const piece = encode(rebuilt);
    releaseBatch(rebuilt);
    return piece;
  };
}
