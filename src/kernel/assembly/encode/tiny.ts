// Doubles below 1e-6, in exponent form. 10^n is too wide to be exact here, so a close call is left to the host.
import { exponentOf, significandOf } from './powers';

const MAX_POWER = 324;
/** For each n: the top 128 bits of 10^n, and the power of two of the upper 64. */
const POWERS = memory.data(24 * (MAX_POWER + 1), 8);
const FRACTION_BITS: u64 = 56;
/** The fraction is within a few units of the truth. */
const MARGIN: i64 = 256;

function fillTable(): void {
  let high = (1 as u64) << 63;
  let low: u64 = 0;
  let exponent = -63;
  for (let n = 0; n <= MAX_POWER; n++) {
    store<u64>(POWERS + 24 * n, high);
    store<u64>(POWERS + 24 * n, low, 8);
    store<i32>(POWERS + 24 * n, exponent, 16);
    // Ten times is a half plus an eighth, times 2^4.
    const half = (low >> 1) | (high << 63);
    low = half + ((low >> 3) | (high << 61));
    high = (high >> 1) + (high >> 3) + u64(low < half);
    exponent += 4;
    if (high >> 63 !== 0) continue;
    high = (high << 1) | (low >> 63);
    low <<= 1;
    exponent--;
  }
}
fillTable();

function highProduct(a: u64, b: u64): u64 {
  const inner = (a >> 32) * (b & 0xffffffff) + (((a & 0xffffffff) * (b & 0xffffffff)) >> 32);
  const outer = (a & 0xffffffff) * (b >> 32) + (inner & 0xffffffff);
  return (a >> 32) * (b >> 32) + (inner >> 32) + (outer >> 32);
}

function isClose(a: u64, b: u64): bool {
  return abs((a - b) as i64) < MARGIN;
}

/** As `shortest` in doubles.ts, or 0 where it cannot be sure. */
export function shortestTiny(x: f64, decimals: i32): u64 {
  const significand = significandOf(x) << 11;
  // A subnormal has no hidden bit, and a power of two is nearer to its lower neighbour than to its upper one.
  if (exponentOf(x) < -1074 || significand << 1 === 0) return 0;
  const entry = POWERS + 24 * (decimals - 1);
  const power = load<u64>(entry);
  const carried = highProduct(significand, load<u64>(entry, 8));
  const low = significand * power + carried;
  const high = highProduct(significand, power) + u64(low < carried);
  const shift = -(exponentOf(x) + load<i32>(entry, 16) + 53) as u64;

  const unit = (1 as u64) << FRACTION_BITS;
  const rest = ((high << (64 - shift)) | (low >> shift)) >> (64 - FRACTION_BITS);
  const halfUlp = power >> (shift - 2);
  if (isClose(rest, halfUlp) || isClose(unit - rest, halfUlp) || isClose((rest * 10) & (unit - 1), unit >> 1)) return 0;
  const rounded = (rest * 10 + (unit >> 1)) >> FRACTION_BITS;
  return (high >> shift) * 10 + (rest < halfUlp ? 0 : unit - rest < halfUlp ? 10 : rounded);
}
