/** Writes one code point, and returns its end. */
export function writeUtf8(point: i32, out: usize): usize {
  const trailing = i32(point > 0x7f) + i32(point > 0x7ff) + i32(point > 0xffff);
  store<u8>(out, trailing === 0 ? point : (0xff80 >> trailing) | (point >> (6 * trailing)));
  for (let i = 1; i <= trailing; i++) store<u8>(out + i, 0x80 | ((point >> (6 * (trailing - i))) & 0x3f));
  return out + trailing + 1;
}
