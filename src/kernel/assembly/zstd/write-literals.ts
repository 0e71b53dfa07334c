// Writes the literals of a block, with a Huffman code where that pays.
import { flush, startStream } from '../compress/bits';
import { countOf, findCodeLengths, tally } from '../compress/huffman';
import { COMPRESSED, HUFFMAN_BITS, MAX_CODES, MAX_WEIGHTS_LOG, RAW, RUN } from './format';
import {
  buildTable,
  endStream,
  firstState,
  putState,
  putSymbol,
  shareStates,
  TABLE_BYTES,
  writeShares,
} from './write-tables';

const SYMBOLS = 256;
const MIN_LITERALS: usize = 64;
const MAX_PLAIN_WEIGHTS = 128;
const NO_TREE: usize = 0;

/** Four sets of counts, so that a run of one byte does not wait on its own count. The first gets the totals. */
const COUNTS = memory.data(4 * 4 * SYMBOLS, 16);
const LENGTHS = memory.data(SYMBOLS);
const WEIGHTS = memory.data(SYMBOLS + 1);
const WEIGHT_COUNTS = memory.data(4 * MAX_CODES, 4);
const WEIGHTS_TABLE = memory.data(TABLE_BYTES, 8);
/** For each symbol, its code in two bytes and the code's length in two more. */
const CODES = memory.data(4 * SYMBOLS, 4);

function weightOf(symbol: i32): i32 {
  return load<u8>(WEIGHTS + symbol);
}

function countSymbols(start: usize, end: usize): void {
  memory.fill(COUNTS, 0, 4 * 4 * SYMBOLS);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    inline.always(tally(COUNTS, load<u8>(at)));
    inline.always(tally(COUNTS + 4 * SYMBOLS, load<u8>(at, 1)));
    inline.always(tally(COUNTS + 8 * SYMBOLS, load<u8>(at, 2)));
    inline.always(tally(COUNTS + 12 * SYMBOLS, load<u8>(at, 3)));
  }
  for (; at < end; at++) tally(COUNTS, load<u8>(at));

  for (let symbol = 0; symbol < SYMBOLS; symbol++) {
    let count = 0;
    for (let set = 0; set < 4; set++) count += countOf(COUNTS, set * SYMBOLS + symbol);
    store<i32>(COUNTS + 4 * symbol, count);
  }
}

/** Gives each symbol its weight and its code. Returns the bits that the literals will take. */
function assignCodes(longest: i32): usize {
  for (let symbol = 0; symbol < SYMBOLS; symbol++) {
    const length = load<u8>(LENGTHS + symbol);
    store<u8>(WEIGHTS + symbol, length === 0 ? 0 : longest + 1 - length);
  }

  let bits = 0;
  for (let weight = 1, code = 0; weight <= longest; weight++, code >>= 1) {
    for (let symbol = 0; symbol < SYMBOLS; symbol++) {
      if (weightOf(symbol) !== weight) continue;
      store<u16>(CODES + 4 * symbol, code++);
      store<u16>(CODES + 4 * symbol, longest + 1 - weight, 2);
      bits += countOf(COUNTS, symbol) * (longest + 1 - weight);
    }
  }
  return bits;
}

/** Two states take turns. A table of one symbol writes no bits, and so could not tell how many weights there are. */
function writeCompressedWeights(start: usize, count: i32): usize {
  memory.fill(WEIGHT_COUNTS, 0, 4 * MAX_CODES);
  for (let symbol = 0; symbol < count; symbol++) tally(WEIGHT_COUNTS, weightOf(symbol));
  if (countOf(WEIGHT_COUNTS, weightOf(0)) === count) return NO_TREE;
  shareStates(WEIGHT_COUNTS, count, MAX_WEIGHTS_LOG);
  buildTable(WEIGHTS_TABLE, MAX_WEIGHTS_LOG);
  startStream(writeShares(start + 1, MAX_WEIGHTS_LOG));
  let later = firstState(WEIGHTS_TABLE, weightOf(count - 1));
  let state = firstState(WEIGHTS_TABLE, weightOf(count - 2));
  for (let symbol = count - 3; symbol >= 0; symbol--, flush()) {
    const earlier = putSymbol(WEIGHTS_TABLE, later, weightOf(symbol));
    later = state;
    state = earlier;
  }
  putState(later, MAX_WEIGHTS_LOG);
  putState(state, MAX_WEIGHTS_LOG);
  const end = endStream();
  store<u8>(start, end - start - 1);
  return end - start - 1 < 128 ? end : NO_TREE;
}

/** The last symbol's weight follows from the others. */
function writeTree(start: usize): usize {
  let count = SYMBOLS - 1;
  while (weightOf(count) === 0) count--;
  const plainEnd = start + 1 + ((count + 1) >> 1);
  const end = writeCompressedWeights(start, count);
  if (count > MAX_PLAIN_WEIGHTS || (end !== NO_TREE && end < plainEnd)) return end;
  store<u8>(start, 127 + count);
  store<u8>(WEIGHTS + count, 0);
  for (let i = 0; i < count; i += 2) store<u8>(start + 1 + (i >> 1), (weightOf(i) << 4) | weightOf(i + 1));
  return plainEnd;
}

function codeAt(at: usize): u64 {
  return load<u16>(CODES + 4 * (load<u8>(at) as usize));
}

function lengthAt(at: usize): u64 {
  return load<u16>(CODES + 4 * (load<u8>(at) as usize), 2);
}

/** The hottest loop here, so it keeps its bits in locals, and joins four codes before it adds them. */
function writeStream(start: usize, end: usize, output: usize): usize {
  let out = output;
  let pending: u64 = 0;
  let bits: u64 = 0;
  let at = end;
  for (; (at - start) % 4 !== 0; bits += inline.always(lengthAt(at))) pending |= inline.always(codeAt(--at)) << bits;
  while (true) {
    store<u64>(out, pending);
    out += (bits >> 3) as usize;
    pending >>= bits & ~7;
    bits &= 7;
    if (at === start) break;
    at -= 4;
    const one = inline.always(lengthAt(at + 3));
    const two = one + inline.always(lengthAt(at + 2));
    const three = two + inline.always(lengthAt(at + 1));
    const early = inline.always(codeAt(at + 3)) | (inline.always(codeAt(at + 2)) << one);
    const late = (inline.always(codeAt(at + 1)) << two) | (inline.always(codeAt(at)) << three);
    pending |= (early | late) << bits;
    bits += three + inline.always(lengthAt(at));
  }
  store<u8>(out, (pending | ((1 as u64) << bits)) as u8);
  return out + 1;
}

function writePlain(start: usize, end: usize, output: usize, type: i32): usize {
  const length: usize = type === RUN ? 1 : end - start;
  store<u32>(output, type | (3 << 2) | (((end - start) as i32) << 4));
  memory.copy(output + 3, start, length);
  return output + 3 + length;
}

/** Returns the end of the literals' section. */
export function writeLiterals(start: usize, end: usize, output: usize): usize {
  const count = end - start;
  if (count < MIN_LITERALS) return writePlain(start, end, output, RAW);
  countSymbols(start, end);
  const longest = findCodeLengths(COUNTS, SYMBOLS, HUFFMAN_BITS, LENGTHS);
  if (longest === 0) return writePlain(start, end, output, RUN);
  const bytes = assignCodes(longest) >> 3;
  const body = output + 5;
  const sizes = writeTree(body);
  if (sizes === NO_TREE || sizes - output + bytes + 10 + (count >> 6) >= count)
    return writePlain(start, end, output, RAW);

  const each = (count + 3) >> 2;
  let out = sizes + 6;
  for (let stream: usize = 0; stream < 4; stream++) {
    const after = writeStream(start + stream * each, min(start + (stream + 1) * each, end), out);
    if (stream < 3) store<u16>(sizes + 2 * stream, after - out);
    out = after;
  }
  const header = (COMPRESSED as u64) | (3 << 2) | ((count as u64) << 4) | (((out - body) as u64) << 22);
  store<u32>(output, header as u32);
  store<u8>(output, (header >> 32) as u8, 4);
  return out;
}
