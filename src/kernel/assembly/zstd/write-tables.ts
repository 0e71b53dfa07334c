// Makes the FSE tables that encode symbols into a bit stream.
import { flush, padStream, put, startStream } from '../compress/bits';
import { countOf } from '../compress/huffman';
import { clearShares, highBit, MAX_CODES, STATE_SYMBOLS, setShare, shareOf, spreadStates } from './format';

/** A table has 8 bytes for each symbol, which give the bits and the rank of a step, and then the states by rank. */
const STATES = 8 * MAX_CODES;
export const TABLE_BYTES = STATES + 2 * 512;
const NEXT_RANKS = memory.data(2 * MAX_CODES, 2);

/** A reader starts from the last set bit. Returns the stream's end. */
export function endStream(): usize {
  put(1, 1);
  return padStream();
}

function largestShare(): i32 {
  let largest = 0;
  for (let symbol = 1; symbol < MAX_CODES; symbol++) if (shareOf(symbol) > shareOf(largest)) largest = symbol;
  return largest;
}

/** Shares 2^log states out by the counts, one at least for each symbol that occurs. */
export function shareStates(counts: usize, total: i32, log: i32): void {
  clearShares();
  let left = 1 << log;
  for (let symbol = 0; symbol < MAX_CODES; symbol++) {
    const count = countOf(counts, symbol);
    if (count > 0) setShare(symbol, max(1, ((count << log) + (total >> 1)) / total));
    left -= shareOf(symbol);
  }
  while (left !== 0) {
    const symbol = largestShare();
    const change = max(left, -1);
    setShare(symbol, shareOf(symbol) + change);
    left -= change;
  }
}

/** Describes the shares, and returns the end of that. */
export function writeShares(start: usize, log: i32): usize {
  startStream(start);
  put(log - 5, 4);
  for (let symbol = 0, left = (1 << log) + 1; left > 1; flush()) {
    const share = shareOf(symbol++);
    // The smallest values take one bit less than the others.
    const bits = highBit(left);
    const shortValues = (2 << bits) - 1 - left;
    const value = share + 1;
    put(value >> bits > 0 ? value + shortValues : value, value < shortValues ? bits : bits + 1);
    left -= share;
    for (let zeros = share === 0 ? 3 : 0; zeros === 3; symbol += zeros) {
      for (zeros = 0; zeros < 3 && shareOf(symbol + zeros) === 0; ) zeros++;
      put(zeros, 2);
    }
  }
  return padStream();
}

export function buildTable(table: usize, log: i32): void {
  spreadStates(log);
  for (let symbol = 0, rank = 0; symbol < MAX_CODES; symbol++) {
    const share = abs(shareOf(symbol));
    if (share === 0) continue;
    // Added to a state, this has the bits to write in its upper half: one fewer for the states below `share << bits`.
    const bits = log - highBit(share);
    store<i32>(table + 8 * symbol, (bits << 16) - (share << bits));
    store<i16>(table + 8 * symbol, rank - share, 4);
    store<i16>(table + 8 * symbol, rank, 6);
    store<u16>(NEXT_RANKS + 2 * symbol, rank);
    rank += share;
  }
  for (let state = 0; state < 1 << log; state++) {
    const slot = NEXT_RANKS + 2 * (load<u8>(STATE_SYMBOLS + state) as usize);
    const rank: i32 = load<u16>(slot);
    store<u16>(slot, rank + 1);
    store<u16>(table + 2 * rank, state + (1 << log), STATES);
  }
}

/** Symbols are encoded last to first. This is the state for the last. */
export function firstState(table: usize, symbol: i32): i32 {
  return load<u16>(table + 2 * (load<i16>(table + 8 * symbol, 6) as i32), STATES);
}

/** Writes the bits that lead from `symbol` to `state`, and returns the symbol's own state. */
export function putSymbol(table: usize, state: i32, symbol: i32): i32 {
  const bits = (state + load<i32>(table + 8 * symbol)) >> 16;
  inline.always(put(state & ((1 << bits) - 1), bits));
  return load<u16>(table + 2 * ((state >> bits) + (load<i16>(table + 8 * symbol, 4) as i32)), STATES);
}

export function putState(state: i32, log: i32): void {
  put(state - (1 << log), log);
}
