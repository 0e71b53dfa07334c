// Writes a stream of bits, the lowest first.
let out: usize = 0;
let pending: u64 = 0;
let pendingBits = 0;

export function startStream(start: usize): void {
  out = start;
  pending = 0;
  pendingBits = 0;
}

/** At most 56 bits go between two flushes. */
export function put(value: u32, bits: i32): void {
  pending |= (value as u64) << pendingBits;
  pendingBits += bits;
}

export function flush(): void {
  store<u64>(out, pending);
  out += pendingBits >> 3;
  pending >>= pendingBits & ~7;
  pendingBits &= 7;
}

/** Fills the last byte with zeros, and returns the stream's end. */
export function padStream(): usize {
  flush();
  return out + usize(pendingBits > 0);
}
