// MessagePack values in their shortest form. Each writer returns the address after its output, or 0 to decline.
import { isPlainInteger } from './doubles';
import { writeText } from './text';

/** A marker byte, then the low `size` bytes of the value, big-endian. */
function writeMarked(marker: u8, value: u64, size: u32, out: usize): usize {
  store<u8>(out, marker);
  store<u64>(out, bswap<u64>(value << (64 - 8 * size)), 1);
  return out + 1 + size;
}

export function packMapHeader(count: u32, out: usize): usize {
  if (count >= 16) return writeMarked(0xde, count, 2, out);
  store<u8>(out, 0x80 | count);
  return out + 1;
}

export function packFloat(x: f64, out: usize): usize {
  return inline.always(writeMarked(0xcb, reinterpret<u64>(x), 8, out));
}

export function packInteger(x: f64, out: usize): usize {
  if (!isPlainInteger(x)) return 0;
  const value = x as i64;
  if (value >= -32 && value < 128) {
    store<i8>(out, value as i8);
    return out + 1;
  }
  const magnitude = value < 0 ? ~value << 1 : value;
  const step = u32(magnitude > 0xff) + u32(magnitude > 0xffff) + u32(magnitude > 0xffffffff);
  return inline.always(writeMarked(((value < 0 ? 0xd0 : 0xcc) + step) as u8, value, 1 << step, out));
}

function textHeaderSize(length: u32): u32 {
  return 1 + u32(length > 31) + u32(length > 0xff) + 2 * u32(length > 0xffff);
}

export function packText(from: usize, units: u32, wide: bool, out: usize, rules: usize): usize {
  // The header is sized for ASCII, and the text moves if it turns out longer.
  const start = out + textHeaderSize(units);
  const end = writeText(from, units, wide, start, rules);
  if (end === 0) return 0;
  const length = (end - start) as u32;
  const size = textHeaderSize(length);
  if (out + size !== start) memory.copy(out + size, start, length);

  if (size === 1) store<u8>(out, 0xa0 | length);
  else if (size === 2) store<u16>(out, 0xd9 | (length << 8));
  else if (size === 3) {
    store<u8>(out, 0xda);
    store<u16>(out, bswap<u16>(length as u16), 1);
  } else {
    store<u8>(out, 0xdb);
    store<u32>(out, bswap<u32>(length), 1);
  }
  return out + size + length;
}
