// XXH64, the low half of which is a frame's checksum. Its state is four lanes of eight bytes, which the caller keeps.
function wide(high: u32, low: u32): u64 {
  return ((high as u64) << 32) | low;
}

const PRIME_1 = wide(0x9e3779b1, 0x85ebca87);
const PRIME_2 = wide(0xc2b2ae3d, 0x27d4eb4f);
const PRIME_3 = wide(0x165667b1, 0x9e3779f9);
const PRIME_4 = wide(0x85ebca77, 0xc2b2ae63);
const PRIME_5 = wide(0x27d4eb2f, 0x165667c5);
const STRIPE: usize = 32;

function round(lane: u64, input: u64): u64 {
  return rotl<u64>(lane + input * PRIME_2, 31) * PRIME_1;
}

export function startHash(lanes: usize): void {
  store<u64>(lanes, PRIME_1 + PRIME_2);
  store<u64>(lanes, PRIME_2, 8);
  store<u64>(lanes, 0, 16);
  store<u64>(lanes, 0 - PRIME_1, 24);
}

/** Takes whole stripes of 32 bytes, and returns where the rest starts. */
export function hashStripes(lanes: usize, start: usize, end: usize): usize {
  let first = load<u64>(lanes);
  let second = load<u64>(lanes, 8);
  let third = load<u64>(lanes, 16);
  let fourth = load<u64>(lanes, 24);
  let at = start;
  for (; at + STRIPE <= end; at += STRIPE) {
    first = inline.always(round(first, load<u64>(at)));
    second = inline.always(round(second, load<u64>(at, 8)));
    third = inline.always(round(third, load<u64>(at, 16)));
    fourth = inline.always(round(fourth, load<u64>(at, 24)));
  }
  store<u64>(lanes, first);
  store<u64>(lanes, second, 8);
  store<u64>(lanes, third, 16);
  store<u64>(lanes, fourth, 24);
  return at;
}

function merged(lanes: usize): u64 {
  let hash =
    rotl<u64>(load<u64>(lanes), 1) +
    rotl<u64>(load<u64>(lanes, 8), 7) +
    rotl<u64>(load<u64>(lanes, 16), 12) +
    rotl<u64>(load<u64>(lanes, 24), 18);
  for (let lane = lanes; lane < lanes + STRIPE; lane += 8)
    hash = (hash ^ round(0, load<u64>(lane))) * PRIME_1 + PRIME_4;
  return hash;
}

/** The checksum of `total` bytes, given those after the last whole stripe. */
export function endHash(lanes: usize, start: usize, end: usize, total: f64): u32 {
  let hash = (total >= (STRIPE as f64) ? merged(lanes) : PRIME_5) + (total as u64);
  let at = start;
  for (; at + 8 <= end; at += 8) hash = rotl<u64>(hash ^ round(0, load<u64>(at)), 27) * PRIME_1 + PRIME_4;
  for (; at + 4 <= end; at += 4) hash = rotl<u64>(hash ^ ((load<u32>(at) as u64) * PRIME_1), 23) * PRIME_2 + PRIME_3;
  for (; at < end; at++) hash = rotl<u64>(hash ^ ((load<u8>(at) as u64) * PRIME_5), 11) * PRIME_1;
  hash = (hash ^ (hash >> 33)) * PRIME_2;
  hash = (hash ^ (hash >> 29)) * PRIME_3;
  return (hash ^ (hash >> 32)) as u32;
}
