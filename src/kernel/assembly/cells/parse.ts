// The usual forms of the precise types, read from text. `Unit` is u8 for UTF-8 and u16 for UTF-16.
// Each gives NO_VALUE for any other form, which TypeScript then reads or refuses.
import { wholeTenTo } from '../encode/powers';
import { daysFromCivil, isRealDay, MICROS_PER_DAY } from './calendar';

export const NO_VALUE: i64 = i64.MIN_VALUE;
const NO_PAIR: u32 = 100000;
const DASH: u32 = 0x2d;
const POINT: u32 = 0x2e;
const COLON: u32 = 0x3a;

/** Whether the text that `parseMicros` read last named a zone. */
export let hadZone = false;

export function unitAt<Unit>(text: usize, index: u32): u32 {
  return load<Unit>(text + index * sizeof<Unit>()) as u32;
}

/** Above 9 for any other character. */
export function digitAt<Unit>(text: usize, index: u32): u32 {
  return inline.always(unitAt<Unit>(text, index)) - 0x30;
}

function pairAt<Unit>(text: usize, index: u32): u32 {
  const tens = inline.always(digitAt<Unit>(text, index));
  const ones = inline.always(digitAt<Unit>(text, index + 1));
  return select<u32>(10 * tens + ones, NO_PAIR, max(tens, ones) <= 9);
}

/** 2030-01-02, as days from 1970. */
export function parseDay<Unit>(text: usize, length: u32): i64 {
  if (length !== 10 || unitAt<Unit>(text, 4) !== DASH || unitAt<Unit>(text, 7) !== DASH) return NO_VALUE;
  const year = 100 * inline.always(pairAt<Unit>(text, 0)) + inline.always(pairAt<Unit>(text, 2));
  const month = inline.always(pairAt<Unit>(text, 5));
  const day = inline.always(pairAt<Unit>(text, 8));
  if (year > 9999 || !inline.always(isRealDay(year, month, day))) return NO_VALUE;
  return inline.always(daysFromCivil(year, month, day));
}

/** 03:04:05, with up to six decimals, as microseconds from midnight. */
export function parseTime<Unit>(text: usize, length: u32): i64 {
  if (length < 8 || length === 9 || length > 15) return NO_VALUE;
  if (unitAt<Unit>(text, 2) !== COLON || unitAt<Unit>(text, 5) !== COLON) return NO_VALUE;
  const hour = inline.always(pairAt<Unit>(text, 0));
  const minute = inline.always(pairAt<Unit>(text, 3));
  const second = inline.always(pairAt<Unit>(text, 6));
  if (hour > 23 || minute > 59 || second > 59) return NO_VALUE;
  const micros = (((hour * 60 + minute) * 60 + second) as i64) * 1000000;
  if (length === 8) return micros;
  if (unitAt<Unit>(text, 8) !== POINT) return NO_VALUE;
  let fraction: u32 = 0;
  for (let i: u32 = 9; i < length; i++) {
    const digit = inline.always(digitAt<Unit>(text, i));
    if (digit > 9) return NO_VALUE;
    fraction = fraction * 10 + digit;
  }
  return micros + wholeTenTo(15 - length) * fraction;
}

function isSign(unit: u32): bool {
  return unit === 0x2b || unit === DASH;
}

/** A date, or a date and a time with Z, +01, +01:00 or no zone (which is UTC), as microseconds from 1970. */
export function parseMicros<Unit>(text: usize, length: u32): i64 {
  const days = inline.always(parseDay<Unit>(text, min(length, 10)));
  hadZone = false;
  if (days === NO_VALUE) return NO_VALUE;
  if (length === 10) return days * MICROS_PER_DAY;
  if (length < 19 || (unitAt<Unit>(text, 10) !== 0x54 && unitAt<Unit>(text, 10) !== 0x20)) return NO_VALUE;

  let end = length;
  let offset: i64 = 0;
  if (unitAt<Unit>(text, length - 1) === 0x5a) end--;
  else {
    if (isSign(unitAt<Unit>(text, length - 3))) end -= 3;
    else if (isSign(unitAt<Unit>(text, length - 6)) && unitAt<Unit>(text, length - 3) === COLON) end -= 6;
    if (end < length) {
      const hours = pairAt<Unit>(text, end + 1);
      const minutes = end + 3 < length ? pairAt<Unit>(text, end + 4) : 0;
      if (hours > 23 || minutes > 59) return NO_VALUE;
      offset = ((hours * 60 + minutes) as i64) * (unitAt<Unit>(text, end) === DASH ? -60000000 : 60000000);
    }
  }
  hadZone = end < length;
  const time = inline.always(parseTime<Unit>(text + 11 * sizeof<Unit>(), end - 11));
  return time === NO_VALUE ? NO_VALUE : days * MICROS_PER_DAY + time - offset;
}

/** -12.5, times 10^scale, where that is a whole number of at most 18 digits. */
export function parseUnscaled<Unit>(text: usize, length: u32, scale: i32): i64 {
  const start = u32(unitAt<Unit>(text, 0) === DASH);
  let value: u64 = 0;
  let point = length;
  if (length <= start || scale > 18) return NO_VALUE;
  for (let i = start; i < length; i++) {
    const digit = inline.always(digitAt<Unit>(text, i));
    if (digit > 9) {
      if (unitAt<Unit>(text, i) !== POINT || point < length || i === start || i === length - 1) return NO_VALUE;
      point = i;
    } else if (i > point + scale) {
      if (digit !== 0) return NO_VALUE;
    } else if (value >= 100000000000000000) return NO_VALUE;
    else value = value * 10 + digit;
  }
  const missing = max(scale - max((length - point - 1) as i32, 0), 0);
  if (value >= wholeTenTo(18 - missing)) return NO_VALUE;
  return ((value * wholeTenTo(missing)) as i64) * (start ? -1 : 1);
}

/** Sixteen characters as bytes. One beyond Latin-1 becomes 0 or 255. */
function sixteenAt<Unit>(text: usize, index: u32): v128 {
  const at = text + index * sizeof<Unit>();
  return sizeof<Unit>() === 1 ? v128.load(at) : i8x16.narrow_i16x8_u(v128.load(at), v128.load(at, 16));
}

/** The value of each hex digit. Above 15 for any other character. */
function hexValues(characters: v128): v128 {
  const digits = i8x16.sub(characters, i8x16.splat(0x30));
  const letters = i8x16.sub(v128.or(characters, i8x16.splat(0x20)), i8x16.splat(0x61));
  return v128.bitselect(digits, i8x16.add_sat_u(letters, i8x16.splat(10)), i8x16.le_u(digits, i8x16.splat(9)));
}

/** Writes the sixteen bytes of a UUID that has its dashes. */
export function parseUuid<Unit>(text: usize, length: u32, out: usize): bool {
  if (length !== 36) return false;
  for (let i: u32 = 8; i <= 23; i += 5) if (unitAt<Unit>(text, i) !== DASH) return false;
  const start = inline.always(sixteenAt<Unit>(text, 0));
  const middle = inline.always(sixteenAt<Unit>(text, 16));
  const end = inline.always(sixteenAt<Unit>(text, 20));
  const first = i8x16.shuffle(start, middle, 0, 1, 2, 3, 4, 5, 6, 7, 9, 10, 11, 12, 14, 15, 16, 17);
  const second = i8x16.shuffle(middle, end, 3, 4, 5, 6, 20, 21, 22, 23, 24, 25, 26, 27, 28, 29, 30, 31);
  const high = hexValues(i8x16.shuffle(first, second, 0, 2, 4, 6, 8, 10, 12, 14, 16, 18, 20, 22, 24, 26, 28, 30));
  const low = hexValues(i8x16.shuffle(first, second, 1, 3, 5, 7, 9, 11, 13, 15, 17, 19, 21, 23, 25, 27, 29, 31));
  v128.store(out, v128.or(i8x16.shl(high, 4), low));
  return i8x16.all_true(i8x16.le_u(v128.or(high, low), i8x16.splat(15)));
}
