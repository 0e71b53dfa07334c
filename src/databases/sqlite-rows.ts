// SQLite takes bound values, not text. So the pool passes on a batch in which every cell is ready to bind.
import { BatchReader } from '../batch/reader.js';
import type { EncodeRows, Piece } from '../encoding/encoder.js';
import { fittedEncoder } from '../encoding/fitted-batch.js';
import { TAG_FALSE, TAG_JSON, TAG_NUMBER, TAG_TEXT, TAG_TRUE } from '../kernel/abi.js';
import { copyBytes } from '../kernel/copy.js';
import type { ColumnRule, Plan } from '../schema/plan.js';

interface Layout {
  cells: number;
  isWide: boolean;
}

let scratch = Buffer.alloc(0);

export function createSqliteEncoder({ columns }: Plan<object>): EncodeRows {
  const rules = columns.map((column) => column.rule as ColumnRule);
  return fittedEncoder(columns, rules, ({ rows, payloads, tags, heap, isWide }) => {
    const length = payloads.length + heap.length + tags.length;
    if (scratch.length < length || scratch.length > 16 * length) scratch = Buffer.allocUnsafeSlow(2 * length);
    copyBytes(payloads, scratch);
    copyBytes(heap, scratch, payloads.length);
    copyBytes(tags, scratch, length - tags.length);
    const details: Layout = { cells: tags.length, isWide };
    return { records: rows, bytes: scratch.subarray(0, length), details };
  });
}

export function readerOf({ bytes, details }: Piece): BatchReader {
  const { cells, isWide } = details as Layout;
  const payloads = bytes.subarray(0, 8 * cells);
  return new BatchReader({ payloads, heap: bytes.subarray(8 * cells, -cells), tags: bytes.subarray(-cells), isWide });
}

export function fillParameters(parameters: unknown[], reader: BatchReader, firstCell: number): void {
  const { tags, numbers } = reader;
  for (let i = 0, cell = firstCell; i < parameters.length; i++, cell++) {
    const tag = tags[cell];
    if (tag === TAG_NUMBER) parameters[i] = numbers[cell];
    else if (tag === TAG_TEXT || tag === TAG_JSON) parameters[i] = reader.text(cell);
    else if (tag === TAG_FALSE || tag === TAG_TRUE) parameters[i] = tag - TAG_FALSE;
    else parameters[i] = reader.value(cell) ?? null;
  }
}
