// Numbers as plain ASCII digits, such as -12.50, and PostgreSQL's binary numeric made from them.
import { putLength } from './forms';

export const MAX_DIGITS: u32 = 64;

// What `scanDecimal` found.
export let isNegative = false;
/** None for a number below 1. */
export let wholeDigits = 0;
export let decimals = 0;
let point: usize = 0;

/** Whether a JSON number has no exponent. */
export function scanDecimal(start: usize, end: usize): bool {
  isNegative = load<u8>(start) === 0x2d;
  const first = start + usize(isNegative);
  point = end;
  for (let at = first; at < end; at++) {
    const byte = load<u8>(at);
    if (byte === 0x2e) point = at;
    else if (byte > 0x39) return false;
  }
  wholeDigits = load<u8>(first) === 0x30 ? 0 : ((point - first) as i32);
  decimals = max((end - point - 1) as i32, 0);
  return true;
}

/** Place 0 is the first decimal, and -1 the units. */
function digitAt(place: i32): u32 {
  if (place < -wholeDigits || place >= decimals) return 0;
  return load<u8>(point + place + i32(place >= 0)) - 0x30;
}

/** All the digits of the scanned number as one integer, without its sign. There may be at most 18. */
export function unscaled(): i64 {
  let value: i64 = 0;
  for (let place = -wholeDigits; place < decimals; place++) value = 10 * value + inline.always(digitAt(place));
  return value;
}

/** Four 16-bit words (the count of digits, the first one's weight, the sign, the decimals), then digits in base 10,000. */
export function putNumeric(out: usize): usize {
  const wholeGroups = (wholeDigits + 3) >> 2;
  let to = out + 12;
  for (let place = -4 * wholeGroups; place < decimals; place += 4, to += 2) {
    let group: u32 = 0;
    for (let i = 0; i < 4; i++) group = 10 * group + inline.always(digitAt(place + i));
    store<u16>(to, bswap<u16>(group as u16));
  }
  putLength(to - out - 4, out);
  store<u16>(out, bswap<u16>(((to - out - 12) >> 1) as u16), 4);
  store<u16>(out, bswap<u16>((wholeGroups - 1) as u16), 6);
  store<u16>(out, isNegative ? 0x40 : 0, 8);
  store<u16>(out, bswap<u16>(decimals as u16), 10);
  return to;
}
