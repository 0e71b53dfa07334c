// Whole numbers as text. Each writer returns the address after its output, and may overshoot it.
import { wholeTenTo } from './powers';

export const ZEROS: u64 = ((0x30303030 as u64) << 32) | 0x30303030;
export const EIGHT_DIGITS: u64 = 100000000;

/** The digits of each number below 10^4, a byte each, first digit lowest. */
const FOUR_DIGITS = memory.data(4 * 10000, 4);

function fillTable(): void {
  for (let n = 0; n < 10000; n++) {
    store<u32>(FOUR_DIGITS + 4 * n, (n / 1000) | (((n / 100) % 10) << 8) | (((n / 10) % 10) << 16) | ((n % 10) << 24));
  }
}
fillTable();

/** Spreads a number below 10^8 over eight bytes, first digit lowest. */
export function spread(value: u64): u64 {
  const high = ((value * 109951163) >> 40) as u32; // value / 10^4
  const low = (value as u32) - high * 10000;
  return (load<u32>(high << 2, FOUR_DIGITS) as u64) | ((load<u32>(low << 2, FOUR_DIGITS) as u64) << 32);
}

function writeShort(value: u64, out: usize): usize {
  const digits = inline.always(spread(value));
  const leadingZeros = ctz(digits | 0x100000000000000) >> 3;
  store<u64>(out, (digits | ZEROS) >> (leadingZeros << 3));
  return out + 8 - (leadingZeros as usize);
}

function writeLong(value: u64, out: usize): usize {
  const high = value / EIGHT_DIGITS;
  const at = high < EIGHT_DIGITS ? inline.always(writeShort(high, out)) : writeLong(high, out);
  store<u64>(at, inline.always(spread(value - high * EIGHT_DIGITS)) | ZEROS);
  return at + 8;
}

export function writeUnsigned(value: u64, out: usize): usize {
  return value < EIGHT_DIGITS ? inline.always(writeShort(value, out)) : writeLong(value, out);
}

export function writeSigned(value: i64, out: usize): usize {
  store<u8>(out, 0x2d);
  return inline.always(writeUnsigned(abs(value) as u64, out + usize(value < 0)));
}

/** Writes exactly `count` digits (at most 16), with leading zeros. */
export function writePadded(value: u64, count: i32, out: usize): usize {
  if (count <= 8) {
    store<u64>(out, inline.always(spread(value * wholeTenTo(8 - count))) | ZEROS);
  } else {
    const aligned = value * wholeTenTo(16 - count);
    store<u64>(out, spread(aligned / EIGHT_DIGITS) | ZEROS);
    store<u64>(out, spread(aligned % EIGHT_DIGITS) | ZEROS, 8);
  }
  return out + count;
}
