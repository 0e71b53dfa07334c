// Makes PLAIN values of a page in any encoding that needs no dictionary.
import type { ReadKernel } from '../../../kernel/parquet.js';
import { damaged, unsupported } from './faults.js';
import type { Page } from './pages.js';
import { Region, type Span } from './region.js';

const LENGTH_BYTES = 4;

export function badValues(): Error {
  return damaged("a page's values cannot be decoded");
}

export class PlainMaker {
  readonly #kernel: ReadKernel;
  readonly #width: number;
  readonly #prefixes: Region;
  readonly #suffixes: Region;
  readonly #output: Region;

  constructor(kernel: ReadKernel, width: number) {
    this.#kernel = kernel;
    this.#width = width;
    this.#prefixes = new Region(kernel);
    this.#suffixes = new Region(kernel);
    this.#output = new Region(kernel);
  }

  /** The result is good until the next. */
  valuesOf(page: Page): Span {
    const { encoding, values } = page;
    const width = this.#width;
    // A page of nulls may have no stream of values at all.
    if (encoding === 'PLAIN' || values.start === values.end) return values;
    if (encoding === 'DELTA_BINARY_PACKED' && (width === 4 || width === 8))
      return this.#takeDeltas(page, width, this.#output);
    if (encoding === 'DELTA_LENGTH_BYTE_ARRAY') return this.#joined(page);
    if (encoding === 'DELTA_BYTE_ARRAY')
      return this.#joined(page, this.#takeDeltas(page, LENGTH_BYTES, this.#prefixes));
    if (encoding === 'BYTE_STREAM_SPLIT' && width > 0) return this.#unsplit(values);
    throw unsupported(`Parquet values of this type in the ${encoding} encoding`);
  }

  /** Takes a stream of integers off the start of the page's values. */
  #takeDeltas({ values, count: most }: Page, width: number, region: Region): Span {
    const { call } = this.#kernel;
    const count = call.deltaCount(values.start, values.end);
    if (count < 0 || count > most) throw badValues();
    const start = region.reserve(count * width);
    values.start = call.readDeltas(values.start, values.end, start, width);
    if (values.start === 0) throw badValues();
    return { start, end: start + count * width };
  }

  #joined(page: Page, prefixes?: Span): Span {
    const { call } = this.#kernel;
    const suffixes = this.#takeDeltas(page, LENGTH_BYTES, this.#suffixes);
    if (prefixes && prefixes.end - prefixes.start !== suffixes.end - suffixes.start) throw badValues();
    const lengths = [prefixes?.start ?? 0, suffixes.start, (suffixes.end - suffixes.start) / LENGTH_BYTES] as const;
    const size = call.joinedSize(...lengths, page.values.end - page.values.start, this.#width);
    if (size < 0) throw badValues();
    const start = this.#output.reserve(size);
    call.joinValues(...lengths, page.values.start, this.#width, start);
    return { start, end: start + size };
  }

  #unsplit(values: Span): Span {
    const size = values.end - values.start;
    if (size % this.#width !== 0) throw badValues();
    const start = this.#output.reserve(size);
    this.#kernel.call.joinStreams(values.start, size / this.#width, this.#width, start);
    return { start, end: start + size };
  }
}
