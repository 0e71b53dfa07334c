// Parses CSV, TSV and rdb records straight into the rows of a batch.
import { TAG_NULL, TAG_SKIPPED } from '../../abi';
import {
  DIALECT_BACKSLASH_QUOTES,
  DIALECT_ESCAPES,
  DIALECT_PADS_SHORT_ROWS,
  DIALECT_SKIPS_SPACES,
  DIALECT_SPARE_CELLS,
  DIALECT_TRIMS,
  FAULT_TEXT_AFTER_QUOTE,
  FAULT_TOO_FEW_CELLS,
  FAULT_TOO_MANY_CELLS,
  FAULT_UNCLOSED_QUOTE,
  NOTICE_EMPTY_ROW,
  NOTICE_ESCAPED_QUOTE,
  NOTICE_HEADER,
  NOTICE_SPARE_CELL,
} from '../../parse-abi';
import { heap, putTag, startRow, stride } from './cells';
import { areCellsLiteral, putCell, putPlainCell } from './delimited-cells';
import { delimiter, has, isComment, isLateEscape, isSpace, quote } from './dialect';
import { reportFault, reportNotice } from './host';
import { afterBreak, BACKSLASH, findBreakOr, isBreak, LF, marksAt, sameBytes } from './scan';

/** Per input column, two words: its target and how it may be read. */
let inputs: usize = 0;
let inputCount = 0;
/** The header's first line, as it is written. */
let header: usize = 0;
let headerLength: usize = 0;

let line = 0;
let fault = 0;
let cellCount = 0;
/** A cell beyond the last column is not blank. */
let hasSpareText = false;
/** The notices that this range has had. */
let noticed = 0;
/** The end of the last quoted cell's text. */
let quotedEnd: usize = 0;

export function useColumns(inputsAt: usize, count: i32, headerAt: usize, headerBytes: usize): void {
  inputs = inputsAt;
  inputCount = count;
  header = headerAt;
  headerLength = headerBytes;
}

function notice(row: i32, kind: i32): void {
  if (!(noticed & kind)) reportNotice(row, kind);
  noticed |= kind;
}

function skipSpaces(start: usize): usize {
  let at = start;
  while (isSpace(load<u8>(at))) at++;
  return at;
}

function trimmedEnd(start: usize, end: usize): usize {
  let at = end;
  while (at > start && isSpace(load<u8>(at - 1))) at--;
  return at;
}

function isWhiteSpace(start: usize, end: usize): bool {
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at);
    if (byte !== 0x20 && byte !== 0x09 && !isBreak(byte)) return false;
  }
  return true;
}

/** Unescapes quotes in place and sets `quotedEnd`. Returns the address of what ends the cell. */
function readQuoted(row: i32, start: usize, end: usize): usize {
  const escaper = has(DIALECT_BACKSLASH_QUOTES) ? BACKSLASH : quote;
  let from = start;
  let to = start;
  let hasLateEscape = false;
  while (true) {
    const mark = inline.always(findBreakOr(from, end, quote, escaper));
    // The copy may overwrite what this looks at.
    const isEscaped: bool = inline.always(isLateEscape(mark, hasLateEscape));
    if (to !== from) memory.copy(to, from, mark - from);
    to += mark - from;
    quotedEnd = to;
    if (mark === end) {
      fault = FAULT_UNCLOSED_QUOTE;
      return end;
    }
    if (isEscaped) {
      store<u8>(to - 1, quote);
      from = mark + 1;
      hasLateEscape = true;
      notice(row, NOTICE_ESCAPED_QUOTE);
      continue;
    }
    const byte = load<u8>(mark);
    const next = load<u8>(mark + 1);
    const isPair = !isBreak(byte) && (next === quote || next === byte);
    from = mark + 1 + usize(isPair);
    if (byte === quote && !isPair) break;
    line += i32(isBreak(byte) && load<u16>(mark) !== 0x0a0d);
    // Two backslashes become one later, with the other escapes.
    if (isPair && next === BACKSLASH && has(DIALECT_ESCAPES)) store<u8>(to++, BACKSLASH);
    store<u8>(to++, isPair ? next : byte);
  }
  if (has(DIALECT_SKIPS_SPACES)) from = skipSpaces(from);
  const next = inline.always(findBreakOr(from, end, delimiter, delimiter));
  if (next !== from) fault = FAULT_TEXT_AFTER_QUOTE;
  return next;
}

function padRow(row: i32, from: i32): void {
  for (let input = from; input < inputCount; input++) {
    const column = load<i32>(inputs + 8 * input);
    if (column >= 0) putTag(row * stride + column, TAG_NULL);
  }
}

function noteFault(kind: i32): void {
  if (fault === 0) fault = kind;
}

/** Reads a cell of any kind. Returns the address of what ends it. */
function readCell(row: i32, input: i32, start: usize, end: usize): usize {
  const first = has(DIALECT_SKIPS_SPACES) ? skipSpaces(start) : start;
  const isQuoted = load<u8>(first) === quote;
  const text = first + usize(isQuoted);
  const at = isQuoted ? readQuoted(row, text, end) : inline.always(findBreakOr(text, end, delimiter, delimiter));
  const textEnd = isQuoted ? quotedEnd : has(DIALECT_TRIMS) ? trimmedEnd(text, at) : at;
  if (input >= inputCount) hasSpareText = hasSpareText || !isWhiteSpace(text, textEnd);
  else if (load<i32>(inputs + 8 * input) >= 0) {
    const cell = row * stride + load<i32>(inputs + 8 * input);
    noteFault(putCell(cell, text, textEnd, load<i32>(inputs + 8 * input, 4), isQuoted));
  }
  return at;
}

/** Reads cells for as long as they are bare, and counts them in `cellCount`. Returns the address after the last one's end. */
function readPlainCells(row: i32, start: usize): usize {
  const separator = delimiter;
  const firstCell = row * stride;
  const last = inputs + 8 * inputCount;
  let input = inputs + 8 * cellCount;
  let at = start;
  // The ends of the cells in 64 bytes are found at once, so no cell waits for a search.
  let block = start;
  let ends = inline.always(marksAt(block, separator));
  while (input < last && load<u8>(at) !== quote) {
    while (ends === 0) {
      block += 64;
      ends = inline.always(marksAt(block, separator));
    }
    const cellEnd = block + (ctz(ends) as usize);
    ends &= ends - 1;
    const column = load<i32>(input);
    const reads = load<i32>(input, 4);
    if (column >= 0 && !inline.always(putPlainCell(firstCell + column, at, cellEnd, reads)))
      noteFault(putCell(firstCell + column, at, cellEnd, reads, false));
    input += 8;
    at = cellEnd + 1;
    if (load<u8>(cellEnd) !== separator) break;
  }
  cellCount = ((input - inputs) >> 3) as i32;
  return at;
}

/** Returns the address of the record's line break, or `end`. */
function readRecord(row: i32, start: usize, end: usize, mayBePlain: bool): usize {
  let at = start;
  cellCount = fault = 0;
  hasSpareText = false;
  while (true) {
    const next = mayBePlain && load<u8>(at) !== quote ? inline.always(readPlainCells(row, at)) : at;
    at = next > at && load<u8>(next - 1) !== delimiter ? next - 1 : readCell(row, cellCount++, next, end);
    if (load<u8>(at) !== delimiter) break;
    at++;
  }

  const count = cellCount;
  if (count > 1 && at - start === count - 1) {
    padRow(row, count);
    notice(row, NOTICE_EMPTY_ROW);
  } else if (count < inputCount && fault === 0) {
    if (has(DIALECT_PADS_SHORT_ROWS)) padRow(row, count);
    else fault = FAULT_TOO_FEW_CELLS;
  } else if (count > inputCount && fault === 0) {
    if (has(DIALECT_SPARE_CELLS) && !hasSpareText) notice(row, NOTICE_SPARE_CELL);
    else fault = FAULT_TOO_MANY_CELLS;
  }
  if (fault !== 0) {
    putTag(row * stride, TAG_SKIPPED);
    reportFault(row, fault, start - heap, at - heap, count);
  }
  return at;
}

/** The address of the line's end if it holds only spaces, or else `start`. */
function skipBlank(start: usize, end: usize): usize {
  let at = start;
  while (load<u8>(at) === 0x20 && delimiter !== 0x20) at++;
  return at === end || isBreak(load<u8>(at)) ? at : start;
}

/** Files that were joined end to end may each have had a byte-order mark. */
function isHeader(start: usize, end: usize): bool {
  const at = start + select<usize>(3, 0, (load<u32>(start) & 0xffffff) === 0xbfbbef);
  if (load<u8>(at) !== load<u8>(header) || headerLength === 0 || at + headerLength > end) return false;
  return isBreak(load<u8>(at + headerLength)) && sameBytes(at, header, headerLength);
}

/** Returns the number of rows. Lines are counted from 0. `known` are the notices that need no report. */
export function parseDelimited(start: usize, end: usize, known: i32): i32 {
  let row = 0;
  line = 0;
  noticed = known;
  // This ends the last cell, so searches need no bound.
  store<u8>(end, LF);
  const mayBePlain = areCellsLiteral() && !has(DIALECT_SKIPS_SPACES | DIALECT_TRIMS);
  for (let at = start; at < end; at = afterBreak(at, end), line++) {
    if (isComment(at)) {
      at = findBreakOr(at, end, LF, LF);
      continue;
    }
    if (inputCount > 1) {
      at = skipBlank(at, end);
      if (at === end || isBreak(load<u8>(at))) continue;
    }
    startRow(row, line);
    if (inline.always(isHeader(at, end))) notice(row, NOTICE_HEADER);
    at = inline.always(readRecord(row++, at, end, mayBePlain));
  }
  return row;
}
