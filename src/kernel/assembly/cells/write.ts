// Cells of the precise types as text. Each writer returns the address after its output, and may overshoot it by 16.
// For a year before 1000 or after 9999 it returns 0.
import { writePadded, writeUnsigned } from '../encode/digits';
import { wholeTenTo } from '../encode/powers';
import { civilFromDays, FIRST_PLAIN_DAY, isPlainMicros, LAST_PLAIN_DAY, MICROS_PER_DAY } from './calendar';

const BASE64 = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789+/';
const DASH: u8 = 0x2d;
const POINT: u8 = 0x2e;

/** Two digits, the first lowest. */
function pairOf(value: u32): u64 {
  const tens = (value * 103) >> 10;
  return 0x3030 | tens | ((value - 10 * tens) << 8);
}

export function writeDay(days: i32, out: usize): usize {
  if (days < FIRST_PLAIN_DAY || days > LAST_PLAIN_DAY) return 0;
  const civil = inline.always(civilFromDays(days));
  const year = civil >> 9;
  const dashes = ((DASH as u64) << 32) | ((DASH as u64) << 56);
  store<u64>(out, pairOf(year / 100) | (pairOf(year % 100) << 16) | (pairOf((civil >> 5) & 15) << 40) | dashes);
  store<u16>(out, pairOf(civil & 31) as u16, 8);
  return out + 10;
}

/** With at least `decimals` decimals, and no zero at the end beyond those. */
function writeClock(micros: u64, decimals: usize, out: usize): usize {
  const seconds = (micros / 1000000) as u32;
  const colons = ((0x3a as u64) << 16) | ((0x3a as u64) << 40);
  store<u64>(out, pairOf(seconds / 3600) | (pairOf((seconds / 60) % 60) << 24) | (pairOf(seconds % 60) << 48) | colons);
  const fraction = (micros - (seconds as u64) * 1000000) as u32;
  if (fraction === 0 && decimals === 0) return out + 8;
  const digits = pairOf(fraction / 10000) | (pairOf((fraction / 100) % 100) << 16) | (pairOf(fraction % 100) << 32);
  store<u64>(out, (digits << 8) | POINT, 8);
  return out + 9 + max(decimals, 8 - ((clz(digits & 0x0f0f0f0f0f0f) >> 3) as usize));
}

export function writeTime(micros: i64, out: usize): usize {
  return writeClock(micros, 0, out);
}

/** ISO 8601 without the zone. */
export function writeMicros(micros: i64, out: usize): usize {
  if (!inline.always(isPlainMicros(micros))) return 0;
  const elapsed = (micros - MICROS_PER_DAY * FIRST_PLAIN_DAY) as u64;
  const days = elapsed / MICROS_PER_DAY;
  const at = inline.always(writeDay((days as i32) + FIRST_PLAIN_DAY, out));
  store<u8>(at, 0x54);
  return inline.always(writeClock(elapsed - days * MICROS_PER_DAY, 3, at + 1));
}

/** The same, from the milliseconds of a `Date`. */
export function writeDate(time: f64, out: usize): usize {
  return writeMicros((time as i64) * 1000, out);
}

export function writeUuid(from: usize, out: usize): usize {
  const hex = i8x16(48, 49, 50, 51, 52, 53, 54, 55, 56, 57, 97, 98, 99, 100, 101, 102);
  const bytes = v128.load(from);
  const high = i8x16.swizzle(hex, i8x16.shr_u(bytes, 4));
  const low = i8x16.swizzle(hex, v128.and(bytes, i8x16.splat(15)));
  const first = i8x16.shuffle(high, low, 0, 16, 1, 17, 2, 18, 3, 19, 4, 20, 5, 21, 6, 22, 7, 23);
  const second = i8x16.shuffle(high, low, 8, 24, 9, 25, 10, 26, 11, 27, 12, 28, 13, 29, 14, 30, 15, 31);
  v128.store(out, first);
  v128.store(out, second, 20);
  store<u32>(out, i32x4.extract_lane(first, 2), 9);
  store<u32>(out, i32x4.extract_lane(first, 3), 14);
  store<u32>(out, i32x4.extract_lane(second, 0), 19);
  for (let at: usize = 8; at <= 23; at += 5) store<u8>(out + at, DASH);
  return out + 36;
}

function base64Digit(bits: u32): u32 {
  return load<u16>(changetype<usize>(BASE64) + ((bits & 63) << 1));
}

export function writeBase64(from: usize, length: u32, out: usize): usize {
  let to = out;
  for (let done: u32 = 0; done < length; done += 3, to += 4) {
    const unused = 8 * (4 - min(length - done, 3));
    const bits = (bswap<u32>(load<u32>(from + done)) >> unused) << unused;
    const pair = base64Digit(bits >> 26) | (base64Digit(bits >> 20) << 8);
    store<u32>(to, pair | (base64Digit(bits >> 14) << 16) | (base64Digit(bits >> 8) << 24));
  }
  if (length % 3 !== 0) store<u8>(to - 1, 0x3d);
  if (length % 3 === 1) store<u8>(to - 2, 0x3d);
  return to;
}

/** unscaled / 10^scale with all its decimals, of which there are at most 18: the text of a TAG_DIGITS cell. */
export function writeDecimal(unscaled: i64, scale: i32, out: usize): usize {
  const magnitude = abs(unscaled) as u64;
  const whole = magnitude / wholeTenTo(scale);
  store<u8>(out, DASH);
  const point = writeUnsigned(whole, out + usize(unscaled < 0));
  if (scale === 0) return point;
  const fraction = magnitude - whole * wholeTenTo(scale);
  store<u8>(point, POINT);
  if (scale <= 16) return writePadded(fraction, scale, point + 1);
  return writePadded(fraction % 100, 2, writePadded(fraction / 100, scale - 2, point + 1));
}
