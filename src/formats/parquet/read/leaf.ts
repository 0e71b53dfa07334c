// Decodes one stored column, a window of cells at a time.
import { TAG_FALSE, TAG_TRUE } from '../../../kernel/abi.js';
import type { ReadKernel } from '../../../kernel/parquet.js';
import { FORM_BOOLEAN, RUNS_BYTES } from '../../../kernel/parquet-abi.js';
import type { RowGroup } from '../metadata.js';
import { ColumnCells } from './cells.js';
import { badValues, PlainMaker } from './encodings.js';
import { damaged, unsupported } from './faults.js';
import { encrypted, type ParquetFile } from './file.js';
import { type Page, PageReader, takePrefixed } from './pages.js';
import type { Region, Span } from './region.js';
import type { Leaf } from './schema.js';

const MAX_INDEX_BITS = 32;

/** What the readers of one file's columns share. */
export interface Workspace {
  kernel: ReadKernel;
  file: ParquetFile;
  /** For a compressed page. */
  input: Region;
  /** The most cells in a window. */
  windowSize: number;
}

/** A place in a column chunk: the start of a page, and how many of its values are done. */
export interface Bookmark {
  offset: number;
  leftInChunk: number;
  done: number;
  dictionaryOffset?: number;
}

/** A stream of small integers, and a window of them as 32-bit words. */
class Runs {
  readonly state: number;
  readonly items: number;
  readonly #kernel: ReadKernel;

  constructor({ kernel, windowSize }: Workspace) {
    this.#kernel = kernel;
    this.state = kernel.allocate(RUNS_BYTES + 4 * windowSize);
    this.items = this.state + RUNS_BYTES;
  }

  start({ start, end }: Span, bits: number): void {
    this.#kernel.call.startRuns(this.state, start, end, bits);
  }

  read(count: number, limit: number): void {
    if (!this.#kernel.call.readRuns(this.state, this.items, count, limit)) throw badValues();
  }

  copy(count: number): Uint32Array {
    return new Uint32Array(this.#kernel.bytes.buffer, this.items, count).slice();
  }
}

export class LeafReader {
  /** The window. It has a null wherever the leaf, or anything above it, is missing. */
  readonly cells: ColumnCells;
  /** The window's levels, where the leaf has any. */
  readonly definitions: Runs | undefined;
  readonly repetitions: Runs | undefined;

  readonly #kernel: ReadKernel;
  readonly #leaf: Leaf;
  readonly #windowSize: number;
  readonly #pages: PageReader;
  readonly #plainMaker: PlainMaker;
  readonly #indexes: Runs;
  readonly #dictionary: ColumnCells;
  #dictionarySize = 0;
  /** The rest of the page's values, unless it has indexes. */
  #values: Span | undefined;
  #leftInPage = 0;
  #leftInChunk = 0;
  #page = { offset: 0, count: 0 };
  #dictionaryOffset: number | undefined;

  constructor(leaf: Leaf, workspace: Workspace) {
    const { kernel, file, input, windowSize } = workspace;
    this.#kernel = kernel;
    this.#leaf = leaf;
    this.#windowSize = windowSize;
    this.#pages = new PageReader(kernel, file, leaf, input);
    this.#plainMaker = new PlainMaker(kernel, leaf.width);
    this.#indexes = new Runs(workspace);
    this.#dictionary = new ColumnCells(kernel);
    this.cells = new ColumnCells(kernel).reserve(windowSize);
    this.definitions = leaf.definition > 0 ? new Runs(workspace) : undefined;
    this.repetitions = leaf.repetition > 0 ? new Runs(workspace) : undefined;
  }

  /** `index` may be that of another leaf of the same type and levels. */
  start({ columns, rowCount }: RowGroup, index = this.#leaf.index): void {
    const { metadata, encryption, filePath } = columns[index] ?? {};
    if (encryption) throw encrypted();
    if (filePath) throw unsupported('Parquet whose pages lie in other files', 'Read those files, or their folder.');
    if (!metadata || metadata.type !== this.#leaf.type) throw damaged('a row group does not match the schema');
    if (!this.repetitions && metadata.valueCount !== rowCount) throw damaged('its counts of rows do not add up');
    this.#pages.start(metadata);
    this.#leftInChunk = metadata.valueCount;
    this.#leftInPage = 0;
    this.#dictionarySize = 0;
    this.#dictionaryOffset = undefined;
  }

  get bookmark(): Bookmark {
    const { offset, count } = this.#leftInPage > 0 ? this.#page : { offset: this.#pages.offset, count: 0 };
    const dictionaryOffset = this.#dictionaryOffset;
    return { offset, leftInChunk: this.#leftInChunk + count, done: count - this.#leftInPage, dictionaryOffset };
  }

  /** Follows `start`. */
  resume({ offset, leftInChunk, done, dictionaryOffset }: Bookmark): void {
    this.#pages.offset = offset;
    this.#leftInChunk = leftInChunk;
    this.#dictionaryOffset = dictionaryOffset;
    for (let left = done; left > 0; ) left -= this.read();
  }

  /** Fills the window. Returns how many cells it has, or 0 at the end of the row group. */
  read(): number {
    while (this.#leftInPage === 0) {
      if (this.#leftInChunk === 0) return 0;
      const { offset } = this.#pages;
      const page = this.#pages.next();
      if (page.isDictionary) this.#takeDictionary(page, offset);
      else this.#startPage(page, offset);
    }
    const { call } = this.#kernel;
    const { definition, repetition } = this.#leaf;
    const { tags, payloads } = this.cells;
    const count = Math.min(this.#leftInPage, this.#windowSize);
    this.#leftInPage -= count;
    this.repetitions?.read(count, repetition + 1);
    this.definitions?.read(count, definition + 1);
    const present = this.definitions ? call.countEqual(this.definitions.items, count, definition) : count;

    if (this.#values) this.cells.take(this.#values, present, this.#leaf);
    else {
      this.#indexes.read(present, this.#dictionarySize);
      call.lookUp(this.#indexes.items, present, this.#dictionary.tags, this.#dictionary.payloads, tags, payloads);
    }
    if (this.definitions) call.spreadCells(this.definitions.items, count, definition, present, tags, payloads);
    return count;
  }

  #takeDictionary({ count, encoding, values }: Page, offset: number): void {
    if (encoding !== 'PLAIN' && encoding !== 'PLAIN_DICTIONARY')
      throw unsupported(`a Parquet dictionary in the ${encoding} encoding`);
    if (this.#leaf.form === FORM_BOOLEAN) throw unsupported('a Parquet dictionary of booleans');
    if (count < 0 || count * (this.#leaf.width || 4) > values.end - values.start) throw badValues();
    this.#dictionary.reserve(count).take(values, count, this.#leaf);
    this.#dictionarySize = count;
    this.#dictionaryOffset = offset;
  }

  /** After `resume`, only once a page needs it: writers give up a dictionary that grows too large. */
  #retakeDictionary(offset: number): void {
    const next = this.#pages.offset;
    this.#pages.offset = offset;
    this.#takeDictionary(this.#pages.next(), offset);
    this.#pages.offset = next;
  }

  #startPage(page: Page, offset: number): void {
    const { count, encoding, values, definitions, repetitions } = page;
    if (count < 0 || count > this.#leftInChunk) throw damaged('its counts of values do not add up');
    this.#page = { offset, count };
    this.#leftInPage = count;
    this.#leftInChunk -= count;
    if (repetitions) this.repetitions?.start(repetitions, 32 - Math.clz32(this.#leaf.repetition));
    if (definitions) this.definitions?.start(definitions, 32 - Math.clz32(this.#leaf.definition));

    this.#values = undefined;
    if (this.#leaf.form === FORM_BOOLEAN) this.#startBooleans(page);
    else if (encoding === 'RLE_DICTIONARY' || encoding === 'PLAIN_DICTIONARY') {
      if (this.#dictionarySize === 0 && this.#dictionaryOffset) this.#retakeDictionary(this.#dictionaryOffset);
      const bits = values.start < values.end ? this.#kernel.bytes[values.start++] : 0;
      if (bits > MAX_INDEX_BITS) throw badValues();
      this.#indexes.start(values, bits);
    } else this.#values = this.#plainMaker.valuesOf(page);
  }

  /** Their bits are taken as indexes into a dictionary of the two. */
  #startBooleans({ encoding, values }: Page): void {
    if (encoding === 'PLAIN' || values.start === values.end)
      this.#kernel.call.startBits(this.#indexes.state, values.start, values.end);
    else if (encoding === 'RLE') this.#indexes.start(takePrefixed(this.#kernel, values), 1);
    else throw unsupported(`Parquet booleans in the ${encoding} encoding`);
    const { tags } = this.#dictionary.reserve(2);
    this.#kernel.bytes.set([TAG_FALSE, TAG_TRUE], tags);
    this.#dictionarySize = 2;
  }
}
