// Lists a column's cells without those that would tell a survey nothing new: equal texts, and numbers of one shape.
import { TAG_NULL, TAG_SKIPPED, TAG_TRUE } from '../../abi';
import { DISTINCT_WORDS } from '../../parse-abi';
import { lengthOf, startOf, stride, tagOf } from './cells';
import { sameBytes, skipDigits } from './scan';

const TABLE_BITS = 10;
/** For each hash, the last entry that had it. A clash only lists a cell again. */
const TABLE = memory.data(4 << TABLE_BITS, 4);
const GOLDEN: u32 = 0x9e3779b9;
/** A double holds any number this short. Whether it holds a longer one depends on the digits. */
const SHORT_NUMBER: usize = 15;
const LONGEST_SHAPE: usize = 63;
const ENTRY_BYTES = 4 * DISTINCT_WORDS;

/**
 * Of a number such as `-12.50`: its sign, the digits on each side of the point, and whether its fraction has a zero at
 * either end. For anything else, 0.
 */
function shapeOf(start: usize, length: usize, longestFraction: usize): u32 {
  const end = start + length;
  const first = start + usize(load<u8>(start) === 0x2d);
  const point = min(skipDigits(first), end);
  const isZero = load<u8>(first) === 0x30;
  const isFraction = point + 1 < end && load<u8>(point) === 0x2e && skipDigits(point + 1) >= end;
  const isPlain = point === end ? length <= SHORT_NUMBER : isFraction && length <= longestFraction;
  if (!isPlain || point <= first || (isZero && point > first + 1)) return 0;
  const zeros: usize = isFraction ? (usize(load<u8>(point + 1) === 0x30) << 1) | usize(load<u8>(end - 1) === 0x30) : 0;
  return ((zeros << 16) | (length << 8) | ((point - first) << 2) | ((first - start) << 1) | usize(isZero)) as u32;
}

function hashOf(start: usize, length: usize): u32 {
  let hash = length as u32;
  for (let at = start; at < start + min<usize>(length, 8); at++) hash = hash * 31 + load<u8>(at);
  return hash;
}

function hasSameText(cell: i32, other: i32): bool {
  return lengthOf(cell) === lengthOf(other) && sameBytes(startOf(cell), startOf(other), lengthOf(cell));
}

/**
 * An entry is a cell, how many it stands for, and its tag and shape. With `needsOnlyLetters`, a long fraction has a
 * shape too. No cell may hold a double. Returns the end of the list.
 */
export function listDistinct(column: i32, rows: i32, needsOnlyLetters: bool, list: usize): usize {
  memory.fill(TABLE, 0, 4 << TABLE_BITS);
  let end = list;
  for (let cell = column; cell < rows * stride; cell += stride) {
    const tag = tagOf(cell);
    if (tag <= TAG_NULL || tagOf(cell - column) === TAG_SKIPPED) continue;
    const shape =
      tag <= TAG_TRUE ? 1 : shapeOf(startOf(cell), lengthOf(cell), needsOnlyLetters ? LONGEST_SHAPE : SHORT_NUMBER);
    const kind = (shape << 8) | tag;
    const hash = shape === 0 ? hashOf(startOf(cell), lengthOf(cell)) : kind;
    const slot = TABLE + 4 * ((hash * GOLDEN) >> (32 - TABLE_BITS));
    const entry = load<usize>(slot);
    if (entry !== 0 && load<u32>(entry, 8) === kind && (shape !== 0 || hasSameText(cell, load<i32>(entry)))) {
      store<i32>(entry, load<i32>(entry, 4) + 1, 4);
      continue;
    }
    store<usize>(slot, end);
    store<i32>(end, cell);
    store<i32>(end, 1, 4);
    store<u32>(end, kind, 8);
    end += ENTRY_BYTES;
  }
  return end;
}
