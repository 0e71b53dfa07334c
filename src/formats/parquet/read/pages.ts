// Takes the pages of a column chunk from the file into the kernel's memory, one at a time.
import type { ReadKernel } from '../../../kernel/parquet.js';
import { MAGIC } from '../magic.js';
import { type ColumnMetadata, type Encoding, type PageHeader, pageHeader } from '../metadata.js';
import { BadThrift, decode } from '../thrift.js';
import { decompress } from './codecs.js';
import { damaged, unsupported } from './faults.js';
import { type ParquetFile, readBytes, readInto } from './file.js';
import { Region, type Span } from './region.js';
import type { Leaf } from './schema.js';

/** Enough for a header, unless it has long statistics. */
const HEADER_BYTES = 256;
const MAX_HEADER_BYTES = 16 * 2 ** 20;

/** A dictionary is good until the next one, and any other page until the next page. */
export interface Page {
  isDictionary: boolean;
  /** Nulls count too. */
  count: number;
  encoding: Encoding;
  values: Span;
  repetitions?: Span;
  definitions?: Span;
}

/** Takes the bytes that follow a 32-bit length off the start of `span`. */
export function takePrefixed({ bytes }: ReadKernel, span: Span): Span {
  const start = span.start + 4;
  span.start = start + bytes.readUInt32LE(span.start);
  if (span.start > span.end) throw damaged('a page is shorter than its parts');
  return { start, end: span.start };
}

export class PageReader {
  readonly #kernel: ReadKernel;
  readonly #file: ParquetFile;
  readonly #leaf: Leaf;
  /** For compressed bytes. All columns share it. */
  readonly #input: Region;
  readonly #dictionary: Region;
  readonly #levels: Region;
  readonly #data: Region;
  #codec: ColumnMetadata['codec'] = 'UNCOMPRESSED';
  /** In the file, of the next page. */
  offset = 0;

  constructor(kernel: ReadKernel, file: ParquetFile, leaf: Leaf, input: Region) {
    this.#kernel = kernel;
    this.#file = file;
    this.#leaf = leaf;
    this.#input = input;
    this.#dictionary = new Region(kernel);
    this.#levels = new Region(kernel);
    this.#data = new Region(kernel);
  }

  /** The chunk's size is not used: some writers leave a dictionary's header out of it, or give 0 for its offset. */
  start({ codec, dataPageOffset, dictionaryPageOffset }: ColumnMetadata): void {
    this.#codec = codec;
    this.offset = Math.min(dictionaryPageOffset || Infinity, dataPageOffset || Infinity);
  }

  next(): Page {
    for (;;) {
      const header = this.#readHeader();
      const { type, dictionary, data, dataV2, compressedSize, uncompressedSize } = header;
      const offset = this.offset;
      this.offset += compressedSize;
      if (Math.min(compressedSize, uncompressedSize) < 0 || this.offset > this.#file.size)
        throw damaged('a page runs past its end');
      if (type === 'INDEX_PAGE') continue;

      if (type === 'DICTIONARY_PAGE' && dictionary) {
        const values = this.#readBody(header, offset, this.#dictionary);
        return { isDictionary: true, count: dictionary.valueCount, encoding: dictionary.encoding, values };
      }
      if (type === 'DATA_PAGE' && data) return this.#firstVersion(data, this.#readBody(header, offset, this.#data));
      if (type === 'DATA_PAGE_V2' && dataV2) return this.#secondVersion(header, dataV2, offset);
      throw damaged('a page is of no known kind');
    }
  }

  #readHeader(): PageHeader {
    const left = this.#file.size - this.offset;
    if (this.offset < MAGIC.length || left <= 0) throw damaged('a page lies outside it');
    for (let length = HEADER_BYTES; ; length *= 16) {
      try {
        const decoded = decode(pageHeader, readBytes(this.#file, this.offset, Math.min(length, left)));
        this.offset += decoded.length;
        return decoded.value;
      } catch (error) {
        if (!(error instanceof BadThrift && error.isCut) || length >= Math.min(left, MAX_HEADER_BYTES)) throw error;
      }
    }
  }

  #readStored({ compressedSize, crc }: PageHeader, offset: number, region: Region): Span {
    const start = region.reserve(compressedSize);
    const bytes = readInto(this.#kernel.bytes.subarray(start, start + compressedSize), this.#file, offset);
    if (crc !== undefined && process.getBuiltinModule('node:zlib').crc32(bytes) !== crc >>> 0)
      throw damaged("a page's checksum is wrong");
    return { start, end: start + compressedSize };
  }

  #readBody(header: PageHeader, offset: number, region: Region): Span {
    if (this.#codec === 'UNCOMPRESSED') return this.#readStored(header, offset, region);
    const stored = this.#readStored(header, offset, this.#input);
    return decompress(this.#kernel, this.#codec, stored, header.uncompressedSize, region);
  }

  /** Its levels are compressed with its values, and follow their lengths. */
  #firstVersion(header: NonNullable<PageHeader['data']>, values: Span): Page {
    const levels = (greatest: number, encoding: Encoding): Span | undefined => {
      if (greatest > 0 && encoding !== 'RLE') throw unsupported(`Parquet levels in the ${encoding} encoding`);
      return greatest > 0 ? takePrefixed(this.#kernel, values) : undefined;
    };
    const repetitions = levels(this.#leaf.repetition, header.repetitionEncoding);
    const definitions = levels(this.#leaf.definition, header.definitionEncoding);
    return {
      isDictionary: false,
      count: header.valueCount,
      encoding: header.encoding,
      values,
      repetitions,
      definitions,
    };
  }

  /** Its levels come first, and are never compressed. */
  #secondVersion(header: PageHeader, details: NonNullable<PageHeader['dataV2']>, offset: number): Page {
    const { valueCount, encoding, repetitionLength, definitionLength, isCompressed = true } = details;
    const levelsLength = repetitionLength + definitionLength;
    if (
      Math.min(repetitionLength, definitionLength) < 0 ||
      levelsLength > Math.min(header.compressedSize, header.uncompressedSize)
    ) {
      throw damaged('a page is shorter than its parts');
    }
    const isPlain = !isCompressed || this.#codec === 'UNCOMPRESSED';
    const stored = this.#readStored(header, offset, isPlain ? this.#data : this.#input);
    const start = this.#levels.reserve(levelsLength);
    this.#kernel.bytes.copyWithin(start, stored.start, stored.start + levelsLength);
    const body = { start: stored.start + levelsLength, end: stored.end };
    return {
      isDictionary: false,
      count: valueCount,
      encoding,
      values: isPlain
        ? body
        : decompress(this.#kernel, this.#codec, body, header.uncompressedSize - levelsLength, this.#data),
      repetitions: { start, end: start + repetitionLength },
      definitions: { start: start + repetitionLength, end: start + levelsLength },
    };
  }
}
