// Packs small integers: as the hybrid of runs and bit-packed groups that levels and indexes use, and as deltas.
import { integerAt } from './plain';

const GROUP: u32 = 8;
const DELTA_BLOCK: u32 = 128;
const MINIBLOCK: u32 = 32;
const DELTAS = memory.data(4 * 128, 16);

export function putVarint(start: usize, value: u64): usize {
  let out = start;
  let rest = value;
  for (; rest >= 0x80; rest >>= 7) store<u8>(out++, (rest as u32) | 0x80);
  store<u8>(out++, rest as u32);
  return out;
}

function putZigzag(out: usize, value: i64): usize {
  return putVarint(out, (value << 1) ^ (value >> 63));
}

function itemAt<T>(items: usize, index: u32): u32 {
  return load<T>(items + index * sizeof<T>()) as u32;
}

/** Packs the items with their lowest bits first, and fills the last group with zeros. */
function packBits<T>(items: usize, count: u32, width: u32, start: usize): usize {
  let out = start;
  let pending: u64 = 0;
  let pendingBits: u32 = 0;
  for (let i: u32 = 0; i < count; i++) {
    pending |= (inline.always(itemAt<T>(items, i)) as u64) << pendingBits;
    pendingBits += width;
    store<u64>(out, pending);
    out += pendingBits >> 3;
    pending >>= pendingBits & ~7;
    pendingBits &= 7;
  }
  store<u64>(out, pending);
  memory.fill(out + 8, 0, 32);
  return start + ((count + GROUP - 1) / GROUP) * width;
}

function putGroups<T>(items: usize, from: u32, to: u32, width: u32, out: usize): usize {
  if (from === to) return out;
  const body = putVarint(out, (((to - from + GROUP - 1) / GROUP) << 1) | 1);
  return packBits<T>(items + from * sizeof<T>(), to - from, width, body);
}

/** Only the last group may be short, so a run can start only where a group would. */
function putHybrid<T>(items: usize, count: u32, width: u32, start: usize): usize {
  // A shorter run would cost more in headers than it saves.
  const shortestRun = max(GROUP, 32 / width);
  let out = start;
  let packedFrom: u32 = 0;
  for (let at: u32 = 0; at < count; ) {
    const item = itemAt<T>(items, at);
    let end = at + 1;
    while (end < count && inline.always(itemAt<T>(items, end)) === item) end++;
    if (end - at < shortestRun) {
      at += GROUP;
      continue;
    }
    out = putVarint(putGroups<T>(items, packedFrom, at, width, out), (end - at) << 1);
    store<u32>(out, item);
    out += (width + 7) >> 3;
    at = end;
    packedFrom = end;
  }
  return putGroups<T>(items, packedFrom, count, width, out);
}

/** From a byte for each row that says whether it has a value. They follow their length. Returns their end. */
export function writeLevels(levels: usize, count: u32, out: usize): usize {
  const end = putHybrid<u8>(levels, count, 1, out + 4);
  store<u32>(out, end - out - 4);
  return end;
}

export function writeIndexes(indexes: usize, count: u32, width: u32, out: usize): usize {
  store<u8>(out, width);
  return putHybrid<u32>(indexes, count, width, out + 1);
}

export function writeBooleans(values: usize, count: u32, out: usize): usize {
  return packBits<u8>(values, count, 1, out);
}

export function countPresent(levels: usize, count: u32): u32 {
  let present: u32 = 0;
  let i: u32 = 0;
  for (; i + 8 <= count; i += 8) present += popcnt(load<u64>(levels + i)) as u32;
  for (; i < count; i++) present += load<u8>(levels + i);
  return present;
}

function deltaAfter(value: usize, width: u32): i64 {
  return inline.always(integerAt(value + width, width)) - inline.always(integerAt(value, width));
}

/** The bits that the widest packed delta of these integers could take. */
export function deltaBits(values: usize, count: u32, width: u32): u32 {
  let least = i64.MAX_VALUE;
  let greatest = i64.MIN_VALUE;
  for (let i: u32 = 1; i < count; i++) {
    const delta = inline.always(deltaAfter(values + (i - 1) * width, width));
    least = min(least, delta);
    greatest = max(greatest, delta);
  }
  // Readers differ over a step that overflows its type.
  const limit: i64 = width === 8 ? 1 << 62 : 1 << 30;
  return count < 2 || least < -limit || greatest > limit ? 64 : 64 - (clz(greatest - least) as u32);
}

function putDeltaBlock(values: usize, count: u32, width: u32, start: usize): usize {
  let least = i64.MAX_VALUE;
  for (let i: u32 = 0; i < count; i++) least = min(least, inline.always(deltaAfter(values + i * width, width)));
  for (let i: u32 = 0; i < DELTA_BLOCK; i++)
    store<u32>(DELTAS + 4 * i, i < count ? ((inline.always(deltaAfter(values + i * width, width)) - least) as u32) : 0);

  const widths = putZigzag(start, least);
  store<u32>(widths, 0);
  let out = widths + DELTA_BLOCK / MINIBLOCK;
  for (let first: u32 = 0; first < count; first += MINIBLOCK) {
    let bits: u32 = 0;
    for (let i = first; i < first + MINIBLOCK; i++) bits |= load<u32>(DELTAS + 4 * i);
    store<u8>(widths + first / MINIBLOCK, 32 - clz(bits));
    if (bits !== 0) out = packBits<u32>(DELTAS + 4 * first, MINIBLOCK, 32 - clz(bits), out);
  }
  return out;
}

/** DELTA_BINARY_PACKED, for integers whose `deltaBits` are at most 32. */
export function writeDeltas(values: usize, count: u32, width: u32, start: usize): usize {
  let out = putVarint(putVarint(putVarint(start, DELTA_BLOCK), DELTA_BLOCK / MINIBLOCK), count);
  out = putZigzag(out, count > 0 ? integerAt(values, width) : 0);
  for (let first: u32 = 0; first + 1 < count; first += DELTA_BLOCK)
    out = putDeltaBlock(values + first * width, min(count - 1 - first, DELTA_BLOCK), width, out);
  return out;
}
