// The deflate kernel (RFC 1951). It takes the first match that it finds, which suits markup: there zlib's quickest
// level gives about the same size, and takes half as long again.
import { flush, padStream, put, startStream } from './compress/bits';
import { findCodeLengths, tally } from './compress/huffman';
import { hashOf, matchEnd } from './compress/match';

const BLOCK_BYTES = 1 << 17;
const WINDOW: usize = 1 << 15;
const MIN_MATCH = 5;
/** The format allows one more, with a symbol of its own. */
const MAX_MATCH = 257;
const MAX_CODE_BITS = 15;
const TABLE_BITS = 14;

// One alphabet has the literals, the end of a block and the lengths. That of the distances follows it in every table.
const END_OF_BLOCK = 256;
const LENGTHS = 257;
const DISTANCES = 286;
const SYMBOLS = 316;
/** Each power of two is divided among 2^this symbols. */
const LENGTH_STEPS = 2;
const DISTANCE_STEPS = 1;

/** For each hash of a few bytes, the address where they were last seen. */
const LAST_SEEN = memory.data(4 << TABLE_BITS, 16);
/** For each match its address, and then its length less 3 and its distance less 1 in two bytes each. */
const MATCHES = memory.data(8 * (BLOCK_BYTES / MIN_MATCH + 1), 8);
const COUNTS = memory.data(4 * SYMBOLS, 16);
const CODE_LENGTHS = memory.data(SYMBOLS);
const CODES = memory.data(2 * SYMBOLS, 2);

export function freeMemoryStart(): usize {
  return __heap_base;
}

function extraBits(value: i32, steps: i32): i32 {
  return max(31 - clz(value) - steps, 0);
}

function symbolOf(value: i32, steps: i32): i32 {
  const extra = inline.always(extraBits(value, steps));
  return (extra << steps) + (value >> extra);
}

function wordAt(at: usize): u64 {
  return load<u64>(at) << (64 - 8 * MIN_MATCH);
}

/** Lists the block's matches and counts its symbols. Returns the end of the list. */
function findMatches(start: usize, end: usize): usize {
  memory.fill(COUNTS, 0, 4 * SYMBOLS);
  let match = MATCHES;
  for (let at = start; at < end; ) {
    const word = inline.always(wordAt(at));
    const slot = LAST_SEEN + 4 * inline.always(hashOf(word, TABLE_BITS));
    const earlier = load<usize>(slot);
    store<usize>(slot, at);
    const distance = at - earlier;
    if (inline.always(wordAt(earlier)) !== word || distance > WINDOW || at + MIN_MATCH > end) {
      inline.always(tally(COUNTS, load<u8>(at++)));
      continue;
    }
    const length = inline.always(matchEnd(at + MIN_MATCH, distance, min(at + MAX_MATCH, end))) - at;
    store<usize>(match, at);
    store<u16>(match, length - 3, 4);
    store<u16>(match, distance - 1, 6);
    inline.always(tally(COUNTS, LENGTHS + inline.always(symbolOf((length - 3) as i32, LENGTH_STEPS))));
    inline.always(tally(COUNTS, DISTANCES + inline.always(symbolOf((distance - 1) as i32, DISTANCE_STEPS))));
    match += 8;
    at += length;
  }
  return match;
}

/** A code's highest bit goes first. */
function reversed(code: i32, bits: i32): i32 {
  let result = 0;
  for (let bit = 0; bit < bits; bit++) result |= ((code >> bit) & 1) << (bits - 1 - bit);
  return result;
}

function makeCodes(first: i32, end: i32): void {
  // A tree needs two leaves.
  tally(COUNTS, first);
  tally(COUNTS, first + 1);
  const longest = findCodeLengths(COUNTS + 4 * first, end - first, MAX_CODE_BITS, CODE_LENGTHS + first);
  for (let bits = 1, code = 0; bits <= longest; bits++, code <<= 1) {
    for (let symbol = first; symbol < end; symbol++) {
      if ((load<u8>(CODE_LENGTHS + symbol) as i32) === bits) store<u16>(CODES + 2 * symbol, reversed(code++, bits));
    }
  }
}

/** The code lengths have a code of their own. Here it is plain: four bits for each, and nothing for the three runs. */
function writeHeader(): void {
  put(0b100, 3); // Not the last block, and with its own codes.
  put(DISTANCES - LENGTHS, 5);
  put(SYMBOLS - DISTANCES - 1, 5);
  put(15, 4);
  for (let entry = 0; entry < 19; entry++, flush()) put(entry < 3 ? 0 : 4, 3);
  for (let symbol = 0; symbol < SYMBOLS; symbol++, flush()) put(reversed(load<u8>(CODE_LENGTHS + symbol), 4), 4);
}

function putSymbol(symbol: i32): void {
  inline.always(put(load<u16>(CODES + 2 * symbol), load<u8>(CODE_LENGTHS + symbol)));
}

function putLiterals(start: usize, end: usize): void {
  for (let at = start; at < end; at++) {
    inline.always(putSymbol(load<u8>(at)));
    inline.always(flush());
  }
}

function putNumber(alphabet: i32, value: i32, steps: i32): void {
  const extra = inline.always(extraBits(value, steps));
  inline.always(putSymbol(alphabet + inline.always(symbolOf(value, steps))));
  inline.always(put(value & ((1 << extra) - 1), extra));
}

function writeBlock(start: usize, end: usize): void {
  const matchesEnd = findMatches(start, end);
  tally(COUNTS, END_OF_BLOCK);
  makeCodes(0, DISTANCES);
  makeCodes(DISTANCES, SYMBOLS);
  writeHeader();
  let at = start;
  for (let match = MATCHES; match < matchesEnd; match += 8) {
    inline.always(putLiterals(at, load<usize>(match)));
    inline.always(putNumber(LENGTHS, load<u16>(match, 4), LENGTH_STEPS));
    inline.always(putNumber(DISTANCES, load<u16>(match, 6), DISTANCE_STEPS));
    inline.always(flush());
    at = load<usize>(match) + load<u16>(match, 4) + 3;
  }
  putLiterals(at, end);
  putSymbol(END_OF_BLOCK);
}

/**
 * The blocks refer to nothing before `start`, and an empty stored one ends them on a byte, so more can follow.
 * Returns the end of the output, which needs room for twice the input and 256 bytes.
 */
export function deflate(start: usize, end: usize, output: usize): usize {
  // An empty slot holds 0, which is farther from any input than the window reaches.
  memory.fill(LAST_SEEN, 0, 4 << TABLE_BITS);
  startStream(output);
  for (let at = start; at < end; at += BLOCK_BYTES) writeBlock(at, min(at + BLOCK_BYTES, end));
  put(0, 3);
  const sizes = padStream();
  store<u32>(sizes, 0xffff0000);
  return sizes + 4;
}
