// How the delimited text at hand is written. The cutter and the parser must agree on it.
import { DIALECT_MAY_ESCAPE_QUOTES, DIALECT_SKIPS_SPACES } from '../../parse-abi';
import { BACKSLASH, isBreak, sameBytes } from './scan';

export let delimiter: u8 = 0;
/** A byte that UTF-8 never has stands for none. */
export let quote: u8 = 0xff;
let switches = 0;
let comment: usize = 0;
let commentLength: usize = 0;

export function useDialect(separator: u8, quoteMark: u8, flags: i32, commentAt: usize, commentBytes: usize): void {
  delimiter = separator;
  quote = quoteMark === 0 ? 0xff : quoteMark;
  switches = flags;
  comment = commentAt;
  commentLength = commentBytes;
}

export function has(flag: i32): bool {
  return (switches & flag) !== 0;
}

export function isComment(line: usize): bool {
  return commentLength > 0 && sameBytes(line, comment, commentLength);
}

export function isSpace(byte: u8): bool {
  return (byte === 0x20 || byte === 0x09) && byte !== delimiter;
}

/** Whether a quote at this address is the first thing in its cell. */
export function opensCell(record: usize, at: usize): bool {
  let start = at;
  if (has(DIALECT_SKIPS_SPACES)) while (start > record && isSpace(load<u8>(start - 1))) start--;
  return start === record || load<u8>(start - 1) === delimiter;
}

/**
 * Whether this byte of a quoted cell is an escaped quote, in text whose first lines had no such escape. The cell's first one
 * counts only where the quote could be neither doubled nor the cell's end, so the record would else be refused.
 */
export function isLateEscape(at: usize, cellHasOne: bool): bool {
  if (load<u8>(at - 1) !== BACKSLASH || !has(DIALECT_MAY_ESCAPE_QUOTES) || load<u8>(at - 2) === BACKSLASH) return false;
  if (load<u8>(at) !== quote) return false;
  const next = load<u8>(at + 1);
  return cellHasOne || !(next === quote || next === delimiter || isBreak(next));
}
