// Turns the text of one delimited cell into a cell of the batch.
import { TAG_FALSE, TAG_JSON, TAG_NULL, TAG_TEXT, TAG_TRUE } from '../../abi';
import {
  DIALECT_ESCAPES,
  FAULT_POINT_IN_NUMBER,
  FAULT_REPEATED_INNER_KEY,
  READ_BOOLEAN,
  READ_DECIMAL_COMMA,
  READ_EMPTY_AS_NULL,
  READ_JSON,
  READ_NUMBER,
  READ_PLUS_SIGN,
  READ_REFUSE_POINT,
} from '../../parse-abi';
import { putNumber, putSpan, putTag } from './cells';
import { has } from './dialect';
import { forgetKeys, hasRepeatedKey } from './inner-keys';
import { ALSE, minify, skipValue, startText, TRUE } from './json-syntax';
import { BACKSLASH, findBreakOr, sameBytes, skipDigits, skipPlainNumber } from './scan';

const PLUS: u8 = 0x2b;
const MINUS: u8 = 0x2d;
const POINT: u8 = 0x2e;
const ZERO: u8 = 0x30;

// Lists of words. Each has two numbers: its address and its length.
let nullWords: usize = 0;
let nullWordCount = 0;
let groupMarks: usize = 0;
let groupMarkCount = 0;

export function useWords(nullWordsAt: usize, nullCount: i32, groupMarksAt: usize, markCount: i32): void {
  nullWords = nullWordsAt;
  nullWordCount = nullCount;
  groupMarks = groupMarksAt;
  groupMarkCount = markCount;
}

function isNullWord(start: usize, length: usize): bool {
  for (let i = 0; i < nullWordCount; i++) {
    const word = nullWords + 8 * i;
    if (load<usize>(word, 4) === length && sameBytes(load<u32>(word), start, length)) return true;
  }
  return false;
}

function decimalMark(reads: i32): u8 {
  return reads & READ_DECIMAL_COMMA ? 0x2c : POINT;
}

/** `48e12` is more often a code than a number, so an exponent counts only with a sign or after decimals. */
function isExponent(at: usize, end: usize, followsDecimals: bool): bool {
  const isSigned = load<u8>(at + 1) === MINUS || load<u8>(at + 1) === PLUS;
  const digits = at + 1 + usize(isSigned);
  return (load<u8>(at) | 0x20) === 0x65 && (isSigned || followsDecimals) && digits < end && skipDigits(digits) >= end;
}

/** Stores the cell as a JSON number if it is a number. Leading zeros and a plus sign make it text. */
function readNumber(cell: i32, start: usize, end: usize, reads: i32): bool {
  const first = start + usize(load<u8>(start) === MINUS);
  const mark = min(inline.always(skipDigits(first)), end);
  if (load<u8>(first) === ZERO && mark > first + 1) return false;
  const hasDecimals = mark < end && load<u8>(mark) === decimalMark(reads);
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

/** The length of the thousands separator at this address, or 0. */
function groupMarkLength(at: usize): usize {
  for (let i = 0; i < groupMarkCount; i++) {
    const length = load<usize>(groupMarks + 8 * i, 4);
    if (sameBytes(load<u32>(groupMarks + 8 * i), at, length)) return length;
  }
  return 0;
}

/** The end of the whole part of a number in groups of three, or as India writes it (12,34,567). Otherwise 0. */
function skipGroups(first: usize, end: usize): usize {
  let at = min(skipDigits(first), end);
  if (at === first || at > first + 3 || load<u8>(first) === ZERO) return 0;
  let size: usize = 0;
  while (at < end && groupMarkLength(at) > 0) {
    const group = at + groupMarkLength(at);
    at = min(skipDigits(group), end);
    if (at - group !== 3 && (at - group !== 2 || size === 3)) return 0;
    size = at - group;
  }
  return size === 3 ? at : 0;
}

/** Closes up the groups in place, but only once the whole cell is known to be a number. */
function readGrouped(cell: i32, start: usize, end: usize, reads: i32): bool {
  const first = start + usize(load<u8>(start) === MINUS);
  const mark = skipGroups(first, end);
  if (mark === 0) return false;
  if (mark < end && (load<u8>(mark) !== decimalMark(reads) || mark + 1 === end || skipDigits(mark + 1) < end))
    return false;
  let to = first;
  for (let from = first; from < end; from++) {
    const byte = load<u8>(from);
    if (from >= mark || (byte as u32) - ZERO <= 9) store<u8>(to++, byte);
  }
  return readNumber(cell, start, to, reads);
}

function readBoolean(cell: i32, start: usize, end: usize): bool {
  const lastFour = load<u32>(end - 4) | 0x20202020;
  const isTrue = end - start === 4 && lastFour === TRUE;
  const isFalse = end - start === 5 && lastFour === ALSE && (load<u8>(start) | 0x20) === 0x66;
  putTag(cell, isTrue ? TAG_TRUE : TAG_FALSE);
  return isTrue || isFalse;
}

function isJson(start: usize, end: usize): bool {
  startText(0, true);
  forgetKeys();
  return (load<u8>(start) | 0x20) === 0x7b && skipValue(start, 0) === end;
}

/** The byte that a backslash and this letter stand for, or -1. */
function escapedBy(letter: u8): i32 {
  if (letter === BACKSLASH) return letter;
  if (letter === ZERO) return 0;
  if (letter === 0x74) return 0x09;
  if (letter === 0x6e) return 0x0a;
  if (letter === 0x72) return 0x0d;
  if (letter === 0x62) return 0x08;
  if (letter === 0x66) return 0x0c;
  return letter === 0x76 ? 0x0b : -1;
}

/** Resolves escapes in place, and returns the new end. Any other backslash is itself. */
function unescapeCell(start: usize, end: usize): usize {
  let to = findBreakOr(start, end, BACKSLASH, BACKSLASH);
  for (let from = to; from < end; from++) {
    const byte = load<u8>(from);
    const escaped = byte === BACKSLASH && from + 1 < end ? escapedBy(load<u8>(from + 1)) : -1;
    store<u8>(to++, escaped < 0 ? byte : escaped);
    from += usize(escaped >= 0);
  }
  return to;
}

/** Whether no word means null and nothing is escaped, so that a bare cell is what it says. */
export function areCellsLiteral(): bool {
  return nullWordCount === 0 && !has(DIALECT_ESCAPES);
}

/** Stores the commonest bare and literal cells. Returns false for one that needs `putCell`. */
export function putPlainCell(cell: i32, start: usize, end: usize, reads: i32): bool {
  if (reads === 0) {
    inline.always(putSpan(cell, select(TAG_NULL, TAG_TEXT, start === end), start, end));
    return true;
  }
  if ((reads & (READ_NUMBER | READ_DECIMAL_COMMA)) !== READ_NUMBER || inline.always(skipPlainNumber(start)) !== end)
    return false;
  inline.always(putNumber(cell, start, end, reads));
  return true;
}

/** Returns a fault, or 0. */
export function putCell(cell: i32, start: usize, end: usize, reads: i32, isQuoted: bool): i32 {
  if (start === end) {
    inline.always(putSpan(cell, isQuoted && !(reads & READ_EMPTY_AS_NULL) ? TAG_TEXT : TAG_NULL, start, end));
    return 0;
  }
  if (nullWordCount > 0 && (!isQuoted || reads & READ_EMPTY_AS_NULL) && isNullWord(start, end - start)) {
    putTag(cell, TAG_NULL);
    return 0;
  }
  if (reads & READ_NUMBER) {
    const hasPlus = (reads & READ_PLUS_SIGN) !== 0 && load<u8>(start) === PLUS && load<u8>(start + 1) !== MINUS;
    const first = start + usize(hasPlus && end > start + 1);
    if (readNumber(cell, first, end, reads) || (groupMarkCount > 0 && readGrouped(cell, first, end, reads))) return 0;
  }
  if (reads & READ_REFUSE_POINT && findBreakOr(start, end, POINT, POINT) < end) return FAULT_POINT_IN_NUMBER;
  if (reads & READ_BOOLEAN && readBoolean(cell, start, end)) return 0;
  const textEnd = has(DIALECT_ESCAPES) ? unescapeCell(start, end) : end;
  if (reads & READ_JSON && isJson(start, textEnd)) {
    if (hasRepeatedKey(start, textEnd)) return FAULT_REPEATED_INNER_KEY;
    putSpan(cell, TAG_JSON, start, minify(start, textEnd));
  } else inline.always(putSpan(cell, TAG_TEXT, start, textEnd));
  return 0;
}
