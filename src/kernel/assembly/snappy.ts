// Snappy's raw format: the length, then literals and copies of earlier bytes.
const TABLE_BITS = 14;
/** For each hash of four bytes, the address where they were last seen. */
const LAST_SEEN = memory.data(4 << TABLE_BITS, 16);
const MIN_MATCH = 4;
const MAX_DISTANCE: usize = 0xffff;
const MAX_COPY: usize = 64;
/** After each 32 misses the search takes longer steps, which makes short work of bytes that do not compress. */
const MISSES_PER_STEP = 32;

export function freeMemoryStart(): usize {
  return __heap_base;
}

function putLiteral(out: usize, start: usize, length: usize): usize {
  if (length === 0) return out;
  // A length over 60 follows the tag, in as many bytes as it needs.
  const lengthBytes: usize = length <= 60 ? 0 : (39 - clz((length - 1) as u32)) >> 3;
  store<u8>(out, (lengthBytes === 0 ? length - 1 : 59 + lengthBytes) << 2);
  store<u32>(out, length - 1, 1);
  const body = out + 1 + lengthBytes;
  if (length <= 16) v128.store(body, v128.load(start));
  else memory.copy(body, start, length);
  return body + length;
}

function putCopy(start: usize, distance: usize, length: usize): usize {
  if (length < 12 && distance < 2048) {
    store<u8>(start, 1 | ((length - MIN_MATCH) << 2) | ((distance >> 8) << 5));
    store<u8>(start, distance, 1);
    return start + 2;
  }
  let out = start;
  for (let left = length; left > 0; left -= min(left, MAX_COPY), out += 3) {
    store<u8>(out, 2 | ((min(left, MAX_COPY) - 1) << 2));
    store<u16>(out, distance, 1);
  }
  return out;
}

function matchLength(earlier: usize, at: usize, end: usize): usize {
  let length: usize = 0;
  while (at + length < end) {
    const differing = load<u64>(earlier + length) ^ load<u64>(at + length);
    length += (ctz(differing) as usize) >> 3;
    if (differing !== 0) break;
  }
  return min(length, end - at);
}

/** Returns the end of the output, which needs room for 7/6 of the input. Both may be overrun by 16 bytes. */
export function compress(start: usize, end: usize, output: usize): usize {
  let out = output;
  let size = end - start;
  for (; size >= 0x80; size >>= 7) store<u8>(out++, size | 0x80);
  store<u8>(out++, size);

  memory.fill(LAST_SEEN, 0, 4 << TABLE_BITS);
  let literal = start;
  let misses: usize = 0;
  for (let at = start; at + MIN_MATCH <= end; ) {
    const word = load<u32>(at);
    const slot = LAST_SEEN + 4 * ((word * 0x9e3779b1) >>> (32 - TABLE_BITS));
    const earlier = load<u32>(slot) as usize;
    store<u32>(slot, at);
    if (load<u32>(earlier) !== word || earlier === 0 || at - earlier > MAX_DISTANCE) {
      at += 1 + misses++ / MISSES_PER_STEP;
      continue;
    }
    const length = inline.always(matchLength(earlier, at, end));
    out = inline.always(putLiteral(out, literal, at - literal));
    out = inline.always(putCopy(out, at - earlier, length));
    at += length;
    literal = at;
    misses = 0;
  }
  return putLiteral(out, literal, end - literal);
}
