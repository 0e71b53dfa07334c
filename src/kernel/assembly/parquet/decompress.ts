// Undoes Snappy and LZ4, which both alternate literal bytes with copies of earlier ones.
// Each says whether the input was sound and filled the output exactly. Both sides may be overrun by 32 bytes.
import { copyBytes } from './plain';

const LZ4_MIN_MATCH = 4;

/** The copy may overlap its source, and then repeats it. */
function repeat(out: usize, distance: usize, length: usize): void {
  if (distance >= 16 || distance >= length)
    for (let i: usize = 0; i < length; i += 16) v128.store(out + i, v128.load(out + i - distance));
  else for (let i: usize = 0; i < length; i++) store<u8>(out + i, load<u8>(out + i - distance));
}

export function unsnappy(start: usize, end: usize, output: usize, size: usize): bool {
  const outputEnd = output + size;
  let at = start;
  let out = output;
  // The length, which the page's header has too.
  while (at < end && load<u8>(at++) >= 0x80) {}

  while (at < end) {
    const tag = load<u8>(at++) as u32;
    const kind = tag & 3;
    let length = (tag >> 2) + 1;
    if (kind === 0) {
      if (length > 60) {
        const lengthBytes = length - 60;
        length = (load<u32>(at) & (u32.MAX_VALUE >> (32 - 8 * lengthBytes))) + 1;
        at += lengthBytes;
      }
      if (at > end || min(end - at, outputEnd - out) < length) return false;
      inline.always(copyBytes(out, at, length));
      at += length;
    } else {
      const word = load<u32>(at);
      const distance = select<u32>(((tag >> 5) << 8) | (word & 0xff), kind === 3 ? word : word & 0xffff, kind === 1);
      length = select<u32>(4 + ((tag >> 2) & 7), length, kind === 1);
      at += 1 << (kind - 1);
      if (out - output <= distance - 1 || outputEnd - out < length) return false;
      inline.always(repeat(out, distance, length));
    }
    out += length;
  }
  return at === end && out === outputEnd;
}

let cursor: usize = 0;

/** A length of 15 goes on in the bytes at the cursor, for as long as they are 255. */
function lz4Length(short: u32, end: usize): u64 {
  let length = short as u64;
  for (let more = short === 15; more && cursor < end; more = load<u8>(cursor++) === 255) length += load<u8>(cursor);
  return length;
}

export function unlz4(start: usize, end: usize, output: usize, size: usize): bool {
  const outputEnd = output + size;
  let out = output;
  cursor = start;
  while (cursor < end) {
    const token = load<u8>(cursor++) as u32;
    const literals = inline.always(lz4Length(token >> 4, end));
    if (literals > (min(end - cursor, outputEnd - out) as u64)) return false;
    inline.always(copyBytes(out, cursor, literals as usize));
    cursor += literals as usize;
    out += literals as usize;
    if (cursor === end) break;

    const distance = load<u16>(cursor) as usize;
    cursor += 2;
    const length = inline.always(lz4Length(token & 15, end)) + LZ4_MIN_MATCH;
    if (distance - 1 >= out - output || length > ((outputEnd - out) as u64)) return false;
    inline.always(repeat(out, distance, length as usize));
    out += length as usize;
  }
  return cursor === end && out === outputEnd;
}
