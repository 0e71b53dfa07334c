// Writes a column chunk: a dictionary page if that pays, and one data page.
import type { ParquetWriter } from 'hyparquet-writer';
import type { BatchReader } from '../batch/reader.js';
import { snappy } from '../kernel/snappy.js';
import type { FieldType } from '../values/value.js';
import { dictionaryOf, PLAIN, presentCells } from './parquet-values.js';

export type Element = ParquetWriter['schema'][number];
export type RowGroup = ParquetWriter['row_groups'][number];

type Library = typeof import('hyparquet-writer/src/bytewriter.js') &
  typeof import('hyparquet-writer/src/datapage.js') &
  typeof import('hyparquet-writer/src/encoding.js');

export async function loadLibrary(): Promise<Library> {
  const modules = await Promise.all([
    import('hyparquet-writer/src/bytewriter.js'),
    import('hyparquet-writer/src/datapage.js'),
    import('hyparquet-writer/src/encoding.js'),
  ]);
  return Object.assign({}, ...modules);
}

export type ByteWriter = InstanceType<Library['ByteWriter']>;
type PageHeader = Parameters<Library['writePageHeader']>[1];

export class ChunkWriter {
  readonly #library: Library;
  readonly #out: ByteWriter;

  constructor(library: Library, out: ByteWriter) {
    this.#library = library;
    this.#out = out;
  }

  /** Its offsets count from the start of `out`. */
  write(
    reader: BatchReader,
    column: number,
    stride: number,
    type: FieldType,
    element: Element,
  ): RowGroup['columns'][number] {
    const { cells, levels } = presentCells(reader, column, stride);
    const dictionary = dictionaryOf(reader, cells, type);
    const { bytes, bounds } = PLAIN[type](reader, dictionary?.entries ?? cells);
    const encoding = dictionary ? 'RLE_DICTIONARY' : 'PLAIN';
    const start = this.#out.offset;

    let rawSize = 0;
    if (dictionary) {
      const dictionary_page_header = { num_values: dictionary.entries.length, encoding: 'PLAIN' } as const;
      rawSize += this.#writePage({ type: 'DICTIONARY_PAGE', dictionary_page_header }, new Uint8Array(0), bytes);
    }
    const dataStart = this.#out.offset;
    const packedLevels = this.#packed(levels, 1, false);
    const data_page_header_v2 = {
      num_values: levels.length,
      num_rows: levels.length,
      num_nulls: levels.length - cells.length,
      encoding,
      definition_levels_byte_length: packedLevels.length,
      repetition_levels_byte_length: 0,
      is_compressed: true,
    } as const;
    const values = dictionary
      ? this.#packed(dictionary.indexes, 32 - Math.clz32(dictionary.entries.length), true)
      : bytes;
    rawSize += this.#writePage({ type: 'DATA_PAGE_V2', data_page_header_v2 }, packedLevels, values);

    const [min_value, max_value] = bounds?.map((bound) => (type === 'T' ? BigInt(bound) * 1000n : bound)) ?? [];
    return {
      file_offset: BigInt(start),
      meta_data: {
        type: element.type as NonNullable<Element['type']>,
        path_in_schema: [element.name],
        codec: 'SNAPPY',
        encodings: dictionary ? ['PLAIN', 'RLE', encoding] : ['PLAIN', 'RLE'],
        num_values: BigInt(levels.length),
        total_compressed_size: BigInt(this.#out.offset - start),
        total_uncompressed_size: BigInt(rawSize),
        data_page_offset: BigInt(dataStart),
        dictionary_page_offset: dictionary && BigInt(start),
        statistics: { min_value, max_value, null_count: BigInt(levels.length - cells.length) },
      },
    };
  }

  #packed(values: Uint8Array | Uint32Array, bitWidth: number, statesWidth: boolean): Uint8Array {
    const writer = new this.#library.ByteWriter();
    if (statesWidth) writer.appendUint8(bitWidth);
    this.#library.writeRleBitPackedHybrid(writer, values, bitWidth);
    return writer.getBytes();
  }

  /** Returns the page's size before compression, which leaves the levels alone. */
  #writePage(
    header: Omit<PageHeader, 'compressed_page_size' | 'uncompressed_page_size'>,
    levels: Uint8Array,
    values: Uint8Array,
  ): number {
    const compressed = snappy(values);
    const start = this.#out.offset;
    this.#library.writePageHeader(this.#out, {
      ...header,
      uncompressed_page_size: levels.length + values.length,
      compressed_page_size: levels.length + compressed.length,
    });
    this.#out.appendBytes(levels);
    this.#out.appendBytes(compressed);
    return this.#out.offset - start - compressed.length + values.length;
  }
}
