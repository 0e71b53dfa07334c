// What both directions know of a block. It holds literals, and sequences: each copies some literals, then a match.
export const MAX_BLOCK: usize = 1 << 17;
export const HUFFMAN_BITS = 11;
export const MAX_WEIGHTS_LOG = 6;
/** Copies go 16 bytes at a time, so they may run over by this much. */
export const OVERRUN: usize = 16;

/** How a block, its literals or a table is stored. For a table, `RAW` means the predefined one. */
export const RAW = 0;
export const RUN = 1;
export const COMPRESSED = 2;

/** The three numbers of a sequence. Each is stored as a code, and some extra bits to add to that code's base. */
export const LITERAL_LENGTH = 0;
export const OFFSET = 1;
export const MATCH_LENGTH = 2;
export const MAX_CODES = 64;

const CODE_COUNTS = memory.data<u8>([36, 32, 53]);
const MAX_LOGS = memory.data<u8>([9, 8, 9]);
const FIRST_BASES = memory.data<u8>([0, 1, 3]);
const LITERAL_BITS = memory.data<u8>([1, 1, 1, 1, 2, 2, 3, 3, 4, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
const MATCH_BITS = memory.data<u8>([1, 1, 1, 1, 2, 2, 3, 3, 4, 4, 5, 7, 8, 9, 10, 11, 12, 13, 14, 15, 16]);
const BASES = memory.data(3 * 4 * MAX_CODES, 4);
const EXTRA_BITS = memory.data(3 * MAX_CODES);

const PREDEFINED_LITERALS = memory.data<i16>([
  4, 3, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 2, 1, 1, 1, 2, 2, 2, 2, 2, 2, 2, 2, 2, 3, 2, 1, 1, 1, 1, 1, -1, -1, -1, -1,
]);
const PREDEFINED_OFFSETS = memory.data<i16>([
  1, 1, 1, 1, 1, 1, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, 0, 0, 0,
]);
const PREDEFINED_MATCHES = memory.data<i16>([
  1, 4, 3, 2, 2, 2, 2, 2, 2, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1, 1,
  1, 1, 1, 1, 1, 1, 1, -1, -1, -1, -1, -1, -1, -1,
]);

export function highBit(value: u32): i32 {
  return 31 - clz(value);
}

export function codeCount(kind: i32): i32 {
  return load<u8>(CODE_COUNTS + kind);
}

export function maxLog(kind: i32): i32 {
  return load<u8>(MAX_LOGS + kind);
}

export function baseOf(kind: i32, code: i32): u32 {
  return load<u32>(BASES + 4 * (kind * MAX_CODES + code));
}

export function extraBitsOf(kind: i32, code: i32): i32 {
  return load<u8>(EXTRA_BITS + kind * MAX_CODES + code);
}

function defineCodes(kind: i32, plainCodes: i32, laterBits: usize): void {
  let base: u32 = load<u8>(FIRST_BASES + kind);
  for (let code = 0; code < codeCount(kind); code++) {
    const bits: i32 = kind === OFFSET ? code : code < plainCodes ? 0 : load<u8>(laterBits + code - plainCodes);
    store<u32>(BASES + 4 * (kind * MAX_CODES + code), base);
    store<u8>(EXTRA_BITS + kind * MAX_CODES + code, bits);
    base += 1 << bits;
  }
}

defineCodes(LITERAL_LENGTH, 16, LITERAL_BITS);
defineCodes(OFFSET, 0, 0);
defineCodes(MATCH_LENGTH, 32, MATCH_BITS);

/** The FSE table in hand: for each symbol, its share of the 2^log states. A share of -1 is one state, seldom used. */
const SHARES = memory.data(2 * MAX_CODES, 2);
/** The symbol of each of its states. */
export const STATE_SYMBOLS = memory.data(512);

export function shareOf(symbol: i32): i32 {
  return load<i16>(SHARES + 2 * symbol);
}

export function setShare(symbol: i32, share: i32): void {
  store<i16>(SHARES + 2 * symbol, share);
}

export function clearShares(): void {
  memory.fill(SHARES, 0, 2 * MAX_CODES);
}

/** Returns the table's log. */
export function usePredefinedShares(kind: i32): i32 {
  const shares =
    kind === OFFSET ? PREDEFINED_OFFSETS : kind === MATCH_LENGTH ? PREDEFINED_MATCHES : PREDEFINED_LITERALS;
  clearShares();
  memory.copy(SHARES, shares, 2 * codeCount(kind));
  return kind === OFFSET ? 5 : 6;
}

/** Deals the states out to the symbols, in the order that the format fixes. */
export function spreadStates(log: i32): void {
  const size = 1 << log;
  let limit = size;
  for (let symbol = 0; symbol < MAX_CODES; symbol++) {
    if (shareOf(symbol) < 0) store<u8>(STATE_SYMBOLS + --limit, symbol);
  }
  let state = 0;
  for (let symbol = 0; symbol < MAX_CODES; symbol++) {
    for (let left = shareOf(symbol); left > 0; left--) {
      store<u8>(STATE_SYMBOLS + state, symbol);
      do state = (state + (size >> 1) + (size >> 3) + 3) & (size - 1);
      while (state >= limit);
    }
  }
}

/** The places that overlap must be 16 bytes apart. */
export function copyOver(to: usize, from: usize, length: usize): void {
  v128.store(to, v128.load(from));
  for (let done = OVERRUN; done < length; done += OVERRUN) v128.store(to + done, v128.load(from + done));
}
