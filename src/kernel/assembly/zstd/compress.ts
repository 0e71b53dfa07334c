// Finds matches, and makes blocks of them. The blocks of one call refer to nothing before it, not even to a recent
// offset, so those of many calls can follow each other in one frame.
import { hashOf, matchEnd } from '../compress/match';
import { COMPRESSED, copyOver, highBit, MAX_BLOCK, RAW } from './format';
import { writeLiterals } from './write-literals';
import { addSequence, clearSequences, writeSequences } from './write-sequences';

/** As the frame's header says. */
const WINDOW: usize = 1 << 21;
const MAX_TABLE_BITS = 16;
/** For each hash of eight bytes, and of fewer, the address where they were last seen. */
const LONG_TABLE = memory.data(4 << MAX_TABLE_BITS, 16);
const SHORT_TABLE = memory.data(4 << MAX_TABLE_BITS, 16);
/** A shorter match seldom costs less than its literals, unless its offset is the last one again. */
const SHORT_BYTES = 6;
const LITERALS = memory.data((MAX_BLOCK as i32) + 32, 16);
/** The search takes longer steps after each 2^this literals, which makes short work of bytes that do not compress. */
const SKIP_LOG = 7;

let tableBits = 0;
let literalsEnd: usize = 0;
/** The two most recent offsets, or 0 while unknown. */
let latest: usize = 0;
let previous: usize = 0;

/** Notes `at` under the hash of `word`, and returns the address that was there. */
function exchange(table: usize, word: u64, at: usize): usize {
  const slot = table + 4 * inline.always(hashOf(word, tableBits));
  const earlier = load<u32>(slot);
  store<u32>(slot, at);
  return earlier;
}

function exchangeLong(at: usize): usize {
  return inline.always(exchange(LONG_TABLE, load<u64>(at), at));
}

function exchangeShort(at: usize): usize {
  return inline.always(exchange(SHORT_TABLE, load<u64>(at) << (64 - 8 * SHORT_BYTES), at));
}

function addMatch(literal: usize, start: usize, end: usize, offset: usize): void {
  const literalLength = start - literal;
  inline.always(copyOver(literalsEnd, literal, literalLength));
  literalsEnd += literalLength;
  let value: usize = 1;
  if (offset !== latest || literalLength === 0) {
    value = offset !== previous ? offset + 3 : literalLength === 0 ? 1 : 2;
    previous = latest;
    latest = offset;
  }
  inline.always(addSequence(literalLength as u32, value as u32, (end - start) as u32));
}

/** `first` is the start of the call's input. */
function findMatches(first: usize, start: usize, end: usize): void {
  // An empty slot holds 0, which is below this.
  const lowest = end - first > WINDOW ? end - WINDOW : first;
  let literal = start;
  for (let at = start; at + 9 <= end; ) {
    const long = inline.always(exchangeLong(at));
    const short = inline.always(exchangeShort(at));
    const seen = at;
    let offset = latest;
    if (load<u32>(at + 1 - offset) === load<u32>(at + 1) && offset !== 0) {
      at++;
    } else if (load<u64>(long) === load<u64>(at) && long >= lowest) {
      offset = at - long;
    } else if (load<u32>(short) === load<u32>(at) && short >= lowest) {
      const next = inline.always(exchangeLong(at + 1));
      offset = load<u64>(next) === load<u64>(at + 1) && next >= lowest ? ++at - next : at - short;
    } else {
      at += 1 + ((at - literal) >> SKIP_LOG);
      continue;
    }

    const after = inline.always(matchEnd(at + 4, offset, end));
    while (at > literal && at - offset > first && load<u8>(at - 1) === load<u8>(at - 1 - offset)) at--;
    inline.always(addMatch(literal, at, after, offset));
    inline.always(exchangeLong(seen + 2));
    inline.always(exchangeShort(seen + 2));
    inline.always(exchangeLong(after - 2));
    inline.always(exchangeShort(after - 1));
    for (at = after; at + 4 <= end && previous !== 0 && load<u32>(at - previous) === load<u32>(at); ) {
      const next = inline.always(matchEnd(at + 4, previous, end));
      addMatch(at, at, next, previous);
      at = next;
    }
    literal = at;
  }
  memory.copy(literalsEnd, literal, end - literal);
  literalsEnd += end - literal;
}

function compressBlock(first: usize, start: usize, end: usize, output: usize): usize {
  literalsEnd = LITERALS;
  clearSequences();
  findMatches(first, start, end);
  const body = output + 3;
  let size = writeSequences(writeLiterals(LITERALS, literalsEnd, body)) - body;
  const type = size < end - start ? COMPRESSED : RAW;
  if (type === RAW) {
    size = end - start;
    memory.copy(body, start, size);
    // The reader will not see this block's offsets.
    latest = previous = 0;
  }
  const header = (type << 1) | ((size as i32) << 3);
  store<u16>(output, header);
  store<u8>(output, header >> 16, 2);
  return body + size;
}

/**
 * None of the blocks is marked as the last. Returns the end of the output, which needs room for the input, 3 bytes for
 * each block, and two blocks more.
 */
export function compressBlocks(start: usize, end: usize, output: usize): usize {
  tableBits = min(highBit(max((end - start) as u32, 256)), MAX_TABLE_BITS);
  memory.fill(LONG_TABLE, 0, 4 << tableBits);
  memory.fill(SHORT_TABLE, 0, 4 << tableBits);
  latest = previous = 0;
  let out = output;
  for (let at = start; at < end; at += MAX_BLOCK) out = compressBlock(start, at, min(at + MAX_BLOCK, end), out);
  return out;
}
