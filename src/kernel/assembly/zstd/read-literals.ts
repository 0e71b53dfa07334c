// Reads the literals of a block.
import { COMPRESSED, HUFFMAN_BITS, highBit, MAX_BLOCK, MAX_WEIGHTS_LOG, RAW, RUN } from './format';
import {
  bitsAt,
  buildTable,
  DAMAGED,
  ENTRY,
  endOfStream,
  entryValue,
  logAt,
  nextEntry,
  readShares,
  stateBits,
} from './read-tables';

export const LITERALS = memory.data((MAX_BLOCK as i32) + 32, 16);
export let literalCount: usize = 0;

/** For each value of the next 11 bits, the symbol that they start with, and the length of its code. */
const HUFFMAN = memory.data(2 << HUFFMAN_BITS, 16);
const WEIGHTS = memory.data(272);
const WEIGHTS_TABLE = memory.data(ENTRY << MAX_WEIGHTS_LOG, 8);
const MAX_WEIGHTS = 255;
/** So many codes fit in the 56 bits that one load gives. */
const GROUP: usize = 5;
let hasTree = false;

export function forgetTree(): void {
  hasTree = false;
}

/** Two states take turns, until the stream runs out. Returns the count of weights. */
function readCompressedWeights(start: usize, end: usize): i32 {
  const stream = readShares(start, end, HUFFMAN_BITS + 1, MAX_WEIGHTS_LOG);
  if (stream === DAMAGED) return 0;
  const log = logAt(start);
  let position = endOfStream(stream, end) - 2 * log;
  if (position < 8 * (stream as i32)) return 0;
  buildTable(WEIGHTS_TABLE, log);
  let entry = WEIGHTS_TABLE + ENTRY * bitsAt(position + log, log);
  let other = WEIGHTS_TABLE + ENTRY * bitsAt(position, log);
  for (let count = 0; count + 2 <= MAX_WEIGHTS; count++) {
    store<u8>(WEIGHTS + count, entryValue(entry));
    store<u8>(WEIGHTS + count, entryValue(other), 1);
    position -= stateBits(entry);
    if (position < 8 * (stream as i32)) return count + 2;
    const next = nextEntry(WEIGHTS_TABLE, entry, position);
    entry = other;
    other = next;
  }
  return 0;
}

/** The last weight is not stored: it is what makes their total a power of two. */
function buildTree(count: i32): bool {
  let total = 0;
  for (let symbol = 0; symbol < count; symbol++) total += (1 << (load<u8>(WEIGHTS + symbol) as i32)) >> 1;
  const longest = highBit(total) + 1;
  const rest = (1 << longest) - total;
  if (total === 0 || longest > HUFFMAN_BITS || popcnt(rest) !== 1) return false;
  store<u8>(WEIGHTS + count, highBit(rest) + 1);

  let slot = HUFFMAN;
  for (let weight = 1; weight <= longest; weight++) {
    const length = longest + 1 - weight;
    for (let symbol = 0; symbol <= count; symbol++) {
      if ((load<u8>(WEIGHTS + symbol) as i32) !== weight) continue;
      for (const end = slot + (2 << (HUFFMAN_BITS - length)); slot < end; slot += 2) {
        store<u16>(slot, symbol | (length << 8));
      }
    }
  }
  return true;
}

function readTree(start: usize, end: usize): usize {
  const header: i32 = load<u8>(start);
  const isCompressed = header < 128;
  const after = start + 1 + (isCompressed ? header : (header - 126) >> 1);
  if (after > end) return DAMAGED;
  const count = isCompressed ? readCompressedWeights(start + 1, after) : header - 127;
  for (let i = 0; !isCompressed && i < count; i++) {
    store<u8>(WEIGHTS + i, bitsAt(8 * ((start as i32) + 1) + 4 * (i ^ 1), 4));
  }
  hasTree = buildTree(count);
  return hasTree ? after : DAMAGED;
}

/** Decodes up to a group of symbols, and returns the position after them. */
function decodeSome(position: i32, out: usize, count: usize): i32 {
  let bits = load<u64>((position >> 3) - 7) << (8 - (position & 7));
  let after = position;
  for (let i: usize = 0; i < count; i++) {
    const entry: i32 = load<u16>(HUFFMAN + 2 * ((bits >> (64 - HUFFMAN_BITS)) as usize));
    store<u8>(out + i, entry);
    bits <<= entry >> 8;
    after -= entry >> 8;
  }
  return after;
}

/** Decodes from `position` on, and returns whether that used the stream up exactly. */
function decodeRest(stream: usize, position: i32, out: usize, end: usize): bool {
  let left = position;
  for (let at = out; at < end && left >= 8 * (stream as i32); at += GROUP) {
    left = decodeSome(left, at, min(GROUP, end - at));
    if (left === 8 * (stream as i32) && at + GROUP < end) return false;
  }
  return left === 8 * (stream as i32);
}

/** The streams go side by side, so that the processor need not wait for one code to find the next. */
function decodeFourStreams(start: usize, end: usize): bool {
  const first = start + 6;
  const second = first + load<u16>(start);
  const third = second + load<u16>(start, 2);
  const fourth = third + load<u16>(start, 4);
  const each = (literalCount + 3) >> 2;
  if (fourth >= end || each * 3 > literalCount) return false;
  let a = endOfStream(first, second);
  let b = endOfStream(second, third);
  let c = endOfStream(third, fourth);
  let d = endOfStream(fourth, end);
  let out = LITERALS;
  const last = LITERALS + literalCount - 3 * each;
  for (; out + GROUP <= last && min(min(a, b), min(c, d)) >= 8 * (first as i32); out += GROUP) {
    a = inline.always(decodeSome(a, out, GROUP));
    b = inline.always(decodeSome(b, out + each, GROUP));
    c = inline.always(decodeSome(c, out + 2 * each, GROUP));
    d = inline.always(decodeSome(d, out + 3 * each, GROUP));
  }
  return (
    decodeRest(first, a, out, LITERALS + each) &&
    decodeRest(second, b, out + each, LITERALS + 2 * each) &&
    decodeRest(third, c, out + 2 * each, LITERALS + 3 * each) &&
    decodeRest(fourth, d, out + 3 * each, LITERALS + literalCount)
  );
}

function readPlainLiterals(start: usize, end: usize, type: i32, sizeFormat: i32): usize {
  const body = start + ((sizeFormat & 1) === 0 ? 1 : sizeFormat === 1 ? 2 : 3);
  const position = 8 * (start as i32) + 3 + (sizeFormat & 1);
  literalCount = bitsAt(position, 8 * (body as i32) - position);
  const after = body + (type === RAW ? literalCount : 1);
  if (literalCount > MAX_BLOCK || after > end) return DAMAGED;
  if (type === RAW) memory.copy(LITERALS, body, literalCount);
  else memory.fill(LITERALS, load<u8>(body), literalCount);
  return after;
}

/** Returns the end of the literals' section. */
export function readLiterals(start: usize, end: usize): usize {
  const type: i32 = bitsAt(8 * (start as i32), 2);
  const sizeFormat: i32 = bitsAt(8 * (start as i32) + 2, 2);
  if (type === RAW || type === RUN) return readPlainLiterals(start, end, type, sizeFormat);

  const sizeBits = 6 + 4 * max(sizeFormat, 1);
  const body = start + 2 + max(sizeFormat, 1);
  const after = body + bitsAt(8 * (start as i32) + 4 + sizeBits, sizeBits);
  literalCount = bitsAt(8 * (start as i32) + 4, sizeBits);
  if (literalCount > MAX_BLOCK || after > end) return DAMAGED;
  const streams = type === COMPRESSED ? readTree(body, after) : body;
  if (streams === DAMAGED || !hasTree) return DAMAGED;
  const isWhole =
    sizeFormat === 0
      ? decodeRest(streams, endOfStream(streams, after), LITERALS, LITERALS + literalCount)
      : decodeFourStreams(streams, after);
  return isWhole ? after : DAMAGED;
}
