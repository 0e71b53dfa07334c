// Finds a column's distinct values.
import { commonPrefix, copyBytes, sizeOf } from './plain';

/** Longer runs of taken slots come only from values chosen to collide, and a dictionary is optional. */
const MAX_PROBES = 64;
/** Values that a dictionary could hold repeat far more often than this among the first, unless they come in a cycle. */
const TRIAL_VALUES: u32 = 4096;
const TRIAL_REPEATS: u32 = 16;
/** 2^64 over the golden ratio. */
const GOLDEN: u64 = ((0x9e3779b9 as u64) << 32) | 0x7f4a7c15;

let entryCount: u32 = 0;

export function dictionaryCount(): u32 {
  return entryCount;
}

function mixed(hash: u64, word: u64): u64 {
  const product = (hash ^ word) * GOLDEN;
  return product ^ (product >> 32);
}

function hashOf(value: usize, size: u32): u32 {
  let hash: u64 = 0;
  let done: u32 = 0;
  for (; done + 8 < size; done += 8) hash = inline.always(mixed(hash, load<u64>(value + done)));
  const last = load<u64>(value + done) << (((8 - (size - done)) as u64) << 3);
  return ((inline.always(mixed(hash, last)) * GOLDEN) >> 32) as u32;
}

/**
 * Writes the distinct values to `entries`, and each value's index to `indexes`. `table` has room for 2^`tableBits`
 * slots of eight bytes: an entry's address and its index. Returns the entries' end, or 0 if they pass either limit.
 */
export function buildDictionary(
  values: usize,
  count: u32,
  width: u32,
  table: usize,
  tableBits: u32,
  indexes: usize,
  entries: usize,
  maxEntries: u32,
  maxBytes: usize,
): usize {
  memory.fill(table, 0, 8 << tableBits);
  const mask: u32 = (1 << tableBits) - 1;
  let found: u32 = 0;
  let end = entries;
  let value = values;
  for (let i: u32 = 0; i < count; i++) {
    const size = inline.always(sizeOf(value, width));
    const hash = inline.always(hashOf(value, size)) >> (32 - tableBits);
    let slot: usize = 0;
    for (let probes = 0; ; probes++) {
      if (probes === MAX_PROBES) return 0;
      slot = table + (((hash + probes) & mask) << 3);
      const entry = load<usize>(slot);
      if (entry === 0) {
        if (found === maxEntries || end - entries + size > maxBytes) return 0;
        if (found === TRIAL_VALUES && i - found < TRIAL_REPEATS) return 0;
        store<usize>(slot, end);
        store<u32>(slot, found++, 4);
        inline.always(copyBytes(end, value, size));
        end += size;
        break;
      }
      if (inline.always(commonPrefix(entry, value, size)) >= size) break;
    }
    store<u32>(indexes + 4 * i, load<u32>(slot, 4));
    value += size;
  }
  entryCount = found;
  return end;
}
