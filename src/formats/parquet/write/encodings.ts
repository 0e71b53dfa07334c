// Chooses how a column chunk's values are encoded: by a dictionary, as deltas, or as they are.
import type { WriteKernel } from '../../../kernel/parquet.js';
import { ORDER_SIGNED } from '../../../kernel/parquet-abi.js';
import type { Encoding } from '../metadata.js';
import type { Storage } from './columns.js';
import type { Values } from './pieces.js';

export type Entries = Pick<Values, 'count' | 'start' | 'end'>;

export interface ValueEncoder {
  encoding: Encoding;
  /** About how many bytes it makes of the chunk, once they are compressed. */
  cost: number;
  dictionary?: Entries;
  /** What its pages are made from, and the width of each: the values, or their indexes. */
  items: Values;
  width: number;
  /** Returns the end of what it wrote. */
  write(page: Values, out: number): number;
}

/** A dictionary is given up once more than one value in this many is new. */
const REPEATS = 3;
const INDEX_BYTES = 4;
const MAX_DICTIONARY_BYTES = 2 ** 20;
/** What a codec leaves of ordinary PLAIN values. Packed bits do not shrink. */
const COMPRESSED_SHARE = 0.6;
/** The header of a page, or of a stream of deltas. */
const HEADER_BYTES = 20;
/** Wider deltas save little. */
const MAX_DELTA_BITS = 24;

function plain(kernel: WriteKernel, values: Values, { width }: Storage): ValueEncoder {
  return {
    encoding: 'PLAIN',
    cost: (values.end - values.start) * COMPRESSED_SHARE,
    items: values,
    width,
    write: (page, out) => out + kernel.bytes.copy(kernel.bytes, out, page.start, page.end),
  };
}

function deltas({ call }: WriteKernel, values: Values, { width, order }: Storage): ValueEncoder | undefined {
  const { start, count } = values;
  const bits = order === ORDER_SIGNED ? call.deltaBits(start, count, width) : Infinity;
  if (bits > MAX_DELTA_BITS) return undefined;
  return {
    encoding: 'DELTA_BINARY_PACKED',
    cost: HEADER_BYTES + (count * (bits + 0.5)) / 8,
    items: values,
    width,
    write: (page, out) => call.writeDeltas(page.start, page.count, width, out),
  };
}

function dictionary(kernel: WriteKernel, values: Values, { width }: Storage): ValueEncoder | undefined {
  const { call } = kernel;
  const maxBytes = Math.min(values.end - values.start, MAX_DICTIONARY_BYTES);
  const maxEntries = Math.floor(Math.min(values.count / REPEATS, maxBytes / (width || 4)));
  if (maxEntries === 0) return undefined;
  // The table stays under a third full.
  const tableBits = 32 - Math.clz32(3 * maxEntries);
  const table = kernel.allocate(8 * 2 ** tableBits);
  const start = kernel.allocate(maxBytes);
  const indexes = kernel.allocate(INDEX_BYTES * values.count);
  const end = call.buildDictionary(
    values.start,
    values.count,
    width,
    table,
    tableBits,
    indexes,
    start,
    maxEntries,
    maxBytes,
  );
  if (end === 0) return undefined;

  const count = call.dictionaryCount();
  const bits = Math.max(32 - Math.clz32(count - 1), 1);
  return {
    encoding: 'RLE_DICTIONARY',
    cost: HEADER_BYTES + (end - start) * COMPRESSED_SHARE + (values.count * bits) / 8,
    dictionary: { count, start, end },
    items: { ...values, start: indexes, end: indexes + INDEX_BYTES * values.count },
    width: INDEX_BYTES,
    write: (page, out) => call.writeIndexes(page.start, page.count, bits, out),
  };
}

export function encoderFor(kernel: WriteKernel, values: Values, storage: Storage, allowsDeltas: boolean): ValueEncoder {
  if (storage.element.type === 'BOOLEAN') {
    return {
      ...plain(kernel, values, storage),
      write: (page, out) => kernel.call.writeBooleans(page.start, page.count, out),
    };
  }
  const asDeltas = allowsDeltas ? deltas(kernel, values, storage) : undefined;
  // No dictionary does better than a bit for each value.
  if (asDeltas && asDeltas.cost < values.count / 8) return asDeltas;
  return [asDeltas, dictionary(kernel, values, storage)].reduce<ValueEncoder>(
    (best, other) => (other && other.cost < best.cost ? other : best),
    plain(kernel, values, storage),
  );
}
