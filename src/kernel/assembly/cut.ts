// Finds where whole records end, so that ranges of the input can be parsed apart.
// Each cutter returns the address after the last whole record, and leaves its counts in `cutRows` and `cutLines`.
import { afterBreak, BACKSLASH, CR, findBreakOr, isBreak, LF, QUOTE } from './scan';

/** At least as many as the records before the cut. */
export let cutRows = 0;
export let cutLines = 0;

/** Records end at line breaks. With a `delimiter`, those in quoted cells do not count; a quote opens only a cell. */
export function cutAtBreaks(start: usize, end: usize, maxRows: i32, delimiter: u8): usize {
  const quote = delimiter === 0 ? LF : QUOTE;
  let cut = start;
  let at = start;
  let lines = 0;
  let isQuoted = false;
  cutRows = cutLines = 0;
  while (cutRows < maxRows) {
    at = inline.always(findBreakOr(at, end, quote, quote));
    // The meaning of a last CR or quote depends on the byte after it.
    if (at === end || (at + 1 === end && load<u8>(at) !== LF)) break;
    if (load<u8>(at) !== QUOTE) {
      at = afterBreak(at, end);
      lines++;
      if (isQuoted) continue;
      cut = at;
      cutRows++;
      cutLines = lines;
    } else if (!isQuoted) {
      isQuoted = at === cut || load<u8>(at - 1) === delimiter;
      at++;
    } else {
      isQuoted = load<u8>(at + 1) === QUOTE;
      at += isQuoted ? 2 : 1;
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
