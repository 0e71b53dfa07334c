// Decompresses a block. Every length and offset in it is checked before it is used.
import {
  baseOf,
  COMPRESSED,
  clearShares,
  codeCount,
  copyOver,
  extraBitsOf,
  LITERAL_LENGTH,
  MATCH_LENGTH,
  MAX_BLOCK,
  maxLog,
  OFFSET,
  OVERRUN,
  RAW,
  RUN,
  setShare,
  usePredefinedShares,
} from './format';
import { forgetTree, LITERALS, literalCount, readLiterals } from './read-literals';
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
  setEntryValue,
  stateBits,
  valueBits,
} from './read-tables';

const TABLE_BYTES = ENTRY << 9;
const TABLES = memory.data(3 * TABLE_BYTES, 16);
/** The log of each table, or -1 while the frame has had none. A later block may use it again. */
const LOGS = memory.data(3);
/** The three most recent offsets. */
const RECENT = memory.data(12, 4);

export function startFrame(): void {
  forgetTree();
  memory.fill(LOGS, 0xff, 3);
  store<u32>(RECENT, 1);
  store<u32>(RECENT, 4, 4);
  store<u32>(RECENT, 8, 8);
}

function tableOf(kind: i32): usize {
  return TABLES + kind * TABLE_BYTES;
}

function logOf(kind: i32): i32 {
  return load<i8>(LOGS + kind);
}

function readTable(kind: i32, mode: i32, start: usize, end: usize): usize {
  let after = start;
  let log = 0;
  if (mode === RAW) {
    log = usePredefinedShares(kind);
  } else if (mode === RUN) {
    if (start >= end || (load<u8>(start) as i32) >= codeCount(kind)) return DAMAGED;
    clearShares();
    setShare(load<u8>(after++), 1);
  } else if (mode === COMPRESSED) {
    after = readShares(start, end, codeCount(kind), maxLog(kind));
    if (after === DAMAGED) return DAMAGED;
    log = logAt(start);
  } else {
    return logOf(kind) < 0 ? DAMAGED : start;
  }
  store<i8>(LOGS + kind, log);
  buildTable(tableOf(kind), log);
  for (let entry = tableOf(kind); entry < tableOf(kind) + (ENTRY << log); entry += ENTRY) {
    setEntryValue(entry, baseOf(kind, entryValue(entry)), extraBitsOf(kind, entryValue(entry)));
  }
  return after;
}

/** The values 1 to 3 name recent offsets, and mean one further on where no literals come first. */
function resolveOffset(value: u32, hasLiterals: bool): usize {
  const latest = load<u32>(RECENT);
  const rank: u32 = value > 3 ? 4 : value - (hasLiterals ? 1 : 0);
  if (rank === 0) return latest;
  const offset = rank === 4 ? value - 3 : rank === 3 ? latest - 1 : load<u32>(RECENT + 4 * rank);
  if (rank > 1) store<u32>(RECENT, load<u32>(RECENT, 4), 8);
  store<u32>(RECENT, latest, 4);
  store<u32>(RECENT, offset);
  return offset;
}

function valueOfEntry(entry: usize, position: i32): u32 {
  return entryValue(entry) + inline.always(bitsAt(position, valueBits(entry)));
}

function copyLastLiterals(literal: usize, out: usize, limit: usize): usize {
  const count = LITERALS + literalCount - literal;
  if (out + count > limit) return DAMAGED;
  memory.copy(out, literal, count);
  return out + count;
}

function runSequences(count: i32, stream: usize, end: usize, window: usize, output: usize): usize {
  const first = 8 * (stream as i32);
  let position = endOfStream(stream, end) - logOf(LITERAL_LENGTH) - logOf(OFFSET) - logOf(MATCH_LENGTH);
  if (position < first) return DAMAGED;
  const afterMatches = position + logOf(MATCH_LENGTH);
  let matches = tableOf(MATCH_LENGTH) + ENTRY * bitsAt(position, logOf(MATCH_LENGTH));
  let offsets = tableOf(OFFSET) + ENTRY * bitsAt(afterMatches, logOf(OFFSET));
  let literals = tableOf(LITERAL_LENGTH) + ENTRY * bitsAt(afterMatches + logOf(OFFSET), logOf(LITERAL_LENGTH));

  const limit = output + MAX_BLOCK;
  const literalsEnd = LITERALS + literalCount;
  let literal = LITERALS;
  let out = output;
  for (let left = count; left > 0; left--) {
    position -= valueBits(offsets);
    const offsetValue = inline.always(valueOfEntry(offsets, position));
    position -= valueBits(matches);
    const matchLength = inline.always(valueOfEntry(matches, position)) as usize;
    position -= valueBits(literals);
    const literalLength = inline.always(valueOfEntry(literals, position)) as usize;
    if (left > 1) {
      position -= stateBits(literals);
      literals = inline.always(nextEntry(tableOf(LITERAL_LENGTH), literals, position));
      position -= stateBits(matches);
      matches = inline.always(nextEntry(tableOf(MATCH_LENGTH), matches, position));
      position -= stateBits(offsets);
      offsets = inline.always(nextEntry(tableOf(OFFSET), offsets, position));
    }

    const offset = inline.always(resolveOffset(offsetValue, literalLength > 0));
    const match = out + literalLength;
    if (position < first || literal + literalLength > literalsEnd || match + matchLength > limit) return DAMAGED;
    if (offset === 0 || offset > match - window) return DAMAGED;
    inline.always(copyOver(out, literal, literalLength));
    literal += literalLength;
    out = match + matchLength;
    if (offset >= OVERRUN) inline.always(copyOver(match, match - offset, matchLength));
    else for (let at = match; at < out; at++) store<u8>(at, load<u8>(at - offset));
  }
  return position === first ? copyLastLiterals(literal, out, limit) : DAMAGED;
}

/** Matches may reach back from `output` to `window`. Returns the end of the output, or 0 if the block is damaged. */
export function decompressBlock(start: usize, end: usize, window: usize, output: usize): usize {
  let at = readLiterals(start, end);
  if (at === DAMAGED || at >= end) return DAMAGED;
  let count: i32 = load<u8>(at++);
  if (count === 255) {
    count = 0x7f00 + (load<u16>(at) as i32);
    at += 2;
  } else if (count >= 128) {
    count = ((count - 128) << 8) + (load<u8>(at++) as i32);
  }
  if (count === 0) return at === end ? copyLastLiterals(LITERALS, output, output + MAX_BLOCK) : DAMAGED;

  const modes: i32 = load<u8>(at++);
  if ((modes & 3) !== 0) return DAMAGED;
  for (let kind = 0; kind < 3 && at !== DAMAGED; kind++) at = readTable(kind, (modes >> (6 - 2 * kind)) & 3, at, end);
  return at === DAMAGED ? DAMAGED : runSequences(count, at, end, window, output);
}
