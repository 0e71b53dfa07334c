// Turns a page of values in a delta or split encoding into PLAIN ones.
import { copyBytes } from './plain';

/** No writer comes near this. It bounds how many values a few bytes can stand for. */
const MAX_DELTA_BLOCK: u64 = 65_536;

let cursor: usize = 0;

/** Past `end` it reads nothing, and leaves the cursor beyond it. */
function takeVarint(end: usize): u64 {
  let value: u64 = 0;
  for (let shift: u64 = 0; cursor++ < end; shift += 7) {
    const byte = load<u8>(cursor - 1) as u64;
    value |= (byte & 0x7f) << shift;
    if (byte < 0x80) break;
  }
  return value;
}

function takeZigzag(end: usize): u64 {
  const zigzag = takeVarint(end);
  return (zigzag >> 1) ^ (0 - (zigzag & 1));
}

function bitsAt(bit: u64, width: u64): u64 {
  const at = (bit >> 3) as usize;
  const shift = bit & 7;
  const word = (load<u64>(at) >> shift) | ((load<u64>(at, 8) << 1) << (63 - shift));
  return width === 0 ? 0 : word & (u64.MAX_VALUE >> (64 - width));
}

/** How many integers a DELTA_BINARY_PACKED stream says that it has, or -1 if its bytes cannot hold that many. */
export function deltaCount(start: usize, end: usize): i32 {
  cursor = start;
  const blockSize = min(takeVarint(end), MAX_DELTA_BLOCK);
  takeVarint(end);
  const count = takeVarint(end);
  return cursor <= end && count <= min<u64>(1 + blockSize * (end - start), i32.MAX_VALUE) ? (count as i32) : -1;
}

/** Writes those integers with `width` bytes each. Returns the stream's end, or 0 if it is damaged. */
export function readDeltas(start: usize, end: usize, output: usize, width: u32): usize {
  cursor = start;
  const blockSize = takeVarint(end);
  const miniblocks = takeVarint(end);
  let left = takeVarint(end);
  let value = takeZigzag(end);
  if (left === 0) return cursor <= end ? cursor : 0;
  if (blockSize > MAX_DELTA_BLOCK || miniblocks === 0 || miniblocks > blockSize) return 0;
  const miniblockSize = blockSize / miniblocks;

  let out = output;
  store<u64>(out, value);
  for (left--; left > 0; ) {
    const least = takeZigzag(end);
    const widths = cursor;
    cursor += miniblocks as usize;
    if (cursor > end) return 0;
    for (let i: u32 = 0; i < (miniblocks as u32) && left > 0; i++) {
      const bits = load<u8>(widths + i) as u64;
      const count = min(left, miniblockSize);
      if (bits > 64 || count * bits > ((end - cursor) as u64) << 3) return 0;
      for (let done: u64 = 0, bit = (cursor as u64) << 3; done < count; done++, bit += bits) {
        value += least + inline.always(bitsAt(bit, bits));
        out += width;
        store<u64>(out, value);
      }
      left -= count;
      cursor = min(cursor + (((miniblockSize * bits) >> 3) as usize), end);
    }
  }
  return cursor <= end ? cursor : 0;
}

function prefixOf(prefixes: usize, index: u32): u32 {
  return prefixes === 0 ? 0 : load<u32>(prefixes + 4 * index);
}

/**
 * Each value is a prefix of the one before it, if there are `prefixes`, and then a suffix out of `available` bytes.
 * Returns their size as PLAIN values, or -1 if the lengths do not add up.
 */
export function joinedSize(prefixes: usize, suffixes: usize, count: u32, available: usize, width: u32): f64 {
  let size: u64 = 0;
  let used: u64 = 0;
  for (let i: u32 = 0, length: u64 = 0; i < count; i++) {
    const prefix = prefixOf(prefixes, i) as u64;
    if (prefix > length) return -1;
    length = prefix + load<u32>(suffixes + 4 * i);
    if (width !== 0 && length !== (width as u64)) return -1;
    used += length - prefix;
    size += width === 0 ? 4 + length : length;
  }
  return used > (available as u64) ? -1 : (size as f64);
}

export function joinValues(
  prefixes: usize,
  suffixes: usize,
  count: u32,
  bytes: usize,
  width: u32,
  output: usize,
): void {
  let from = bytes;
  let previous = output;
  for (let i: u32 = 0, out = output; i < count; i++) {
    const prefix = prefixOf(prefixes, i);
    const suffix = load<u32>(suffixes + 4 * i);
    if (width === 0) {
      store<u32>(out, prefix + suffix);
      out += 4;
    }
    inline.always(copyBytes(out, previous, prefix));
    inline.always(copyBytes(out + prefix, from, suffix));
    previous = out;
    from += suffix;
    out += prefix + suffix;
  }
}

/** BYTE_STREAM_SPLIT has the first bytes of all values, then the second, and so on. */
export function joinStreams(start: usize, count: u32, width: u32, output: usize): void {
  for (let byte: u32 = 0, at = start; byte < width && count > 0; byte++)
    for (let i: u32 = 0; i < count; i++) store<u8>(output + i * width + byte, load<u8>(at++));
}
