// Finds where whole records end, so that ranges of the input can be parsed apart.
// Each cutter returns the address after the last whole record, and leaves its counts in `cutRows` and `cutLines`.
import { DIALECT_BACKSLASH_QUOTES } from '../../parse-abi';
import { has, isComment, isLateEscape, opensCell, quote } from './dialect';
import { afterBreak, BACKSLASH, CR, findBreakOr, isBreak, LF, marksAt, QUOTE } from './scan';

/** At least as many as the records before the cut. */
export let cutRows = 0;
export let cutLines = 0;

/** A bit for each of 64 bytes that is `byte`. */
function placesOf(at: usize, byte: u8): u64 {
  const bytes = i8x16.splat(byte);
  const low = i8x16.bitmask(i8x16.eq(v128.load(at), bytes)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 16), bytes)) << 16);
  const high =
    i8x16.bitmask(i8x16.eq(v128.load(at, 32), bytes)) | (i8x16.bitmask(i8x16.eq(v128.load(at, 48), bytes)) << 16);
  return (low as u32 as u64) | ((high as u64) << 32);
}

/** Counts lines in `cutRows` up to the first quote or CR. Returns the address after the last of them. */
function skipPlainLines(start: usize, end: usize, maxRows: i32): usize {
  let cut = start;
  let rows = cutRows;
  for (let at = start; at + 64 <= end; at += 64) {
    const lineFeeds = inline.always(placesOf(at, LF));
    const stops = inline.always(marksAt(at, quote)) & ~lineFeeds;
    const lineEnds = lineFeeds & (stops - 1) & ~stops;
    if (rows + (popcnt(lineEnds) as i32) > maxRows) break;
    rows += popcnt(lineEnds) as i32;
    cut = select(at + 64 - (clz(lineEnds) as usize), cut, lineEnds !== 0);
    if (stops !== 0) break;
  }
  cutRows = rows;
  return cut;
}

/** Records end at line breaks, apart from those in the dialect's quoted cells. */
export function cutAtBreaks(start: usize, end: usize, maxRows: i32): usize {
  const escaper = has(DIALECT_BACKSLASH_QUOTES) ? BACKSLASH : quote;
  let cut = start;
  let at = start;
  let lines = 0;
  let isQuoted = false;
  let hasLateEscape = false;
  cutRows = cutLines = 0;
  while (cutRows < maxRows) {
    at = inline.always(findBreakOr(at, end, quote, escaper));
    const byte = load<u8>(at);
    // The meaning of a last CR, quote or backslash depends on the byte after it.
    if (at === end || (at + 1 === end && byte !== LF)) break;
    if (isBreak(byte)) {
      at = afterBreak(at, end);
      lines++;
      if (isQuoted) continue;
      const rows = ++cutRows;
      cut = at = inline.always(skipPlainLines(at, end, maxRows));
      cutLines = lines += cutRows - rows;
    } else if (!isQuoted) {
      isQuoted = byte === quote && opensCell(cut, at) && !isComment(cut);
      hasLateEscape = false;
      at++;
    } else if (inline.always(isLateEscape(at, hasLateEscape))) {
      hasLateEscape = true;
      at++;
    } else {
      const next = load<u8>(at + 1);
      const isPair = next === quote || next === byte;
      isQuoted = isPair || byte !== quote;
      at += isPair ? 2 : 1;
    }
  }
  return cut;
}

/** The address after the string's closing quote, or of the line break that shows it is broken. */
function skipString(start: usize, end: usize): usize {
  let at = start;
  while (at < end) {
    at = inline.always(findBreakOr(at, end, QUOTE, BACKSLASH));
    if (at === end || isBreak(load<u8>(at))) return at;
    if (load<u8>(at) === QUOTE) return at + 1;
    at += 2;
  }
  return end;
}

/** Records end where brackets balance. Stops before a bracket that closes an array around them. */
export function cutAtBrackets(start: usize, end: usize, maxRows: i32): usize {
  let cut = start;
  let at = start;
  let lines = 0;
  let depth = 0;
  cutRows = cutLines = 0;
  while (at < end && cutRows < maxRows && depth >= 0) {
    const byte = load<u8>(at++);
    if (byte === QUOTE) at = skipString(at, end);
    else if (byte === LF || (byte === CR && load<u8>(at) !== LF)) lines++;
    else if ((byte | 0x20) === 0x7b) depth++;
    else if ((byte | 0x20) === 0x7d && --depth === 0) {
      cut = at;
      cutRows++;
      cutLines = lines;
    }
  }
  return cut;
}
