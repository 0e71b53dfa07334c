// Takes one column out of a batch, as PLAIN values. It gives up on a batch with any cell that may not fit as it is.

import { TAG_DIGITS, TAG_INT64, TAG_NULL, TAG_NUMBER, TAG_TEXT, TAG_TRUE } from '../../abi';
import {
  FORM_BOOLEAN,
  FORM_BYTES,
  FORM_DAY,
  FORM_DECIMAL,
  FORM_FLOAT,
  FORM_INTEGER,
  FORM_LONG_DECIMAL,
  FORM_TEXT,
  FORM_TIME,
  FORM_TIMESTAMP,
  FORM_UUID,
} from '../../parquet-abi';
import { daysIn, microsIn, NO_VALUE, timeIn, unscaledIn, uuidIn } from '../cells/read';
import { writeUtf8 } from '../cells/utf8';
import { writeDecimal } from '../cells/write';
import { wholeTenTo } from '../encode/powers';
import { packDecimal } from './long-decimals';
import { copyBytes, reserve } from './plain';

const MAX_SAFE_INTEGER: f64 = 9007199254740991;
const DIGITS = memory.data(64, 16);

let tags: usize = 0;
let payloads: usize = 0;
let heap: usize = 0;
let isWide = false;
let rows: u32 = 0;
let stride: u32 = 0;

export function useBatch(tagsAt: usize, payloadsAt: usize, heapAt: usize, wide: bool, rowCount: u32, cells: u32): void {
  tags = tagsAt;
  payloads = payloadsAt;
  heap = heapAt;
  isWide = wide;
  rows = rowCount;
  stride = cells;
}

/** From UTF-16. Returns 0 for half of a surrogate pair. */
function putUtf8(start: usize, length: u32, output: usize): usize {
  const end = start + 2 * length;
  let out = output;
  let from = start;
  while (true) {
    const low = v128.load(from);
    const high = v128.load(from, 16);
    v128.store(out, i8x16.narrow_i16x8_u(low, high));
    const last = i16x8.splat(0x7f);
    const beyond = i8x16.bitmask(i8x16.narrow_i16x8_s(i16x8.gt_u(low, last), i16x8.gt_u(high, last)));
    const ascii = ctz(beyond | 0x10000) as usize;
    if (ascii << 1 >= end - from) return out + ((end - from) >> 1);
    from += 2 * ascii;
    out += ascii;
    if (ascii === 16) continue;

    const unit = load<u16>(from) as u32;
    const isPair = (unit & 0xf800) === 0xd800;
    if (isPair && (unit >= 0xdc00 || from + 2 === end || (load<u16>(from, 2) & 0xfc00) !== 0xdc00)) return 0;
    out = writeUtf8(isPair ? 0x10000 + ((unit & 0x3ff) << 10) + (load<u16>(from, 2) & 0x3ff) : unit, out);
    from += isPair ? 4 : 2;
  }
}

function putBytes(payload: usize, isUtf16: bool, out: usize): usize {
  const from = heap + load<u32>(payload);
  const length = load<u32>(payload, 4);
  inline.always(reserve(out + 3 * length));
  let end = out + 4 + length;
  if (isUtf16) end = inline.always(putUtf8(from, length, out + 4));
  else inline.always(copyBytes(out + 4, from, length));
  store<u32>(out, end - out - 4);
  return end;
}

function wholeIn(tag: i32, payload: usize): i64 {
  if (tag !== TAG_NUMBER) return unscaledIn(tag, payload, heap, isWide, 0);
  const x = load<f64>(payload);
  return abs(x) <= MAX_SAFE_INTEGER && trunc(x) === x ? (x as i64) : NO_VALUE;
}

function putLongDecimal(tag: i32, payload: usize, precision: i32, scale: i32, width: u32, out: usize): bool {
  if (tag === TAG_DIGITS || tag === TAG_TEXT) {
    const text = heap + load<u32>(payload);
    const length = load<u32>(payload, 4);
    if (isWide) return packDecimal<u16>(text, length, precision, scale, width, out);
    return packDecimal<u8>(text, length, precision, scale, width, out);
  }
  // A double goes by its digits, which must come to 15 at most.
  for (let decimals = 0; decimals <= min(scale, 18); decimals++) {
    const unscaled = tag === TAG_INT64 ? load<i64>(payload) : unscaledIn(tag, payload, heap, isWide, decimals);
    if (unscaled === NO_VALUE) continue;
    const length = (writeDecimal(unscaled, decimals, DIGITS) - DIGITS) as u32;
    return packDecimal<u8>(DIGITS, length, precision, scale, width, out);
  }
  return false;
}

/** Returns the address after the value, or 0. */
function putValue(form: i32, width: u32, precision: i32, scale: i32, tag: i32, payload: usize, out: usize): usize {
  let integer = load<i64>(payload);
  switch (form) {
    case FORM_TEXT:
    case FORM_BYTES:
      return inline.always(putBytes(payload, isWide && form === FORM_TEXT, out));
    case FORM_UUID:
      return uuidIn(tag, payload, heap, isWide, out) ? out + width : 0;
    case FORM_LONG_DECIMAL:
      return putLongDecimal(tag, payload, precision, scale, width, out) ? out + width : 0;
    case FORM_BOOLEAN:
      integer = i64(tag === TAG_TRUE);
      break;
    case FORM_INTEGER:
      if (tag !== TAG_INT64) integer = inline.always(wholeIn(tag, payload));
      break;
    case FORM_DECIMAL:
      integer = unscaledIn(tag, payload, heap, isWide, scale);
      if ((abs(integer) as u64) >= wholeTenTo(precision)) return 0;
      break;
    case FORM_DAY:
      integer = daysIn(tag, payload, heap, isWide);
      break;
    case FORM_TIME:
      integer = timeIn(tag, payload, heap, isWide);
      break;
    case FORM_TIMESTAMP:
      integer = microsIn(tag, payload, heap, isWide);
      break;
  }
  store<i64>(out, integer);
  // -0 and the least int64 have the bits of NO_VALUE.
  return integer !== NO_VALUE || form === FORM_FLOAT || (form === FORM_INTEGER && tag === TAG_INT64) ? out + width : 0;
}

function takeCells(
  column: u32,
  takenTags: u32,
  nullifies: bool,
  form: i32,
  width: u32,
  precision: i32,
  scale: i32,
  levels: usize,
): usize {
  const values = levels + rows;
  const step = stride;
  let tagAt = tags + column;
  let payload = payloads + 8 * column;
  let out = values;
  for (let level = levels; level < values; level++, tagAt += step, payload += 8 * step) {
    const tag = load<u8>(tagAt) as i32;
    const isPresent = tag > TAG_NULL && !(nullifies && tag === TAG_TEXT && load<u32>(payload, 4) === 0);
    store<u8>(level, u8(isPresent));
    if (!isPresent) continue;
    if (tag >= 32 || !((takenTags >> tag) & 1)) return 0;
    out = inline.always(putValue(form, width, precision, scale, tag, payload, out));
    if (out === 0) return 0;
  }
  return out;
}

/**
 * Writes the size of the values, a byte for each row that says whether it has one, and the values. `takenTags` has a
 * bit for each tag that needs no other step. Returns the end, or 0.
 */
export function takeColumn(
  column: u32,
  takenTags: u32,
  nullifies: bool,
  form: i32,
  width: u32,
  precision: i32,
  scale: i32,
  start: usize,
): usize {
  const levels = start + 4;
  reserve(levels + rows + rows * width);
  // Text is the commonest, and gets a copy of the loop that has no other form in it.
  const end =
    form === FORM_TEXT
      ? inline.always(takeCells(column, takenTags, nullifies, FORM_TEXT, 0, 0, 0, levels))
      : takeCells(column, takenTags, nullifies, form, width, precision, scale, levels);
  store<u32>(start, end - levels - rows);
  return end;
}
