// Collects the sequences of a block, and writes them.
import { flush, put, startStream } from '../compress/bits';
import { countOf, tally } from '../compress/huffman';
import {
  baseOf,
  COMPRESSED,
  codeCount,
  extraBitsOf,
  highBit,
  LITERAL_LENGTH,
  MATCH_LENGTH,
  MAX_BLOCK,
  MAX_CODES,
  maxLog,
  OFFSET,
  RAW,
  RUN,
  usePredefinedShares,
} from './format';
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

/** A sequence has its three numbers in four bytes each, and then their codes. */
const SEQUENCE: usize = 16;
/** A match has four bytes at least. */
const SEQUENCES = memory.data(((MAX_BLOCK / 4) * SEQUENCE) as i32, 16);
const COUNTS = memory.data(3 * 4 * MAX_CODES, 4);
const TABLES = memory.data(3 * TABLE_BYTES, 8);
const LOGS = memory.data(3);
/** Fewer sequences do not pay for tables of their own. */
const MIN_FOR_TABLES = 64;
/** The codes of lengths below this are looked up. Above it, each power of two has one. */
const SHORT_LENGTHS: u32 = 256;
const SHORT_CODES = memory.data(3 * SHORT_LENGTHS);

for (let kind = LITERAL_LENGTH; kind <= MATCH_LENGTH; kind += MATCH_LENGTH) {
  for (let length: u32 = 0, code = 0; length < SHORT_LENGTHS; length++) {
    if (length === baseOf(kind, code + 1)) code++;
    store<u8>(SHORT_CODES + kind * SHORT_LENGTHS + length, code);
  }
}

let last = SEQUENCES;

export function clearSequences(): void {
  last = SEQUENCES;
  memory.fill(COUNTS, 0, 3 * 4 * MAX_CODES);
}

function lengthCode(kind: i32, length: u32): i32 {
  if (length < SHORT_LENGTHS) return load<u8>(SHORT_CODES + kind * SHORT_LENGTHS + length);
  return codeCount(kind) - 17 + highBit(length - baseOf(kind, 0));
}

function addNumber(kind: i32, value: u32, code: i32): void {
  store<u32>(last + 4 * kind, value);
  store<u8>(last + kind, code, 12);
  inline.always(tally(COUNTS + 4 * MAX_CODES * kind, code));
}

export function addSequence(literalLength: u32, offsetValue: u32, matchLength: u32): void {
  inline.always(addNumber(LITERAL_LENGTH, literalLength, inline.always(lengthCode(LITERAL_LENGTH, literalLength))));
  inline.always(addNumber(OFFSET, offsetValue, highBit(offsetValue)));
  inline.always(addNumber(MATCH_LENGTH, matchLength, inline.always(lengthCode(MATCH_LENGTH, matchLength))));
  last += SEQUENCE;
}

function codeIn(sequence: usize, kind: i32): i32 {
  return load<u8>(sequence + kind, 12);
}

function tableOf(kind: i32): usize {
  return TABLES + kind * TABLE_BYTES;
}

/** Notes the table's mode in the byte at `modes`, and returns the end of its description. */
function writeTable(kind: i32, count: i32, modes: usize, start: usize): usize {
  const counts = COUNTS + 4 * MAX_CODES * kind;
  const isRun = countOf(counts, codeIn(SEQUENCES, kind)) === count;
  const mode = count < MIN_FOR_TABLES ? RAW : isRun ? RUN : COMPRESSED;
  const log = mode === RAW ? usePredefinedShares(kind) : mode === RUN ? 0 : min(highBit(count), maxLog(kind));
  if (mode !== RAW) shareStates(counts, count, log);
  buildTable(tableOf(kind), log);
  store<u8>(LOGS + kind, log);
  store<u8>(modes, (load<u8>(modes) as i32) | (mode << (6 - 2 * kind)));
  store<u8>(start, codeIn(SEQUENCES, kind));
  return mode === RAW ? start : mode === RUN ? start + 1 : writeShares(start, log);
}

function putExtraBits(sequence: usize, kind: i32): void {
  const code = inline.always(codeIn(sequence, kind));
  const extra = load<u32>(sequence + 4 * kind) - inline.always(baseOf(kind, code));
  inline.always(put(extra, inline.always(extraBitsOf(kind, code))));
}

function writeStream(start: usize): usize {
  startStream(start);
  let sequence = last - SEQUENCE;
  let literals = firstState(tableOf(LITERAL_LENGTH), codeIn(sequence, LITERAL_LENGTH));
  let offsets = firstState(tableOf(OFFSET), codeIn(sequence, OFFSET));
  let matches = firstState(tableOf(MATCH_LENGTH), codeIn(sequence, MATCH_LENGTH));
  while (true) {
    inline.always(putExtraBits(sequence, LITERAL_LENGTH));
    inline.always(flush());
    inline.always(putExtraBits(sequence, MATCH_LENGTH));
    inline.always(putExtraBits(sequence, OFFSET));
    inline.always(flush());
    if (sequence === SEQUENCES) break;
    sequence -= SEQUENCE;
    offsets = inline.always(putSymbol(tableOf(OFFSET), offsets, codeIn(sequence, OFFSET)));
    matches = inline.always(putSymbol(tableOf(MATCH_LENGTH), matches, codeIn(sequence, MATCH_LENGTH)));
    literals = inline.always(putSymbol(tableOf(LITERAL_LENGTH), literals, codeIn(sequence, LITERAL_LENGTH)));
  }
  putState(matches, load<u8>(LOGS + MATCH_LENGTH));
  putState(offsets, load<u8>(LOGS + OFFSET));
  putState(literals, load<u8>(LOGS + LITERAL_LENGTH));
  return endStream();
}

/** Returns the end of the sequences' section. */
export function writeSequences(start: usize): usize {
  const count = ((last - SEQUENCES) / SEQUENCE) as i32;
  const modes = start + (count < 128 ? 1 : count < 0x7f00 ? 2 : 3);
  const header =
    count < 128 ? count : count < 0x7f00 ? 128 + (count >> 8) + ((count & 255) << 8) : 255 + ((count - 0x7f00) << 8);
  // This also clears the byte of the modes.
  store<u32>(start, header);
  if (count === 0) return modes;
  let out = modes + 1;
  for (let kind = 0; kind < 3; kind++) out = writeTable(kind, count, modes, out);
  return writeStream(out);
}
