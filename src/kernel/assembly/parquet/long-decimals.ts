// Decimals that may not fit in 64 bits: between their digits, and two's complement with the highest byte first.
import { MAX_DECIMAL_BYTES } from '../../parquet-abi';
import { digitAt, unitAt } from '../cells/parse';
import { writePadded } from '../encode/digits';
import { wholeTenTo } from '../encode/powers';

const MINUS: u32 = 0x2d;
const POINT: u32 = 0x2e;
const ZERO: u32 = 0x30;
const NINE_DIGITS: u64 = 1000000000;
/** The number in hand, as 32-bit words with the lowest first. */
const LIMBS = memory.data(MAX_DECIMAL_BYTES + 16, 16);
/** Its digits are made from the end of this, backwards. */
const DIGITS_END = memory.data(3 * MAX_DECIMAL_BYTES + 32, 16) + 3 * MAX_DECIMAL_BYTES;

function multiplyAdd(size: usize, factor: u64, addend: u64): void {
  for (let at: usize = 0, carry = addend; at < size; at += 4, carry >>= 32) {
    carry += factor * load<u32>(LIMBS + at);
    store<u32>(LIMBS + at, carry as u32);
  }
}

function negate(size: usize): void {
  for (let at: usize = 0; at < size; at += 4) store<u32>(LIMBS + at, ~load<u32>(LIMBS + at));
  multiplyAdd(size, 1, 1);
}

/** Writes text such as -12.5, times 10^scale. Returns false for any other form, or if a digit would be lost. */
export function packDecimal<Unit>(text: usize, length: u32, precision: i32, scale: i32, width: u32, out: usize): bool {
  const start = u32(unitAt<Unit>(text, 0) === MINUS);
  let point = start;
  while (point < length && digitAt<Unit>(text, point) <= 9) point++;
  if (point === start || (point < length && (unitAt<Unit>(text, point) !== POINT || point + 1 === length)))
    return false;

  for (let at: usize = 0; at < width; at += 16) v128.store(LIMBS + at, i8x16.splat(0));
  const last = point + scale;
  let group: u64 = 0;
  let grouped = 0;
  let significant = 0;
  for (let i = start; i < max(length, last + 1); i++) {
    if (i === point) continue;
    const digit = i < length ? inline.always(digitAt<Unit>(text, i)) : 0;
    if (digit > (i > last ? 0 : 9)) return false;
    if (i > last || (digit | significant) === 0) continue;
    if (++significant > precision) return false;
    group = 10 * group + digit;
    if (++grouped < 9) continue;
    multiplyAdd(width, NINE_DIGITS, group);
    group = 0;
    grouped = 0;
  }
  multiplyAdd(width, wholeTenTo(grouped), group);
  if (start === 1) negate(width);
  for (let i: usize = 0; i < width; i++) store<u8>(out + i, load<u8>(LIMBS + width - 1 - i));
  return true;
}

/** Writes all `scale` decimals. Returns the end. */
export function unpackDecimal(bytes: usize, width: u32, scale: u32, output: usize): usize {
  const isNegative = load<i8>(bytes) < 0;
  let size = (width + 3) & ~3;
  store<u32>(LIMBS + size - 4, isNegative ? u32.MAX_VALUE : 0);
  for (let i: usize = 0; i < width; i++) store<u8>(LIMBS + i, load<u8>(bytes + width - 1 - i));
  if (isNegative) negate(size);

  let first = DIGITS_END;
  while (size > 0) {
    let rest: u64 = 0;
    for (let at = size; at > 0; at -= 4) {
      rest = (rest << 32) | load<u32>(LIMBS + at - 4);
      store<u32>(LIMBS + at - 4, (rest / NINE_DIGITS) as u32);
      rest %= NINE_DIGITS;
    }
    // It overshoots into the digits that follow.
    const following = v128.load(first);
    writePadded(rest, 9, first - 9);
    v128.store(first, following);
    first -= 9;
    while (size > 0 && load<u32>(LIMBS + size - 4) === 0) size -= 4;
  }
  while (DIGITS_END - first <= scale) store<u8>(--first, ZERO);
  while (DIGITS_END - first > scale + 1 && load<u8>(first) === ZERO) first++;

  store<u8>(output, MINUS);
  const whole = DIGITS_END - scale - first;
  const point = output + usize(isNegative) + whole;
  memory.copy(point - whole, first, whole);
  if (scale === 0) return point;
  store<u8>(point, POINT);
  memory.copy(point + 1, first + whole, scale);
  return point + 1 + scale;
}
