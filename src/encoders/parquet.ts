// Each batch becomes a row group, as if it began a file. The frame moves its offsets and writes the footer.
// That uses fields of hyparquet-writer that are typed but not promised, so its version is pinned.
import type { ParquetWriter } from 'hyparquet-writer';
import { type Encoder, NO_BYTES } from '../encoding/encoder.js';
import { type Fitted, fit } from '../encoding/fit.js';
import { failure } from '../errors/errors.js';
import type { Column, ColumnRule } from '../schema/plan.js';
import { type Instant, parseInstant } from '../values/time.js';
import type { FieldType } from '../values/value.js';

type Element = ParquetWriter['schema'][number];
type RowGroup = ParquetWriter['row_groups'][number];

const MAGIC = 'PAR1';

const TYPES: Record<FieldType, { rule: ColumnRule; element: Partial<Element> }> = {
  N: { rule: { kind: 'double', label: 'DOUBLE', holds: 'all' }, element: { type: 'DOUBLE' } },
  I: { rule: { kind: 'integer', label: 'INT64' }, element: { type: 'INT64' } },
  B: { rule: { kind: 'boolean', label: 'BOOLEAN' }, element: { type: 'BOOLEAN' } },
  S: { rule: { kind: 'text', label: 'STRING' }, element: { type: 'BYTE_ARRAY', converted_type: 'UTF8' } },
  J: { rule: { kind: 'json', label: 'JSON' }, element: { type: 'BYTE_ARRAY', converted_type: 'JSON' } },
  T: {
    rule: { kind: 'timestamp', label: 'TIMESTAMP' },
    element: { type: 'INT64', converted_type: 'TIMESTAMP_MICROS' },
  },
};

/** The library would stringify JSON text again, so a row group sees it as a plain string. */
const STORED_AS: Partial<Record<FieldType, FieldType>> = { J: 'S', T: 'I' };

function schemaOf(columns: Column[], typeOf: (column: Column) => FieldType): Element[] {
  const elements = columns.map(
    (column): Element => ({ name: column.outputName, repetition_type: 'OPTIONAL', ...TYPES[typeOf(column)].element }),
  );
  return [{ name: 'root', num_children: columns.length }, ...elements];
}

function microsecondsOf(time: Date | string): bigint {
  const { date, finerDigits } =
    time instanceof Date ? { date: time, finerDigits: '' } : (parseInstant(time) as Instant);
  return BigInt(date.getTime()) * 1000n + BigInt(finerDigits.padEnd(3, '0').slice(0, 3));
}

function stored(value: Fitted, type: FieldType): Fitted {
  if (value === null) return null;
  if (type === 'I') return BigInt(value as number | bigint);
  return type === 'T' ? microsecondsOf(value as Date | string) : value;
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
  batchScale: 4,
  isWholeFile: () => true,

  async create({ columns }) {
    const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
    const schema = schemaOf(columns, ({ finalType }) => STORED_AS[finalType] ?? finalType);

    return (pass) => {
      if (columns.length === 0) throw failure('fields', 'Parquet needs a column, and the records have no field.');
      const data = columns.map((): Fitted[] => []);
      const records = pass.eachRow(
        (value, i) => stored(fit(value, columns[i], TYPES[columns[i].finalType].rule, pass.warn), columns[i].finalType),
        (values) => {
          for (let i = 0; i < values.length; i++) data[i].push(values[i]);
        },
      );
      if (records === 0) return { records, bytes: NO_BYTES };

      const columnData = columns.map(({ outputName, finalType }, i) => {
        // A dictionary would take -0 for 0.
        const isPlain = finalType === 'N' && data[i].some((value) => Object.is(value, -0));
        return {
          name: outputName,
          data: data[i],
          offsetIndex: false,
          encoding: isPlain ? ('PLAIN' as const) : undefined,
        };
      });
      const bytes = new ByteWriter();
      const writer = new ParquetWriter({ writer: bytes, schema });
      writer.write({ columnData, rowGroupSize: records });
      return { records, bytes: bytes.getBytes().subarray(MAGIC.length), details: writer.row_groups[0] };
    };
  },

  async frame({ columns }) {
    const { ByteWriter, ParquetWriter } = await import('hyparquet-writer');
    const bytes = new ByteWriter();
    const writer = new ParquetWriter({ writer: bytes, schema: schemaOf(columns, (column) => column.finalType) });
    let written = 0n;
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
