// JSON's grammar (RFC 8259). Each `skip` returns the address after what it matched, or 0.
// The input is followed by a NUL, which nothing matches, so no scan runs past it.

import { MAX_DEPTH } from '../../parse-abi';
import { writeUtf8 } from '../cells/utf8';
import { addKey, closeObject, keyCount } from './inner-keys';
import { BACKSLASH, isBreak, QUOTE, skipDigits } from './scan';

export const TRUE: u32 = 0x65757274;
export const NULL: u32 = 0x6c6c756e;
/** "false" without its first letter. */
export const ALSE: u32 = 0x65736c61;

export let sawEscape = false;
export let sawTooDeep = false;
export let line = 0;
let spansLines = false;

export function startText(firstLine: i32, valuesSpanLines: bool): void {
  line = firstLine;
  spansLines = valuesSpanLines;
  sawTooDeep = false;
}

function skipSomeSpace(start: usize): usize {
  let at = start;
  while (true) {
    const byte = load<u8>(at);
    if (spansLines && isBreak(byte)) line += i32(load<u16>(at) !== 0x0a0d);
    else if (byte !== 0x20 && byte !== 0x09) return at;
    at++;
  }
}

export function skipSpace(at: usize): usize {
  return load<u8>(at) > 0x20 ? at : skipSomeSpace(at);
}

/** The value of four hex digits, or -1. */
function hexAt(start: usize): i32 {
  let value = 0;
  for (let at = start; at < start + 4; at++) {
    const digit = (load<u8>(at) as u32) - 0x30;
    const letter = ((load<u8>(at) as u32) | 0x20) - 0x61;
    if (digit > 9 && letter > 5) return -1;
    value = (value << 4) | (digit <= 9 ? digit : letter + 10);
  }
  return value;
}

/** The byte that a one-letter escape stands for, or 0. */
function unescaped(letter: u8): u8 {
  if (letter === QUOTE || letter === BACKSLASH || letter === 0x2f) return letter;
  if (letter === 0x6e) return 0x0a;
  if (letter === 0x74) return 0x09;
  if (letter === 0x72) return 0x0d;
  if (letter === 0x62) return 0x08;
  return letter === 0x66 ? 0x0c : 0;
}

/** `start` is at the opening quote. Sets `sawEscape`. */
export function skipString(start: usize): usize {
  let at = start + 1;
  sawEscape = false;
  while (true) {
    const bytes = v128.load(at);
    const marks = v128.or(i8x16.eq(bytes, i8x16.splat(QUOTE)), i8x16.eq(bytes, i8x16.splat(BACKSLASH)));
    const found = i8x16.bitmask(v128.or(marks, i8x16.lt_u(bytes, i8x16.splat(0x20))));
    at += ctz(found | 0x10000);
    if (!found) continue;
    if (load<u8>(at) === QUOTE) return at + 1;
    if (load<u8>(at) !== BACKSLASH) return 0;
    sawEscape = true;
    const letter = load<u8>(at + 1);
    if (letter === 0x75 ? hexAt(at + 2) < 0 : unescaped(letter) === 0) return 0;
    at += 2;
  }
}

export function skipNumber(start: usize): usize {
  const first = start + usize(load<u8>(start) === 0x2d);
  let at = inline.always(skipDigits(first));
  if (at === first || (load<u8>(first) === 0x30 && at > first + 1)) return 0;
  if (load<u8>(at) === 0x2e) {
    const decimals = at + 1;
    at = inline.always(skipDigits(decimals));
    if (at === decimals) return 0;
  }
  if ((load<u8>(at) | 0x20) !== 0x65) return at;
  const exponent = at + 1 + usize(load<u8>(at + 1) === 0x2b || load<u8>(at + 1) === 0x2d);
  at = skipDigits(exponent);
  return at === exponent ? 0 : at;
}

function skipMembers(start: usize, depth: i32): usize {
  if (depth > MAX_DEPTH) {
    sawTooDeep = true;
    return 0;
  }
  const isObject = load<u8>(start) === 0x7b;
  const close = load<u8>(start) + 2;
  let at = skipSpace(start + 1);
  if (load<u8>(at) === close) return at + 1;
  const firstKey = keyCount;
  while (true) {
    if (isObject) {
      const key = at;
      at = load<u8>(key) === QUOTE ? skipString(key) : 0;
      if (at === 0) return 0;
      addKey(firstKey, key, at - key, sawEscape);
      at = skipSpace(at);
      if (load<u8>(at) !== 0x3a) return 0;
      at = skipSpace(at + 1);
    }
    at = skipValue(at, depth);
    if (at === 0) return 0;
    at = skipSpace(at);
    if (load<u8>(at) !== 0x2c) break;
    at = skipSpace(at + 1);
  }
  closeObject(firstKey);
  return load<u8>(at) === close ? at + 1 : 0;
}

export function skipValue(at: usize, depth: i32): usize {
  const first = load<u8>(at);
  if (first === QUOTE) return skipString(at);
  if ((first | 0x20) === 0x7b) return skipMembers(at, depth + 1);
  if (load<u32>(at) === TRUE || load<u32>(at) === NULL) return at + 4;
  if (first === 0x66) return load<u32>(at + 1) === ALSE ? at + 5 : 0;
  return skipNumber(at);
}

/** Drops the white space from valid JSON, in place. Returns its new end. */
export function minify(start: usize, end: usize): usize {
  let to = start;
  let from = start;
  while (from < end) {
    const byte = load<u8>(from);
    const length = byte === QUOTE ? skipString(from) - from : 1;
    if (byte > 0x20) {
      if (to !== from) memory.copy(to, from, length);
      to += length;
    }
    from += length;
  }
  return to;
}

/** The code point of the `\u` escape at `at`, joined with the next where they are a pair. */
function escapedPoint(at: usize): i32 {
  const unit = hexAt(at + 2);
  if ((unit & 0xfc00) !== 0xd800 || load<u16>(at + 6) !== 0x755c) return unit;
  const trail = hexAt(at + 8);
  return (trail & 0xfc00) === 0xdc00 ? 0x10000 + ((unit & 0x3ff) << 10) + (trail & 0x3ff) : unit;
}

export function hasLoneSurrogate(start: usize, end: usize): bool {
  for (let at = start; at < end; at++) {
    if (load<u8>(at) !== BACKSLASH) continue;
    const point = load<u8>(at + 1) === 0x75 ? escapedPoint(at) : 0;
    if (point >= 0xd800 && point < 0xe000) return true;
    at += point > 0xffff ? 11 : 1;
  }
  return false;
}

/** Unescapes the inside of a valid string, in place. Returns its new end. */
export function unescapeString(start: usize, end: usize): usize {
  let to = start;
  let from = start;
  while (from < end) {
    if (load<u8>(from) !== BACKSLASH) {
      store<u8>(to++, load<u8>(from++));
    } else if (load<u8>(from + 1) !== 0x75) {
      store<u8>(to++, unescaped(load<u8>(from + 1)));
      from += 2;
    } else {
      const point = escapedPoint(from);
      to = writeUtf8(point, to);
      from += point > 0xffff ? 12 : 6;
    }
  }
  return to;
}
