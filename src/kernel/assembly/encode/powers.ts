// Exact powers: 10^22 is the last that a double holds, and 10^19 the last that 64 bits do.
export const MAX_POWER = 22;

const TENS = memory.data(8 * (MAX_POWER + 1), 8);
const WHOLE_TENS = memory.data(8 * (MAX_POWER + 1), 8);
const FIVES = memory.data(8 * (MAX_POWER + 1), 8);

function fillTables(): void {
  let five: u64 = 1;
  for (let n = 0; n <= MAX_POWER; n++) {
    store<u64>(FIVES + 8 * n, five);
    store<u64>(WHOLE_TENS + 8 * n, five << n);
    store<f64>(TENS + 8 * n, (five as f64) * ((1 << n) as f64));
    five *= 5;
  }
}
fillTables();

export function tenTo(n: i32): f64 {
  return load<f64>(n << 3, TENS);
}

export function wholeTenTo(n: i32): u64 {
  return load<u64>(n << 3, WHOLE_TENS);
}

export function fiveTo(n: i32): u64 {
  return load<u64>(n << 3, FIVES);
}

/** A positive normal double is significand × 2^exponent. */
export function significandOf(x: f64): u64 {
  return (reinterpret<u64>(x) & 0xfffffffffffff) | 0x10000000000000;
}

export function exponentOf(x: f64): i32 {
  return ((reinterpret<u64>(x) >> 52) as i32) - 1075;
}
