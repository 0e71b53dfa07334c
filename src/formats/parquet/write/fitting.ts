// Most batches go to the kernel as they are. Any other is first built anew, with each value fitted to its column.
import { type Batch, releaseBatch } from '../../../batch/batch.js';
import { BatchBuilder } from '../../../batch/builder.js';
import { failure } from '../../../errors/errors.js';
import * as abi from '../../../kernel/abi.js';
import { type EncodeRows, NO_BYTES } from '../../../render/encoder.js';
import { type Fitted, fit } from '../../../render/fit.js';
import type { Pass } from '../../../render/pass.js';
import type { Column, ColumnRule } from '../../../schema/plan.js';
import { passesUnchanged } from '../../../schema/transform.js';
import { decimalOf } from '../../../values/numbers.js';
import { daysOf, microsOf, parseTime } from '../../../values/time.js';
import type { FieldType } from '../../../values/value.js';
import type { Storage } from './columns.js';
import { pieceOf } from './pieces.js';

type Kind = ColumnRule['kind'];
type Put = (builder: BatchBuilder, cell: number, value: Fitted) => void;

const ALL_TAGS = -1;

/** For each tag: the letters that its values may have, and the kinds of column that the kernel can take it to. */
const TAKEN: [tag: number, letters: FieldType[], kinds: Kind[]][] = [
  [abi.TAG_FALSE, ['B'], ['boolean']],
  [abi.TAG_TRUE, ['B'], ['boolean']],
  [abi.TAG_NUMBER, ['I', 'N'], ['double', 'integer', 'decimal']],
  [abi.TAG_INT64, ['I'], ['integer', 'decimal']],
  [abi.TAG_DIGITS, ['I', 'N'], ['integer', 'decimal', 'text']],
  [abi.TAG_TEXT, ['S'], ['text', 'date', 'time', 'timestamp', 'uuid']],
  [abi.TAG_JSON, ['J'], ['json', 'text']],
  [abi.TAG_DATE, ['T'], ['timestamp']],
  [abi.TAG_MICROS, ['T'], ['timestamp']],
  [abi.TAG_DAY, ['S'], ['date', 'timestamp']],
  [abi.TAG_TIME, ['S'], ['time']],
  [abi.TAG_UUID, ['S'], ['uuid']],
  [abi.TAG_BYTES, ['S'], ['bytes']],
];

/** The kernel reads no exponent. */
function plainDigits(text: string): string {
  const { isNegative, digits, exponent } = decimalOf(text);
  const padded = digits.padStart(1 - Math.min(exponent, 0), '0');
  const magnitude =
    exponent >= 0 ? padded + '0'.repeat(exponent) : `${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
  return (isNegative ? '-' : '') + magnitude;
}

/** `fit` leaves these as text, in more forms than the kernel reads. */
const PUTS: Partial<Record<Kind, Put>> = {
  decimal: (builder, cell, value) => builder.putText(cell, abi.TAG_DIGITS, plainDigits(value as string)),
  date: (builder, cell, value) => builder.putDay(cell, daysOf(value) as number),
  time: (builder, cell, value) => builder.putTime(cell, parseTime(value as string) as number),
  timestamp: (builder, cell, value) => builder.putMicros(cell, microsOf(value) as bigint),
};

function takenTagsOf(column: Column, { kind }: ColumnRule): number {
  const isUntouched = (letter: FieldType): boolean =>
    passesUnchanged(column, letter) && (column.isFinal || !column.formats[letter]);
  return TAKEN.reduce(
    (bits, [tag, letters, kinds]) => (kinds.includes(kind) && letters.every(isUntouched) ? bits | (1 << tag) : bits),
    0,
  );
}

function fittedBatch(pass: Pass, columns: Column[], rules: ColumnRule[]): Batch {
  const builder = new BatchBuilder(columns.length, { rows: pass.to - pass.from, heapBytes: Infinity });
  const puts = rules.map(({ kind }) => PUTS[kind]);
  pass.eachRow(
    (value, i) => fit(value, columns[i], rules[i], pass.warn),
    (values) => {
      for (const [i, value] of values.entries()) {
        const put = value === null ? undefined : puts[i];
        if (put) put(builder, builder.cell + i, value);
        else builder.putValue(builder.cell + i, value);
      }
      builder.endRow();
    },
  );
  return builder.finish();
}

export function pieceEncoder(columns: Column[], storages: Storage[]): EncodeRows {
  const rules = storages.map(({ rule }) => rule);
  const asGiven = storages.map((storage, i) => {
    const column = columns[i];
    return { ...storage, takenTags: takenTagsOf(column, storage.rule), nullifies: column.nullify && !column.isFinal };
  });
  const asFitted = storages.map((storage) => ({ ...storage, takenTags: ALL_TAGS, nullifies: false }));

  return (pass) => {
    const { batch, from, to } = pass;
    if (from === to) return { records: 0, bytes: NO_BYTES };
    if (columns.length === 0) throw failure('fields', 'Parquet needs a column, and the records have no field.');
    const bytes = from === 0 && to === batch.rows ? pieceOf(batch, asGiven) : undefined;
    if (bytes) return { records: batch.rows, bytes };

    const fitted = fittedBatch(pass, columns, rules);
    const piece = { records: fitted.rows, bytes: pieceOf(fitted, asFitted) as Uint8Array };
    releaseBatch(fitted);
    return piece;
  };
}
