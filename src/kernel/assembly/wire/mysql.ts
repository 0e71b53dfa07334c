// The row packets of MySQL's binary protocol. Numbers in them are little-endian.
import { TAG_BYTES, TAG_DAY, TAG_FALSE, TAG_MICROS, TAG_NULL, TAG_NUMBER, TAG_TEXT, TAG_TIME } from '../../abi';
import * as abi from '../../wire-abi';
import { daysFromCivil, isRealDay, MICROS_PER_DAY } from '../cells/calendar';
import {
  COLUMN_BYTES,
  heap,
  put,
  putDigits,
  putInteger,
  putPending,
  putPrintedJson,
  putSpan,
  putTag,
  stride,
  wordOf,
} from './cells';

const PACKET_HEADER: usize = 4;
const MAX_SAFE_INTEGER: i64 = 9007199254740991;
/** The bitmap of nulls starts with this many unused bits. */
const UNUSED_BITS = 2;

/** MySQL takes half a surrogate pair for UTF-8. Its three bytes start with 0xed, then 0xa0 or more. */
function holdsSurrogate(start: usize, length: usize): bool {
  for (let done: usize = 0; done < length; done += 16) {
    const first = i8x16.eq(v128.load(start + done), i8x16.splat(0xed as i8));
    const found = i8x16.bitmask(v128.and(first, i8x16.ge_u(v128.load(start + done, 1), i8x16.splat(0xa0 as i8))));
    if (found !== 0) return done + ctz(found) < length;
  }
  return false;
}

function putUnsigned(cell: i32, value: u64, at: usize, length: usize): void {
  if ((value as i64) < 0) putPending(cell, at, length);
  else putInteger(cell, value as i64, (value as i64) <= MAX_SAFE_INTEGER);
}

function putWhole(cell: i32, isSigned: bool, at: usize, length: usize): void {
  const unused = (64 - 8 * length) as u64;
  const bits = load<u64>(at) << unused;
  const value = (bits as i64) >> (unused as i64);
  if (isSigned) inline.always(putInteger(cell, value, value >= -MAX_SAFE_INTEGER && value <= MAX_SAFE_INTEGER));
  else putUnsigned(cell, bits >> unused, at, length);
}

function putBits(cell: i32, at: usize, length: usize): void {
  let value: u64 = 0;
  for (let i: usize = 0; i < length; i++) value = (value << 8) | (load<u8>(at + i) as u64);
  putUnsigned(cell, value, at, length);
}

/** The decimal with the fewest places that is the same float. A float times 10^12 is still exact as a double. */
function putFloat(cell: i32, at: usize): void {
  const float = load<f32>(at);
  const size = abs<f64>(float as f64);
  for (let power: f64 = 1; size < 1e7 && power <= 1e12; power *= 10) {
    const decimal = floor<f64>(size * power + 0.5) / power;
    if ((decimal as f32) !== (size as f32)) continue;
    put<f64>(cell, TAG_NUMBER, copysign<f64>(decimal, float as f64));
    return;
  }
  putPending(cell, at, 4);
}

/** Hours, minutes and seconds, then microseconds if they are not zero. */
function microsOfClock(at: usize, hasMicros: bool): i64 {
  const seconds = ((load<u8>(at) as i32) * 60 + load<u8>(at, 1)) * 60 + load<u8>(at, 2);
  return (seconds as i64) * 1000000 + (hasMicros ? (load<u32>(at, 3) as i64) : 0);
}

function putDateOrTimestamp(cell: i32, isDate: bool, at: usize, length: usize): void {
  const year = load<u16>(at) as u32;
  const month = load<u8>(at, 2) as u32;
  const day = load<u8>(at, 3) as u32;
  if (length === 0 || year === 0 || !inline.always(isRealDay(year, month, day))) {
    putPending(cell, at, length);
    return;
  }
  const days = inline.always(daysFromCivil(year, month, day));
  if (isDate) inline.always(put<f64>(cell, TAG_DAY, days as f64));
  else {
    const clock = length > 4 ? inline.always(microsOfClock(at + 4, length > 7)) : 0;
    inline.always(put<i64>(cell, TAG_MICROS, MICROS_PER_DAY * days + clock));
  }
}

/** A sign and a count of days come first. With either, it is no time of day. */
function putTime(cell: i32, paddedMicros: i32, at: usize, length: usize): void {
  const micros = length === 0 ? 0 : microsOfClock(at + 5, length > 8);
  const isOfDay = length === 0 || (load<u8>(at) === 0 && load<u32>(at, 1) === 0 && micros < MICROS_PER_DAY);
  if (isOfDay && (paddedMicros === 0 || micros % paddedMicros !== 0)) put<f64>(cell, TAG_TIME, micros as f64);
  else putPending(cell, at, length);
}

function putValue(cell: i32, column: usize, at: usize, length: usize): void {
  const layout = inline.always(wordOf(column, abi.COLUMN_LAYOUT));
  if (layout === abi.WIRE_TEXT && !inline.always(holdsSurrogate(at, length)))
    inline.always(putSpan(cell, TAG_TEXT, at, length));
  else if (layout === abi.WIRE_SIGNED || layout === abi.WIRE_UNSIGNED)
    inline.always(putWhole(cell, layout === abi.WIRE_SIGNED, at, length));
  else if (layout === abi.WIRE_DIGITS) inline.always(putDigits(cell, at, length));
  else if (layout === abi.WIRE_DATE || layout === abi.WIRE_TIMESTAMP)
    inline.always(putDateOrTimestamp(cell, layout === abi.WIRE_DATE, at, length));
  else if (layout === abi.WIRE_DOUBLE) put<f64>(cell, TAG_NUMBER, load<f64>(at));
  else if (layout === abi.WIRE_BYTES) putSpan(cell, TAG_BYTES, at, length);
  else if (layout === abi.WIRE_FLOAT) putFloat(cell, at);
  else if (layout === abi.WIRE_TIME) putTime(cell, wordOf(column, abi.COLUMN_PADDED_MICROS), at, length);
  else if (layout === abi.WIRE_BOOLEAN) putTag(cell, TAG_FALSE + i32(length > 0 && load<u8>(at) !== 0));
  else if (layout === abi.WIRE_BITS) putBits(cell, at, length);
  else if (layout === abi.WIRE_PRINTED_JSON && !holdsSurrogate(at, length)) putPrintedJson(cell, at, length);
  else putPending(cell, at, length);
}

/** Returns how many rows held just what their length says. */
export function decodeMysql(columns: usize, columnCount: i32, rows: i32): i32 {
  let next = heap;
  for (let row = 0; row < rows; row++) {
    const nulls = next + PACKET_HEADER + 1;
    let size = (load<u32>(next) & abi.FULL_PACKET) as usize;
    let end = next + PACKET_HEADER + size;
    // The packets that continue a long row are moved down over their headers.
    for (next = end; size === (abi.FULL_PACKET as usize); next += PACKET_HEADER + size) {
      size = load<u32>(next) & abi.FULL_PACKET;
      memory.copy(end, next + PACKET_HEADER, size);
      end += size;
    }

    let at = nulls + ((columnCount + UNUSED_BITS + 7) >> 3);
    for (let i = 0; i < columnCount; i++) {
      const column = columns + i * COLUMN_BYTES;
      const slot = inline.always(wordOf(column, abi.COLUMN_SLOT));
      const bit = i + UNUSED_BITS;
      if ((load<u8>(nulls + (bit >> 3)) as i32) & (1 << (bit & 7))) {
        if (slot >= 0) inline.always(putTag(row * stride + slot, TAG_NULL));
        continue;
      }
      let length = inline.always(wordOf(column, abi.COLUMN_WIDTH)) as usize;
      if (length === 0) length = load<u8>(at++);
      // These stand for a length in the next two, three or eight bytes.
      if (length >= 0xfc) {
        const bytes: usize = length === 0xfe ? 8 : length - 0xfa;
        length = bytes === 8 ? load<u32>(at) : load<u32>(at) & (bytes === 2 ? 0xffff : 0xffffff);
        at += bytes;
      }
      if (at > end || length > end - at) return row;
      if (slot >= 0) inline.always(putValue(row * stride + slot, column, at, length));
      at += length;
    }
    if (at !== end) return row;
  }
  return rows;
}
