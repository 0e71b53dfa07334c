// Snappy's raw format: the length, then literals and copies of earlier bytes.

import { hashOf, matchEnd } from '../compress/match';
import { putVarint } from './write-runs';

const TABLE_BITS = 14;
/** For each hash of a few bytes, the offset where they were last seen. Its low 16 bits tell it within a copy's reach. */
const LAST_SEEN = memory.data(2 << TABLE_BITS, 16);
const SHORTEST_COPY = 4;
/** A copy of four bytes saves nothing amid literals, and takes time on both sides. */
const MIN_MATCH = 5;
const MAX_COPY: usize = 64;
/** After each so many misses the search takes longer steps, which makes short work of bytes that do not compress. */
const MISSES_PER_STEP = 32;
const MAX_MISSES: usize = 32 * MISSES_PER_STEP;
/** Each byte that a copy saves makes up for this many misses, so rare short copies do not slow the search. */
const MISSES_PER_BYTE = 4;
const COPY_BYTES = 3;

function putLiteral(out: usize, start: usize, length: usize): usize {
  if (length === 0) return out;
  // A length over 60 follows the tag, in as many bytes as it needs.
  const lengthBytes: usize = length <= 60 ? 0 : (39 - clz((length - 1) as u32)) >> 3;
  store<u8>(out, (lengthBytes === 0 ? length - 1 : 59 + lengthBytes) << 2);
  store<u32>(out, length - 1, 1);
  const body = out + 1 + lengthBytes;
  for (let done: usize = 0; done < length; done += 16) v128.store(body + done, v128.load(start + done));
  return body + length;
}

function putCopy(start: usize, distance: usize, length: usize): usize {
  if (length < 12 && distance < 2048) {
    store<u8>(start, 1 | ((length - SHORTEST_COPY) << 2) | ((distance >> 8) << 5));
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

function wordAt(at: usize): u64 {
  return load<u64>(at) << (64 - 8 * MIN_MATCH);
}

/** Returns the end of the output, which needs room for 7/6 of the input. Both may be overrun by 16 bytes. */
export function snappy(start: usize, end: usize, output: usize): usize {
  let out = putVarint(output, end - start);

  memory.fill(LAST_SEEN, 0, 2 << TABLE_BITS);
  let literal = start;
  let misses: usize = 0;
  for (let at = start + 1; at + MIN_MATCH <= end; ) {
    const word = inline.always(wordAt(at));
    const slot = LAST_SEEN + 2 * inline.always(hashOf(word, TABLE_BITS));
    const distance = (at - start - load<u16>(slot)) & 0xffff;
    store<u16>(slot, at - start);
    if (inline.always(wordAt(at - distance)) !== word || distance === 0) {
      misses = min(misses + 1, MAX_MISSES);
      at += 1 + misses / MISSES_PER_STEP;
      continue;
    }
    // A long step may have passed the start of the match.
    while (at > literal && at - distance > start && load<u8>(at - 1) === load<u8>(at - distance - 1)) at--;
    const length = inline.always(matchEnd(at, distance, end)) - at;
    out = inline.always(putLiteral(out, literal, at - literal));
    out = inline.always(putCopy(out, distance, length));
    at += length;
    literal = at;
    misses -= min(misses, (length - COPY_BYTES) * MISSES_PER_BYTE);
  }
  return putLiteral(out, literal, end - literal);
}
