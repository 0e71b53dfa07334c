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

function marksOf(bytes: v128, others: v128): u64 {
  const breaks = v128.or(i8x16.eq(bytes, i8x16.splat(LF)), i8x16.eq(bytes, i8x16.splat(CR)));
  return i8x16.bitmask(v128.or(breaks, i8x16.eq(bytes, others))) as u32 as u64;
}

/** A bit for each of 64 bytes that is CR, LF or `other`. */
export function marksAt(at: usize, other: u8): u64 {
  const others = i8x16.splat(other);
  return (
    inline.always(marksOf(v128.load(at), others)) |
    (inline.always(marksOf(v128.load(at, 16), others)) << 16) |
    (inline.always(marksOf(v128.load(at, 32), others)) << 32) |
    (inline.always(marksOf(v128.load(at, 48), others)) << 48)
  );
}

/** A bit for each of sixteen bytes that is no digit. */
function nonDigitsAt(at: usize): i32 {
  return i8x16.bitmask(i8x16.gt_u(i8x16.sub(v128.load(at), i8x16.splat(0x30)), i8x16.splat(9)));
}

/** The address after a short number such as `-12.50`, or 0 where it takes a closer look. What follows is not checked. */
export function skipPlainNumber(start: usize): usize {
  const first = start + usize(load<u8>(start) === 0x2d);
  const others = inline.always(nonDigitsAt(first));
  const whole = ctz(others);
  const hasPoint = load<u8>(first + whole) === 0x2e;
  const length = ctz(select(others & (others - 1), others, hasPoint));
  const isPadded = i32(load<u8>(first) === 0x30) & i32(whole > 1);
  return select<usize>(0, first + length, isPadded | i32(whole === 0) | i32(length === whole + 1) | i32(length > 15));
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
    const others = inline.always(nonDigitsAt(at));
    if (others) return at + ctz(others);
    at += 16;
  }
}
