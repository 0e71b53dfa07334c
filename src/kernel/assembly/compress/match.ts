// What the searches for repeated bytes share.

/** 2^64 over the golden ratio. */
const GOLDEN: u64 = ((0x9e3779b9 as u64) << 32) | 0x7f4a7c15;

export function hashOf(word: u64, bits: i32): usize {
  return ((word * GOLDEN) >> (64 - bits)) as usize;
}

/** Where the bytes from `start` stop repeating those `offset` before them. It reads up to 8 bytes past `end`. */
export function matchEnd(start: usize, offset: usize, end: usize): usize {
  let at = start;
  while (at < end) {
    const differing = load<u64>(at - offset) ^ load<u64>(at);
    at += (ctz(differing) as usize) >> 3;
    if (differing !== 0) break;
  }
  return min(at, end);
}
