// Each batch becomes a row group. The frame moves its offsets to where it lands, and writes the footer.
// Both use parts of hyparquet-writer that are typed but not promised, so its version is pinned.
import { BatchReader } from '../batch/reader.js';
import { type Encoder, NO_BYTES } from '../encoding/encoder.js';
import { fittedEncoder } from '../encoding/fitted-batch.js';
import { failure } from '../errors/errors.js';
import type { Column, ColumnRule } from '../schema/plan.js';
import type { FieldType } from '../values/value.js';
import { type ByteWriter, ChunkWriter, type Element, loadLibrary, type RowGroup } from './parquet-chunk.js';
import { MAX_KEPT_BYTES } from './parquet-values.js';

const MAGIC = 'PAR1';

const TYPES: Record<FieldType, { rule: ColumnRule; element: Partial<Element> }> = {
  N: { rule: { kind: 'double', label: 'DOUBLE', holds: 'all' }, element: { type: 'DOUBLE' } },
  I: { rule: { kind: 'integer', label: 'INT64' }, element: { type: 'INT64' } },
  B: { rule: { kind: 'boolean', label: 'BOOLEAN' }, element: { type: 'BOOLEAN' } },
  S: { rule: { kind: 'text', label: 'STRING' }, element: { type: 'BYTE_ARRAY', converted_type: 'UTF8' } },
  J: { rule: { kind: 'json', label: 'JSON' }, element: { type: 'BYTE_ARRAY', converted_type: 'JSON' } },
  T: {
    rule: { kind: 'timestamp', label: 'TIMESTAMP' },
    element: {
      type: 'INT64',
      converted_type: 'TIMESTAMP_MICROS',
      logical_type: { type: 'TIMESTAMP', isAdjustedToUTC: true, unit: 'MICROS' },
    },
  },
};

/** Reused for each row group of this thread. */
let out: ByteWriter | undefined;

function elementOf({ outputName, finalType }: Column): Element {
  return { name: outputName, repetition_type: 'OPTIONAL', ...TYPES[finalType].element };
}

function shift(group: RowGroup, by: bigint): void {
  for (const chunk of group.columns) {
    chunk.file_offset += by;
    if (!chunk.meta_data) continue;
    chunk.meta_data.data_page_offset += by;
    if (chunk.meta_data.dictionary_page_offset !== undefined) chunk.meta_data.dictionary_page_offset += by;
  }
}

export const parquet: Encoder = {
  options: {},
  isTyped: true,
  isBinary: true,
  isSlow: true,
  fixedColumns: 'text',
  batchScale: 2,
  isWholeFile: () => true,

  async create({ columns }) {
    const library = await loadLibrary();
    const rules = columns.map((column) => TYPES[column.finalType].rule);

    return fittedEncoder(columns, rules, (batch) => {
      if (batch.rows === 0) return { records: 0, bytes: NO_BYTES };
      if (columns.length === 0) throw failure('fields', 'Parquet needs a column, and the records have no field.');
      const reader = new BatchReader(batch);
      if (!out || out.buffer.byteLength > MAX_KEPT_BYTES) out = new library.ByteWriter();
      Object.assign(out, { offset: 0, index: 0 });
      const writer = new ChunkWriter(library, out);
      const chunks = columns.map((column, i) =>
        writer.write(reader, i, batch.stride, column.finalType, elementOf(column)),
      );
      const details: RowGroup = {
        columns: chunks,
        num_rows: BigInt(batch.rows),
        total_byte_size: chunks.reduce((sum, chunk) => sum + (chunk.meta_data?.total_uncompressed_size ?? 0n), 0n),
        total_compressed_size: BigInt(out.offset),
      };
      return { records: batch.rows, bytes: out.getBytes(), details };
    });
  },

  async frame({ columns }) {
    const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
    const schema = [{ name: 'root', num_children: columns.length }, ...columns.map(elementOf)];
    const bytes = new ByteWriter();
    const writer = new ParquetWriter({ writer: bytes, schema });
    let written = BigInt(MAGIC.length);
    return {
      preamble: MAGIC,
      before({ details }) {
        const group = details as RowGroup;
        shift(group, written);
        written += group.total_compressed_size ?? 0n;
        writer.row_groups.push(group);
        writer.num_rows += group.num_rows;
        return '';
      },
      footer() {
        writer.finish();
        return bytes.getBytes().subarray(MAGIC.length);
      },
    };
  },
};
