// Turns a column's PLAIN values into cells. Their text stays where it is, so a cell has its address, not an offset.
import {
  TAG_BYTES,
  TAG_DAY,
  TAG_DIGITS,
  TAG_INT64,
  TAG_MICROS,
  TAG_NULL,
  TAG_NUMBER,
  TAG_TEXT,
  TAG_TIME,
  TAG_UUID,
} from '../../abi';
import {
  FORM_BYTES,
  FORM_DAY,
  FORM_DECIMAL,
  FORM_FLOAT,
  FORM_INT96,
  FORM_INTEGER,
  FORM_LONG_DECIMAL,
  FORM_SHORT_FLOAT,
  FORM_TEXT,
  FORM_TIME,
  FORM_TIMESTAMP,
  FORM_UNSIGNED,
  FORM_UUID,
  MAX_DECIMAL_BYTES,
  TAG_RAW,
} from '../../parquet-abi';
import { MICROS_PER_DAY } from '../cells/calendar';
import { writeDecimal } from '../cells/write';
import { writeUnsigned } from '../encode/digits';
import { MAX_POWER, tenTo } from '../encode/powers';
import { unpackDecimal } from './long-decimals';
import { integerAt } from './plain';

/** A `Date` goes this far each way. */
const MAX_DAYS: i64 = 100000000;
const MAX_SAFE_INTEGER: i64 = (1 << 53) - 1;
const JULIAN_DAY_OF_1970: i64 = 2440588;

/** Where the digits of the next decimal go. */
let digits: usize = 0;

function isUtf8(start: usize, length: u32): bool {
  const end = start + length;
  for (let at = start; at < end; ) {
    const ascii = ctz(i8x16.bitmask(v128.load(at)) | 0x10000);
    at += ascii;
    if (ascii === 16 || at >= end) continue;
    const lead = load<u8>(at) as u32;
    const size = clz(~lead << 24);
    if (size < 2 || size > 4 || end - at < size) return false;
    let point = lead & (0x7f >> size);
    for (let i: u32 = 1; i < size; i++) {
      if (load<u8>(at + i) >> 6 !== 2) return false;
      point = (point << 6) | (load<u8>(at + i) & 0x3f);
    }
    const least: u32 = size === 2 ? 0x80 : size === 3 ? 0x800 : 0x10000;
    if (point < least || point > 0x10ffff || point >> 11 === 0x1b) return false;
    at += size;
  }
  return true;
}

function putSpan(payload: usize, start: usize, length: usize, tag: i32): i32 {
  store<u64>(payload, (start as u64) | ((length as u64) << 32));
  return tag;
}

function putDigits(payload: usize, end: usize): i32 {
  const start = digits;
  digits = end;
  return inline.always(putSpan(payload, start, end - start, TAG_DIGITS));
}

function putDouble(payload: usize, x: f64, tag: i32): i32 {
  store<f64>(payload, x);
  return tag;
}

function putInteger(payload: usize, value: i64): i32 {
  if ((abs(value) as u64) <= (MAX_SAFE_INTEGER as u64))
    return inline.always(putDouble(payload, value as f64, TAG_NUMBER));
  store<i64>(payload, value);
  return TAG_INT64;
}

function putShortFloat(payload: usize, float: f32): i32 {
  const x = float as f64;
  if (x === 0 || x - x !== 0) return putDouble(payload, x, TAG_NUMBER);
  // From a little under its first digit's place, with one more decimal each time. A float needs nine digits at most.
  const place = (((((reinterpret<u32>(float) >> 23) & 0xff) as i32) - 127) * 77) >> 8;
  for (let decimals = 4 - place; abs(decimals) <= MAX_POWER; decimals++) {
    const power = tenTo(abs(decimals));
    const rounded = decimals < 0 ? nearest(x / power) * power : nearest(x * power) / power;
    if ((rounded as f32) === float) return putDouble(payload, rounded, TAG_NUMBER);
  }
  return TAG_RAW;
}

/** A time or a timestamp, counted in thousandths, millionths or billionths of a second. */
function putMicros(payload: usize, count: i64, decimals: i32, form: i32): i32 {
  const limit = form === FORM_TIME ? MICROS_PER_DAY : MAX_DAYS * MICROS_PER_DAY;
  const micros = decimals === 6 ? count : decimals === 3 ? count * 1000 : count / 1000;
  if (decimals === 3 ? (abs(count) as u64) > ((limit / 1000) as u64) : decimals === 9 && micros * 1000 !== count)
    return TAG_RAW;
  if (micros > limit || micros < (form === FORM_TIME ? 0 : -limit)) return TAG_RAW;
  if (form === FORM_TIME) return putDouble(payload, micros as f64, TAG_TIME);
  store<i64>(payload, micros);
  return TAG_MICROS;
}

/** Writes the payload and returns the tag. `scale` counts the decimals of a number or of a second. */
function putValue(form: i32, scale: i32, value: usize, length: u32, payload: usize): i32 {
  const integer = inline.always(integerAt(value, length));
  switch (form) {
    case FORM_FLOAT:
      return inline.always(putDouble(payload, length === 8 ? load<f64>(value) : (load<f32>(value) as f64), TAG_NUMBER));
    case FORM_SHORT_FLOAT:
      return putShortFloat(payload, load<f32>(value));
    case FORM_INTEGER:
      return inline.always(putInteger(payload, integer));
    case FORM_UNSIGNED:
      if (length === 4) return putInteger(payload, load<u32>(value));
      return integer >= 0 ? putInteger(payload, integer) : putDigits(payload, writeUnsigned(integer, digits));
    case FORM_DECIMAL:
      return scale > 18 ? TAG_RAW : inline.always(putDigits(payload, writeDecimal(integer, scale, digits)));
    case FORM_LONG_DECIMAL:
      if (length === 0 || length > (MAX_DECIMAL_BYTES as u32)) return TAG_RAW;
      return putDigits(payload, unpackDecimal(value, length, scale, digits));
    case FORM_DAY:
      return abs(integer) > MAX_DAYS ? TAG_RAW : inline.always(putDouble(payload, integer as f64, TAG_DAY));
    case FORM_TIME:
    case FORM_TIMESTAMP:
      return inline.always(putMicros(payload, integer, scale, form));
    case FORM_INT96: {
      const nanos = load<i64>(value);
      const days = (load<i32>(value, 8) as i64) - JULIAN_DAY_OF_1970;
      if (nanos % 1000 !== 0 || abs(days) > MAX_DAYS) return TAG_RAW;
      return putMicros(payload, days * MICROS_PER_DAY + nanos / 1000, 6, FORM_TIMESTAMP);
    }
    case FORM_TEXT:
      return inline.always(isUtf8(value, length)) ? inline.always(putSpan(payload, value, length, TAG_TEXT)) : TAG_RAW;
    case FORM_BYTES:
    case FORM_UUID:
      return inline.always(putSpan(payload, value, length, form === FORM_UUID ? TAG_UUID : TAG_BYTES));
    default:
      return TAG_RAW;
  }
}

/** Returns the address after those values, or 0 if they pass `end`. Digits go to `room`. */
export function toCells(
  form: i32,
  scale: i32,
  width: u32,
  start: usize,
  end: usize,
  count: u32,
  tags: usize,
  payloads: usize,
  room: usize,
): usize {
  digits = room;
  let at = start;
  for (let i: u32 = 0; i < count; i++) {
    const length = width !== 0 ? width : load<u32>(at);
    if (width === 0) at += 4;
    if (at > end || end - at < length) return 0;
    const payload = payloads + 8 * i;
    const tag = inline.always(putValue(form, scale, at, length, payload));
    if (tag === TAG_RAW) putSpan(payload, at, length, tag);
    store<u8>(tags + i, tag);
    at += length;
  }
  return at;
}

/** Copies the cells of a dictionary that the indexes name. */
export function lookUp(
  indexes: usize,
  count: u32,
  entryTags: usize,
  entries: usize,
  tags: usize,
  payloads: usize,
): void {
  for (let i: u32 = 0; i < count; i++) {
    const index = load<u32>(indexes + 4 * i);
    store<u8>(tags + i, load<u8>(entryTags + index));
    store<u64>(payloads + 8 * i, load<u64>(entries + 8 * index));
  }
}

/** Moves `present` cells apart, so that there is a null wherever a level is below `defined`. */
export function spreadCells(levels: usize, count: u32, defined: u32, present: u32, tags: usize, payloads: usize): void {
  for (let to = count, from = present; to > from; ) {
    const isPresent = load<u32>(levels + 4 * --to) === defined;
    from -= u32(isPresent);
    store<u8>(tags + to, select<u32>(load<u8>(tags + from), TAG_NULL, isPresent));
    store<u64>(payloads + 8 * to, load<u64>(payloads + 8 * from));
  }
}
