// One column of a fitted batch as Parquet's PLAIN values, or as a dictionary and indexes into it.
// hyparquet-writer's own column writer makes several objects for each value, which takes ten times as long.
import type { BatchReader } from '../batch/reader.js';
import { TAG_DATE, TAG_INT64, TAG_NULL, TAG_NUMBER, TAG_TRUE } from '../kernel/abi.js';
import { type Instant, parseInstant } from '../values/time.js';
import type { FieldType } from '../values/value.js';

export interface Plain {
  /** Good until the next column's. */
  bytes: Uint8Array;
  /** The least and the greatest value, where they are cheap to know. */
  bounds?: [number, number];
}

/** A column is worth a dictionary while at most one value in this many is new. */
const REPEATS = 4;
const FREE_ENTRIES = 1024;
/** Longer runs of taken slots come only from values chosen to collide, and a dictionary is optional. */
const MAX_PROBES = 64;
export const MAX_KEPT_BYTES = 8 * 2 ** 20;

let textBytes = Buffer.alloc(0);

/** The cells of a column that hold a value, and for each row whether it does. */
export function presentCells(
  { tags }: BatchReader,
  column: number,
  stride: number,
): { cells: Uint32Array; levels: Uint8Array } {
  const levels = new Uint8Array(tags.length / stride);
  const cells = new Uint32Array(levels.length);
  let count = 0;
  for (let row = 0, cell = column; row < levels.length; row++, cell += stride) {
    cells[count] = cell;
    levels[row] = tags[cell] > TAG_NULL ? 1 : 0;
    count += levels[row];
  }
  return { cells: cells.subarray(0, count), levels };
}

/** Nothing if a cell is not of this tag, or is NaN. */
function boundsOf({ tags, numbers }: BatchReader, cells: Uint32Array, tag: number): Plain['bounds'] {
  let least = Infinity;
  let greatest = -Infinity;
  for (let i = 0; i < cells.length; i++) {
    const value = numbers[cells[i]];
    if (tags[cells[i]] !== tag || Number.isNaN(value)) return undefined;
    if (value < least) least = value;
    if (value > greatest) greatest = value;
  }
  // The format wants zero as a bound to take in both zeros.
  return cells.length > 0 ? [least || -0, greatest || 0] : undefined;
}

function plainDoubles(reader: BatchReader, cells: Uint32Array): Plain {
  const values = new Float64Array(cells.length);
  for (let i = 0; i < cells.length; i++) values[i] = reader.numbers[cells[i]];
  return { bytes: new Uint8Array(values.buffer), bounds: boundsOf(reader, cells, TAG_NUMBER) };
}

function plainIntegers(reader: BatchReader, cells: Uint32Array): Plain {
  const values = new BigInt64Array(cells.length);
  const halves = new Int32Array(values.buffer);
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i];
    if (reader.tags[cell] === TAG_INT64) values[i] = reader.int64s[cell];
    else {
      halves[2 * i] = reader.numbers[cell] % 2 ** 32;
      halves[2 * i + 1] = Math.floor(reader.numbers[cell] / 2 ** 32);
    }
  }
  return { bytes: new Uint8Array(values.buffer), bounds: boundsOf(reader, cells, TAG_NUMBER) };
}

function plainMicroseconds(reader: BatchReader, cells: Uint32Array): Plain {
  const values = BigInt64Array.from(cells, (cell: number) => {
    if (reader.tags[cell] === TAG_DATE) return BigInt(reader.numbers[cell]) * 1000n;
    const { date, finerDigits } = parseInstant(reader.text(cell)) as Instant;
    return BigInt(date.getTime()) * 1000n + BigInt(finerDigits.padEnd(3, '0').slice(0, 3));
  });
  return { bytes: new Uint8Array(values.buffer), bounds: boundsOf(reader, cells, TAG_DATE) };
}

function plainBooleans({ tags }: BatchReader, cells: Uint32Array): Plain {
  const bytes = new Uint8Array(Math.ceil(cells.length / 8));
  for (let i = 0; i < cells.length; i++) bytes[i >> 3] |= Number(tags[cells[i]] === TAG_TRUE) << (i & 7);
  return { bytes };
}

function plainTexts(reader: BatchReader, cells: Uint32Array): Plain {
  let room = 0;
  for (let i = 0; i < cells.length; i++) room += 4 + 3 * reader.lengthOf(cells[i]);
  if (textBytes.length < room || textBytes.length > MAX_KEPT_BYTES) textBytes = Buffer.allocUnsafeSlow(room);
  const bytes = textBytes;
  const view = new DataView(bytes.buffer);
  let at = 0;
  for (let i = 0; i < cells.length; i++) {
    const end = reader.copyUtf8(cells[i], bytes, at + 4);
    view.setUint32(at, end - at - 4, true);
    at = end;
  }
  return { bytes: bytes.subarray(0, at) };
}

export const PLAIN: Record<FieldType, (reader: BatchReader, cells: Uint32Array) => Plain> = {
  N: plainDoubles,
  I: plainIntegers,
  T: plainMicroseconds,
  B: plainBooleans,
  S: plainTexts,
  J: plainTexts,
};

/** The first cell with each distinct value, and each cell's index among those. Nothing if values seldom repeat. */
export function dictionaryOf(
  reader: BatchReader,
  cells: Uint32Array,
  type: FieldType,
): { entries: Uint32Array; indexes: Uint32Array } | undefined {
  if (type === 'B' || cells.length === 0) return undefined;
  // A hash table of each entry's index plus one, at most half full.
  const bits = 33 - Math.clz32(FREE_ENTRIES + cells.length / REPEATS);
  const slots = new Uint32Array(2 ** bits);
  const entries: number[] = [];
  const indexes = new Uint32Array(cells.length);
  for (let i = 0; i < cells.length; i++) {
    const cell = cells[i];
    let slot = reader.hashOf(cell) >>> (32 - bits);
    for (let probes = 0; slots[slot] !== 0 && !reader.isSame(cell, entries[slots[slot] - 1]); probes++) {
      if (probes === MAX_PROBES) return undefined;
      slot = (slot + 1) & (slots.length - 1);
    }
    if (slots[slot] === 0) {
      if (entries.length > FREE_ENTRIES + i / REPEATS) return undefined;
      slots[slot] = entries.push(cell);
    }
    indexes[i] = slots[slot] - 1;
  }
  return entries.length * 2 <= cells.length ? { entries: Uint32Array.from(entries), indexes } : undefined;
}
