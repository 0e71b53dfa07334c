// Reads bit streams, and the FSE tables that decode them. A position counts bits from the start of memory.
import { clearShares, highBit, MAX_CODES, STATE_SYMBOLS, setShare, shareOf, spreadStates } from './format';

/** What a function that returns an address gives for damaged input. A position or a count is then 0 too. */
export const DAMAGED: usize = 0;

/** An entry has a value in four bytes, the next state's base in two, the bits to add to it, and the value's extra bits. */
export const ENTRY = 8;
const NEXT_NUMBERS = memory.data(2 * MAX_CODES, 2);

export function bitsAt(position: i32, count: i32): u32 {
  return ((load<u64>(position >> 3) >> (position & 7)) & (((1 as u64) << count) - 1)) as u32;
}

/** A stream is read backwards, from below the highest set bit of its last byte. */
export function endOfStream(start: usize, end: usize): i32 {
  if (end <= start || load<u8>(end - 1) === 0) return 0;
  return 8 * ((end as i32) - 1) + highBit(load<u8>(end - 1));
}

export function entryValue(entry: usize): u32 {
  return load<u32>(entry);
}

export function stateBits(entry: usize): i32 {
  return load<u8>(entry, 6);
}

export function valueBits(entry: usize): i32 {
  return load<u8>(entry, 7);
}

export function setEntryValue(entry: usize, value: u32, extraBits: i32): void {
  store<u32>(entry, value);
  store<u8>(entry, extraBits, 7);
}

/** The entry that follows this one, by the state bits at `position`. */
export function nextEntry(table: usize, entry: usize, position: i32): usize {
  return table + ENTRY * ((load<u16>(entry, 4) as u32) + inline.always(bitsAt(position, stateBits(entry))));
}

export function logAt(start: usize): i32 {
  return 5 + (load<u8>(start) & 15);
}

/** Reads the description of a table into the shares, and returns its end. */
export function readShares(start: usize, end: usize, symbols: i32, maxLog: i32): usize {
  if (start >= end || logAt(start) > maxLog) return DAMAGED;
  clearShares();
  let position = 8 * (start as i32) + 4;
  let symbol = 0;
  for (let left = (1 << logAt(start)) + 1; left > 1; ) {
    if (symbol >= symbols) return DAMAGED;
    // The smallest values take one bit less than the others.
    const bits = highBit(left);
    const shortValues = (2 << bits) - 1 - left;
    let value = bitsAt(position, bits) as i32;
    if (value >= shortValues && bitsAt(position++ + bits, 1) === 1) value += (1 << bits) - shortValues;
    position += bits;
    setShare(symbol++, value - 1);
    left -= abs(value - 1);
    for (let zeros = value === 1 ? 3 : 0; zeros === 3 && symbol < symbols; position += 2) {
      zeros = bitsAt(position, 2);
      symbol += zeros;
    }
  }
  const after = ((position + 7) >> 3) as usize;
  return after > end ? DAMAGED : after;
}

/** Makes a table of the shares, whose values are the symbols. */
export function buildTable(table: usize, log: i32): void {
  spreadStates(log);
  for (let symbol = 0; symbol < MAX_CODES; symbol++) store<u16>(NEXT_NUMBERS + 2 * symbol, abs(shareOf(symbol)));
  for (let state = 0; state < 1 << log; state++) {
    const symbol: i32 = load<u8>(STATE_SYMBOLS + state);
    const number: i32 = load<u16>(NEXT_NUMBERS + 2 * symbol);
    store<u16>(NEXT_NUMBERS + 2 * symbol, number + 1);
    const bits = log - highBit(number);
    const entry = table + ENTRY * state;
    setEntryValue(entry, symbol, 0);
    store<u16>(entry, (number << bits) - (1 << log), 4);
    store<u8>(entry, bits, 6);
  }
}
