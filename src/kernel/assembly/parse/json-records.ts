// Parses JSON objects straight into the rows of a batch.
import { TAG_ESCAPED, TAG_FALSE, TAG_JSON, TAG_MISSING, TAG_NULL, TAG_SKIPPED, TAG_TEXT, TAG_TRUE } from '../../abi';
import {
  FAULT_BROKEN_JSON,
  FAULT_EXTRA_KEY,
  FAULT_NOT_AN_OBJECT,
  FAULT_REPEATED_INNER_KEY,
  FAULT_REPEATED_KEY,
  FAULT_TOO_DEEP,
  JSON_ARRAY,
  JSON_LINES,
  TARGET_REFUSE,
} from '../../parse-abi';
import { heap, putNumber, putSpan, putTag, startRow, stride, tagOf } from './cells';
import { reportFault, targetOfKey } from './host';
import { forgetKeys, hasRepeatedKey } from './inner-keys';
import {
  hasLoneSurrogate,
  line,
  minify,
  sawEscape,
  sawTooDeep,
  skipNumber,
  skipSpace,
  skipString,
  skipValue,
  startText,
  unescapeString,
} from './json-syntax';
import { afterBreak, findBreakOr, isBreak, LF, QUOTE, sameBytes, skipPlainNumber } from './scan';

// A hash table of the keys met so far. An entry is: address, length (quotes included), target, and the entry that
// came next last time. Keys mostly come in one order, so that guess saves the scan and the hash.
const ENTRY_BYTES = 16;
const MAX_PROBES = 8;
/** Stands before the first key of a record. */
const FIRST_ENTRY = memory.data(ENTRY_BYTES, 4);
/** Holds a key that found no room in the table. */
const SPARE_ENTRY = memory.data(ENTRY_BYTES, 4);
let keyTable: usize = 0;
let keyMask: u32 = 0;
let readsOfColumns: usize = 0;

let fault = 0;
let faultAt: usize = 0;
/** The end of the last string that was unescaped. */
let readUpTo: usize = 0;

export function useKeyTable(at: usize, entries: u32, readsAt: usize): void {
  keyTable = at;
  keyMask = entries - 1;
  readsOfColumns = readsAt;
  memory.fill(at, 0, entries * ENTRY_BYTES);
  memory.fill(FIRST_ENTRY, 0, ENTRY_BYTES);
  memory.fill(SPARE_ENTRY, 0, ENTRY_BYTES);
}

function fail(kind: i32, at: usize): usize {
  fault = kind;
  faultAt = at;
  return 0;
}

function lookUpKey(row: i32, key: usize): usize {
  const end = load<u8>(key) === QUOTE ? skipString(key) : 0;
  if (end === 0) return 0;
  const length = end - key;
  let hash: u32 = 0;
  for (let at = key; at < end; at++) hash = (hash ^ load<u8>(at)) * 16777619;

  let entry = SPARE_ENTRY;
  for (let probe = 0; probe < MAX_PROBES; probe++) {
    const candidate = keyTable + (((hash >> 8) + probe) & keyMask) * ENTRY_BYTES;
    if (load<usize>(candidate, 4) === length && sameBytes(load<u32>(candidate), key, length)) return candidate;
    if (load<u32>(candidate) !== 0) continue;
    entry = candidate;
    break;
  }
  store<u32>(entry, key);
  store<u32>(entry, length, 4);
  store<i32>(entry, targetOfKey(row, key - heap, length), 8);
  return entry;
}

function putEscapedString(cell: i32, start: usize, end: usize): void {
  readUpTo = end;
  if (hasLoneSurrogate(start, end)) putSpan(cell, TAG_ESCAPED, start, end);
  else putSpan(cell, TAG_TEXT, start + 1, unescapeString(start + 1, end - 1));
}

function readValue(cell: i32, column: i32, key: usize, at: usize): usize {
  const first = load<u8>(at);
  if (first === QUOTE) {
    const end = inline.always(skipString(at));
    if (end !== 0 && sawEscape) putEscapedString(cell, at, end);
    else inline.always(putSpan(cell, TAG_TEXT, at + 1, end - 1));
    return end;
  }
  if (first > 0x39) return readOtherValue(cell, key, at);
  const end = inline.always(skipPlainNumber(at));
  const numberEnd = end !== 0 && (load<u8>(end) | 0x20) !== 0x65 ? end : skipNumber(at);
  if (numberEnd !== 0) inline.always(putNumber(cell, at, numberEnd, load<i32>(readsOfColumns + 4 * column)));
  return numberEnd;
}

function readOtherValue(cell: i32, key: usize, at: usize): usize {
  const first = load<u8>(at);
  forgetKeys();
  const end = skipValue(at, 0);
  if (end !== 0 && hasRepeatedKey(at, end)) fail(FAULT_REPEATED_INNER_KEY, key);
  if (end !== 0 && (first | 0x20) === 0x7b) putSpan(cell, TAG_JSON, at, minify(at, end));
  else putTag(cell, first === 0x6e ? TAG_NULL : select(TAG_TRUE, TAG_FALSE, first === 0x74));
  return end;
}

/** Returns the address after the object, or 0 if that is not known. Sets `fault`. */
function readObject(row: i32, start: usize, end: usize): usize {
  fault = 0;
  if (load<u8>(start) !== 0x7b) {
    const after = skipValue(start, 0);
    fail(after === 0 ? FAULT_BROKEN_JSON : FAULT_NOT_AN_OBJECT, start);
    // The cutter counts only what is in brackets, so the batch has no rows to spare for scalars.
    return load<u8>(start) === 0x5b ? after : 0;
  }
  let at = skipSpace(start + 1);
  if (load<u8>(at) === 0x7d) return at + 1;
  let previous = FIRST_ENTRY;
  while (true) {
    const key = at;
    let entry = load<u32>(previous, 12) as usize;
    const guessed = entry === 0 ? end : load<u32>(entry, 4);
    if (key + guessed > end || !inline.always(sameBytes(load<u32>(entry), key, guessed))) {
      entry = lookUpKey(row, key);
      if (entry === 0) return fail(FAULT_BROKEN_JSON, key);
      store<u32>(previous, entry, 12);
    }
    previous = entry;
    at = inline.always(skipSpace(key + load<u32>(entry, 4)));
    if (load<u8>(at) !== 0x3a) return fail(FAULT_BROKEN_JSON, at);

    const value = inline.always(skipSpace(at + 1));
    const column = load<i32>(entry, 8);
    const cell = row * stride + column;
    if (column === TARGET_REFUSE) fail(FAULT_EXTRA_KEY, key);
    else if (column >= 0 && tagOf(cell) !== TAG_MISSING) fail(FAULT_REPEATED_KEY, key);
    at = column >= 0 ? inline.always(readValue(cell, column, key, value)) : skipValue(value, 0);
    if (at === 0) return fail(sawTooDeep ? FAULT_TOO_DEEP : FAULT_BROKEN_JSON, value);

    at = inline.always(skipSpace(at));
    if (load<u8>(at) === 0x7d) return at + 1;
    if (load<u8>(at) !== 0x2c) return fail(FAULT_BROKEN_JSON, at);
    at = inline.always(skipSpace(at + 1));
  }
}

function reject(row: i32, start: usize, end: usize): void {
  putTag(row * stride, TAG_SKIPPED);
  reportFault(row, fault, start - heap, end - heap, (faultAt - start) as i32);
}

function readLines(start: usize, end: usize): i32 {
  let row = 0;
  for (let at = start, number = 0; at < end; at = afterBreak(at, end), number++) {
    startText(number, false);
    const record = skipSpace(at);
    at = record;
    if (at === end || isBreak(load<u8>(at))) continue;

    startRow(row, number);
    readUpTo = record;
    at = readObject(row, record, end);
    if (at !== 0) at = skipSpace(at);
    if (at !== 0 && at < end && !isBreak(load<u8>(at))) at = fail(FAULT_BROKEN_JSON, at);
    // Unescaping may have put line breaks into the part already read.
    if (at === 0) at = findBreakOr(readUpTo, end, LF, LF);
    if (fault !== 0) reject(row, record, at);
    row++;
  }
  return row;
}

/** A broken record hides where the next one starts, so it ends the range. */
function readSequence(start: usize, end: usize, isArray: bool, isFirst: bool): i32 {
  startText(0, true);
  let row = 0;
  for (let at = skipSpace(start); at < end; at = skipSpace(at)) {
    const needsComma = isArray && !(isFirst && row === 0);
    const hasComma = load<u8>(at) === 0x2c;
    const record = hasComma ? skipSpace(at + 1) : at;
    startRow(row, line);
    at = needsComma === hasComma ? readObject(row, record, end) : fail(FAULT_BROKEN_JSON, at);
    if (at === 0) {
      startRow(row, line);
      reject(row, record, end);
      return row + 1;
    }
    if (fault !== 0) reject(row, record, at);
    row++;
  }
  return row;
}

/** Returns the number of rows. Lines are counted from 0. */
export function parseJson(start: usize, end: usize, layout: i32, isFirst: bool): i32 {
  return layout === JSON_LINES ? readLines(start, end) : readSequence(start, end, layout === JSON_ARRAY, isFirst);
}
