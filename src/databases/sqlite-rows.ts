// SQLite takes bound values, not text. So the pool passes on a batch in which every cell is ready to bind.
import { releaseBatch } from '../batch/batch.js';
import { BatchBuilder } from '../batch/builder.js';
import { BatchReader } from '../batch/reader.js';
import type { EncodeRows, Piece } from '../encoding/encoder.js';
import { fit } from '../encoding/fit.js';
import type { Pass } from '../encoding/pass.js';
import { TAG_FALSE, TAG_INT64, TAG_MISSING, TAG_NULL, TAG_NUMBER, TAG_TEXT, TAG_TRUE } from '../kernel/abi.js';
import { ownCopy } from '../kernel/copy.js';
import type { Cells } from '../kernel/rows.js';
import type { Column, ColumnRule, Plan } from '../schema/plan.js';
import { passesUnchanged } from '../schema/transform.js';
import type { FieldType } from '../values/value.js';

interface Layout {
  cells: number;
  isWide: boolean;
}

const SURROGATE = /[\ud800-\udfff]/;

/** A bit for each tag that can be bound as it is. */
function readyTags(column: Column): number {
  const { kind, isRequired } = column.rule as ColumnRule;
  const isUntouched = (type: FieldType): boolean =>
    passesUnchanged(column, type) && (column.isFinal || !column.formats[type]);
  const takesNumbers = (kind === 'number' || kind === 'double') && isUntouched('I') && isUntouched('N');
  const ready = [
    ...(isRequired ? [] : [TAG_MISSING, TAG_NULL]),
    ...(takesNumbers ? [TAG_NUMBER] : []),
    ...(takesNumbers && kind === 'number' ? [TAG_INT64] : []),
    ...(kind === 'number' && column.type === 'B' && isUntouched('B') ? [TAG_FALSE, TAG_TRUE] : []),
    ...(kind === 'text' && isUntouched('S') ? [TAG_TEXT] : []),
  ];
  return ready.reduce((bits, tag) => bits | (1 << tag), 0);
}

function isReady({ batch, reader, from, to }: Pass, columns: Column[], ready: number[]): boolean {
  if (from !== 0 || to !== batch.rows || batch.problems.length > 0) return false;
  const { tags, numbers } = reader;
  const hasSurrogates = batch.isWide && SURROGATE.test(reader.heapText);
  for (let column = 0; column < columns.length; column++) {
    const { nullify } = columns[column];
    const bits = ready[column];
    for (let cell = column; cell < tags.length; cell += columns.length) {
      const tag = tags[cell];
      if ((bits & (1 << tag)) === 0 || (tag === TAG_NUMBER && Number.isNaN(numbers[cell]))) return false;
      if (tag !== TAG_TEXT) continue;
      if ((nullify && reader.lengthOf(cell) === 0) || (hasSurrogates && !reader.text(cell).isWellFormed()))
        return false;
    }
  }
  return true;
}

function pieceOf({ payloads, tags, heap, isWide }: Cells, records: number): Piece {
  const details: Layout = { cells: tags.length, isWide };
  return { records, bytes: ownCopy(payloads, tags, heap), details };
}

export function readerOf({ bytes, details }: Piece): BatchReader {
  const { cells, isWide } = details as Layout;
  const aligned = bytes.byteOffset % 8 === 0 ? bytes : new Uint8Array(bytes);
  const payloads = aligned.subarray(0, 8 * cells);
  return new BatchReader({
    payloads,
    tags: aligned.subarray(8 * cells, 9 * cells),
    heap: aligned.subarray(9 * cells),
    isWide,
  });
}

export function createSqliteEncoder({ columns }: Plan<object>): EncodeRows {
  const ready = columns.map(readyTags);
  return (pass) => {
    if (isReady(pass, columns, ready)) return pieceOf(pass.batch, pass.batch.rows);

    const builder = new BatchBuilder(columns.length, { rows: pass.to - pass.from, heapBytes: Infinity });
    pass.eachRow(
      (value, i) => fit(value, columns[i], columns[i].rule as ColumnRule, pass.warn),
      (values) => {
        for (let i = 0; i < values.length; i++) builder.putValue(builder.cell + i, values[i]);
        builder.endRow();
      },
    );
    const batch = builder.finish();
    const piece = pieceOf(batch, batch.rows);
    releaseBatch(batch);
    return piece;
  };
}
