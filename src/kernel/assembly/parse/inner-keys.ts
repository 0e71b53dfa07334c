// A quick look for repeated keys inside a nested value. What it cannot rule out, the host settles.
import { repeatsKey } from './host';
import { sameBytes } from './scan';

/** Each key is compared with all before it in its object. */
const MAX_COMPARED = 96;
const MAX_KEYS = 2048;
/** The keys of the objects that are open. Two words each: address and length. */
const KEYS = memory.data(8 * MAX_KEYS, 4);
export let keyCount = 0;
let isSuspect = false;

export function forgetKeys(): void {
  keyCount = 0;
  isSuspect = false;
}

/** `first` is what `keyCount` was when the object opened. A key with escapes has other spellings. */
export function addKey(first: i32, key: usize, length: usize, hasEscapes: bool): void {
  if (hasEscapes || keyCount - first === MAX_COMPARED || keyCount === MAX_KEYS) isSuspect = true;
  if (isSuspect) return;
  const top = KEYS + 8 * keyCount++;
  for (let entry = KEYS + 8 * first; entry < top; entry += 8) {
    if (load<usize>(entry, 4) === length && sameBytes(load<u32>(entry), key, length)) isSuspect = true;
  }
  store<u32>(top, key);
  store<u32>(top, length, 4);
}

export function closeObject(first: i32): void {
  keyCount = first;
}

/** Of the value that was skipped since `forgetKeys`. */
export function hasRepeatedKey(start: usize, end: usize): bool {
  return isSuspect && repeatsKey(start, end);
}
