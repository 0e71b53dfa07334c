// Parses CSV, TSV and rdb records straight into the rows of a batch.
import {
  FAULT_POINT_IN_NUMBER,
  FAULT_TEXT_AFTER_QUOTE,
  FAULT_TOO_FEW_CELLS,
  FAULT_TOO_MANY_CELLS,
  FAULT_UNCLOSED_QUOTE,
  READ_BOOLEAN,
  READ_DECIMAL_COMMA,
  READ_EMPTY_AS_NULL,
  READ_JSON,
  READ_NUMBER,
  READ_REFUSE_POINT,
  TAG_FALSE,
  TAG_JSON,
  TAG_NULL,
  TAG_SKIPPED,
  TAG_TEXT,
  TAG_TRUE,
} from '../abi';
import { heap, putNumber, putSpan, putTag, startRow, stride } from './cells';
import { reportFault } from './host';
import { ALSE, minify, skipValue, startText, TRUE } from './json-syntax';
import { afterBreak, BACKSLASH, findBreakOr, isBreak, QUOTE, sameBytes, skipDigits } from './scan';

const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u8 = 0x30;

let delimiter: u8 = 0;
let hasQuotes = false;
let hasEscapes = false;
let padsShortRows = false;
/** Per input column, two words: its target and how it may be read. */
let inputs: usize = 0;
let inputCount = 0;
/** Per word that means null, two words: its address and its length. */
let nullWords: usize = 0;
let nullWordCount = 0;

let line = 0;
let fault = 0;
/** The end of the last quoted cell's text. */
let quotedEnd: usize = 0;

export function useDialect(separator: u8, quotes: bool, escapes: bool, pads: bool): void {
  delimiter = separator;
  hasQuotes = quotes;
  hasEscapes = escapes;
  padsShortRows = pads;
}

export function useColumns(inputsAt: usize, count: i32, nullWordsAt: usize, nullCount: i32): void {
  inputs = inputsAt;
  inputCount = count;
  nullWords = nullWordsAt;
  nullWordCount = nullCount;
}

function isNullWord(start: usize, length: usize): bool {
  for (let i = 0; i < nullWordCount; i++) {
    const word = nullWords + 8 * i;
    if (load<usize>(word, 4) === length && sameBytes(load<u32>(word), start, length)) return true;
  }
  return false;
}

/** `48e12` is more often a code than a number, so an exponent counts only with a sign or after decimals. */
function isExponent(at: usize, end: usize, followsDecimals: bool): bool {
  const isSigned = load<u8>(at + 1) === MINUS || load<u8>(at + 1) === 0x2b;
  const digits = at + 1 + usize(isSigned);
  return (load<u8>(at) | 0x20) === 0x65 && (isSigned || followsDecimals) && digits < end && skipDigits(digits) >= end;
}

/** Stores the cell as a JSON number if it is a number. Leading zeros and a plus sign make it text. */
function readNumber(cell: i32, start: usize, end: usize, reads: i32): bool {
  const first = start + usize(load<u8>(start) === MINUS);
  const mark = min(inline.always(skipDigits(first)), end);
  if (load<u8>(first) === ZERO && mark > first + 1) return false;
  const hasDecimals = mark < end && load<u8>(mark) === (reads & READ_DECIMAL_COMMA ? 0x2c : POINT);
  const rest = hasDecimals ? min(inline.always(skipDigits(mark + 1)), end) : mark;
  if (rest === (hasDecimals ? mark + 1 : first)) return false;
  if (rest < end && !isExponent(rest, end, hasDecimals)) return false;

  if (reads & READ_DECIMAL_COMMA && hasDecimals) store<u8>(mark, POINT);
  const lacksZero = mark === first;
  if (lacksZero) {
    // `.5` becomes `0.5`, taking the place of the delimiter before it.
    store<u8>(start - 1, MINUS);
    store<u8>(first - 1, ZERO);
  }
  inline.always(putNumber(cell, start - usize(lacksZero), end, reads));
  return true;
}

function readBoolean(cell: i32, start: usize, end: usize): bool {
  const lastFour = load<u32>(end - 4) | 0x20202020;
  const isTrue = end - start === 4 && lastFour === TRUE;
  const isFalse = end - start === 5 && lastFour === ALSE && (load<u8>(start) | 0x20) === 0x66;
  putTag(cell, isTrue ? TAG_TRUE : TAG_FALSE);
  return isTrue || isFalse;
}

function readJson(cell: i32, start: usize, end: usize): bool {
  startText(0, true);
  if ((load<u8>(start) | 0x20) !== 0x7b || skipValue(start, 0) !== end) return false;
  putSpan(cell, TAG_JSON, start, minify(start, end));
  return true;
}

/** Resolves `\t`, `\n`, `\r` and `\\` in place, and returns the new end. Any other backslash is itself. */
function unescapeCell(start: usize, end: usize): usize {
  let to = findBreakOr(start, end, BACKSLASH, BACKSLASH);
  for (let from = to; from < end; from++) {
    let byte = load<u8>(from);
    if (byte === BACKSLASH && from + 1 < end) {
      const letter = load<u8>(from + 1);
      if (letter === 0x74) byte = 0x09;
      else if (letter === 0x6e) byte = 0x0a;
      else if (letter === 0x72) byte = 0x0d;
      if (byte !== BACKSLASH || letter === BACKSLASH) from++;
    }
    store<u8>(to++, byte);
  }
  return to;
}

function putCell(cell: i32, start: usize, end: usize, reads: i32, isQuoted: bool): void {
  if (start === end) {
    inline.always(putSpan(cell, isQuoted && !(reads & READ_EMPTY_AS_NULL) ? TAG_TEXT : TAG_NULL, start, end));
    return;
  }
  if (nullWordCount > 0 && (!isQuoted || reads & READ_EMPTY_AS_NULL) && isNullWord(start, end - start)) {
    putTag(cell, TAG_NULL);
    return;
  }
  if (reads & READ_NUMBER && readNumber(cell, start, end, reads)) return;
  if (reads & READ_REFUSE_POINT && fault === 0 && findBreakOr(start, end, POINT, POINT) < end)
    fault = FAULT_POINT_IN_NUMBER;
  if (reads & READ_BOOLEAN && readBoolean(cell, start, end)) return;
  const textEnd = hasEscapes ? unescapeCell(start, end) : end;
  if (reads & READ_JSON && readJson(cell, start, textEnd)) return;
  inline.always(putSpan(cell, TAG_TEXT, start, textEnd));
}

/** Undoubles quotes in place and sets `quotedEnd`. Returns the address of what ends the cell. */
function readQuoted(start: usize, end: usize): usize {
  let from = start;
  let to = start;
  while (true) {
    const mark = findBreakOr(from, end, QUOTE, QUOTE);
    if (mark === end) {
      fault = FAULT_UNCLOSED_QUOTE;
      quotedEnd = to;
      return end;
    }
    const isQuote = load<u8>(mark) === QUOTE;
    const isClosing = isQuote && load<u8>(mark + 1) !== QUOTE;
    line += i32(!isQuote && load<u16>(mark) !== 0x0a0d);
    const length = mark - from + usize(!isClosing);
    if (to !== from) memory.copy(to, from, length);
    to += length;
    from = mark + 1 + usize(isQuote && !isClosing);
    if (isClosing) break;
  }
  quotedEnd = to;
  const next = findBreakOr(from, end, delimiter, delimiter);
  if (next !== from) fault = FAULT_TEXT_AFTER_QUOTE;
  return next;
}

function padRow(row: i32, from: i32): void {
  for (let input = from; input < inputCount; input++) {
    const column = load<i32>(inputs + 8 * input);
    if (column >= 0) putTag(row * stride + column, TAG_NULL);
  }
}

/** Returns the address of the record's line break, or `end`. */
function readRecord(row: i32, start: usize, end: usize): usize {
  let at = start;
  let count = 0;
  fault = 0;
  while (true) {
    const isQuoted = hasQuotes && load<u8>(at) === QUOTE;
    const text = at + usize(isQuoted);
    at = isQuoted ? readQuoted(text, end) : inline.always(findBreakOr(text, end, delimiter, delimiter));
    const column = count < inputCount ? load<i32>(inputs + 8 * count) : -1;
    if (column >= 0) {
      putCell(row * stride + column, text, isQuoted ? quotedEnd : at, load<i32>(inputs + 8 * count, 4), isQuoted);
    }
    count++;
    if (at === end || load<u8>(at) !== delimiter) break;
    at++;
  }

  if (count !== inputCount && fault === 0) {
    const isAllDelimiters = at - start === count - 1;
    if (isAllDelimiters || (padsShortRows && count < inputCount)) padRow(row, count);
    else fault = count < inputCount ? FAULT_TOO_FEW_CELLS : FAULT_TOO_MANY_CELLS;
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

/** Returns the number of rows. Lines are counted from 0. */
export function parseDelimited(start: usize, end: usize): i32 {
  let row = 0;
  line = 0;
  for (let at = start; at < end; at = afterBreak(at, end), line++) {
    if (inputCount > 1) {
      at = skipBlank(at, end);
      if (at === end || isBreak(load<u8>(at))) continue;
    }
    startRow(row, line);
    at = readRecord(row++, at, end);
  }
  return row;
}
