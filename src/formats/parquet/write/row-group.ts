// The second step of writing: the pieces of many batches become one row group.
import { type WriteKernel, writeKernel } from '../../../kernel/parquet.js';
import type { Piece } from '../../../render/encoder.js';
import { type ColumnMetadata, type PageHeader, pageHeader, type RowGroup } from '../metadata.js';
import { encode } from '../thrift.js';
import type { PageCodec } from './codecs.js';
import type { Storage } from './columns.js';
import { encoderFor } from './encodings.js';
import { PieceColumns, takeRows, type Values } from './pieces.js';
import { boundsOf } from './statistics.js';

/** A page has about this many bytes of items. */
const PAGE_BYTES = 2 ** 20;
const MAX_KEPT_BYTES = 48 * 2 ** 20;
/** Room for what the kernel's packers write past their end. */
const PACKING_ROOM = 256;

/** Reused for each row group of this thread. */
let output = Buffer.alloc(0);

interface PageStyle {
  codec: PageCodec;
  allowsDeltas: boolean;
}

class RowGroupWriter {
  length = 0;
  /** What `length` would be without compression. */
  rawLength = 0;

  constructor(readonly style: PageStyle) {}

  writeChunk(kernel: WriteKernel, values: Values, storage: Storage): ColumnMetadata {
    const { length: start, rawLength: rawStart } = this;
    const { encoding, dictionary, items, width, write } = encoderFor(kernel, values, storage, this.style.allowsDeltas);
    const statistics = { nullCount: values.rows - values.count, ...boundsOf(kernel, dictionary ?? values, storage) };
    const size = items.end - items.start;
    const pageRows = Math.ceil(values.rows / Math.ceil((size + 1) / PAGE_BYTES));
    const pages: Values[] = [];
    for (const rest = { ...items }; rest.rows > 0; )
      pages.push(takeRows(kernel, rest, Math.min(pageRows, rest.rows), width));

    const largest = Math.max(...[dictionary ?? pages[0], ...pages].map(({ start, end }) => end - start));
    const room = largest + pageRows + PACKING_ROOM;
    const [body, spare] = [kernel.allocate(room), kernel.allocate(2 * room)];
    const writePage = (header: Omit<PageHeader, `${string}Size`>, from: number, to: number): void =>
      this.#writePage(header, to - from, this.style.codec.compress(kernel, from, to, spare));

    if (dictionary) {
      const header = { valueCount: dictionary.count, encoding: 'PLAIN' } as const;
      writePage({ type: 'DICTIONARY_PAGE', dictionary: header }, dictionary.start, dictionary.end);
    }
    const dataPageOffset = this.length;
    for (const page of pages) {
      const data = { valueCount: page.rows, encoding, definitionEncoding: 'RLE', repetitionEncoding: 'RLE' } as const;
      writePage({ type: 'DATA_PAGE', data }, body, write(page, kernel.call.writeLevels(page.levels, page.rows, body)));
    }
    return {
      type: storage.element.type,
      encodings: dictionary ? ['PLAIN', 'RLE', encoding] : ['RLE', encoding],
      path: [storage.element.name],
      codec: this.style.codec.name,
      valueCount: values.rows,
      uncompressedSize: this.rawLength - rawStart,
      compressedSize: this.length - start,
      dataPageOffset,
      dictionaryPageOffset: dictionary && start,
      statistics,
    };
  }

  #writePage(header: Omit<PageHeader, `${string}Size`>, uncompressedSize: number, body: Uint8Array): void {
    const head = encode(pageHeader, { ...header, uncompressedSize, compressedSize: body.length });
    const end = this.length + head.length + body.length;
    if (end > output.length) {
      const larger = Buffer.allocUnsafeSlow(2 * end);
      output.copy(larger, 0, 0, this.length);
      output = larger;
    }
    output.set(head, this.length);
    output.set(body, end - body.length);
    this.length = end;
    this.rawLength += head.length + uncompressedSize;
  }
}

/** Takes `records` rows, after the first `skip`. Its offsets count from its own start, and it is good until the next. */
export function rowGroupOf(
  pieces: Uint8Array[],
  skip: number,
  records: number,
  columns: Storage[],
  style: PageStyle,
): Piece {
  if (output.length > MAX_KEPT_BYTES) output = Buffer.alloc(0);
  const source = new PieceColumns(pieces, skip, records);
  const writer = new RowGroupWriter(style);
  const chunks = columns.map((storage) => {
    const kernel = writeKernel();

    return {
      fileOffset: 0,
      metadata: writer.writeChunk(kernel, source.next(kernel, storage.width), storage),
    };
  });
  const details: RowGroup = {
    columns: chunks,
    rowCount: records,
    uncompressedSize: writer.rawLength,
    compressedSize: writer.length,
  };
  return { records, bytes: output.subarray(0, writer.length), details };
}
