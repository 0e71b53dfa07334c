// PLAIN values, one after another: each of `width` bytes, or, where that is 0, a length and as many bytes.
import { SLACK } from '../../abi';

let memoryEnd: usize = 0;

function grow(end: usize): void {
  const missing = (((end + SLACK) >> 16) as i32) + 1 - memory.size();
  if (missing > 0 && memory.grow(missing + 16) < 0) unreachable();
  memoryEnd = (memory.size() as usize) << 16;
}

/** For output that is last in memory, and so can grow in place. */
export function reserve(end: usize): void {
  if (end + SLACK > memoryEnd) grow(end);
}

export function sizeOf(value: usize, width: u32): u32 {
  return width !== 0 ? width : 4 + load<u32>(value);
}

/** Returns the address after that many values. */
export function skipValues(start: usize, count: u32, width: u32): usize {
  if (width !== 0) return start + count * width;
  let at = start;
  for (let i: u32 = 0; i < count; i++) at += 4 + load<u32>(at);
  return at;
}

export function integerAt(value: usize, width: u32): i64 {
  return width === 8 ? load<i64>(value) : (load<i32>(value) as i64);
}

/** Quicker than `memory.copy` for a few bytes. It may overrun both sides by 32. */
export function copyBytes(to: usize, from: usize, length: usize): void {
  let done: usize = 0;
  do {
    v128.store(to + done, v128.load(from + done));
    v128.store(to + done, v128.load(from + done, 16), 16);
    done += 32;
  } while (done < length);
}

/** A bit for each of sixteen bytes that differs. */
export function differences(a: usize, b: usize): u32 {
  return i8x16.bitmask(i8x16.ne(v128.load(a), v128.load(b)));
}

/** The offset of the first byte that differs, or at least `length`. */
export function commonPrefix(a: usize, b: usize, length: usize): usize {
  for (let done: usize = 0; done < length; done += 16) {
    const differing = inline.always(differences(a + done, b + done));
    if (differing !== 0) return done + ctz(differing);
  }
  return length;
}
