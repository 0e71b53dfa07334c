// Finding bytes, sixteen at a time.
export const LF: u8 = 0x0a;
export const CR: u8 = 0x0d;
export const QUOTE: u8 = 0x22;
export const BACKSLASH: u8 = 0x5c;

/** The address of the first CR, LF, `a` or `b`, or `end`. */
export function findBreakOr(start: usize, end: usize, a: u8, b: u8): usize {
  for (let at = start; at < end; at += 16) {
    const bytes = v128.load(at);
    const breaks = v128.or(i8x16.eq(bytes, i8x16.splat(LF)), i8x16.eq(bytes, i8x16.splat(CR)));
    const others = v128.or(i8x16.eq(bytes, i8x16.splat(a)), i8x16.eq(bytes, i8x16.splat(b)));
    const found = i8x16.bitmask(v128.or(breaks, others));
    if (found) return min(at + ctz(found), end);
  }
  return end;
}

export function isBreak(byte: u8): bool {
  return byte === LF || byte === CR;
}

/** The address after the line break at `at`. */
export function afterBreak(at: usize, end: usize): usize {
  return at + 1 + usize(load<u16>(at) === 0x0a0d && at + 1 < end);
}

export function sameBytes(a: usize, b: usize, length: usize): bool {
  for (let done: usize = 0; done < length; done += 16) {
    const differing = i8x16.bitmask(i8x16.ne(v128.load(a + done), v128.load(b + done)));
    if (differing) return done + ctz(differing) >= length;
  }
  return true;
}

/** The address of the first byte that is no digit. One always follows the input. */
export function skipDigits(start: usize): usize {
  let at = start;
  while (true) {
    const others = i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(0x30)), i8x16.splat(9)));
    if (others) return at + ctz(others);
    at += 16;
  }
}
