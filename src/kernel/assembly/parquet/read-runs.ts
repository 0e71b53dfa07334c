// Reads the hybrid of runs and bit-packed groups, a stretch at a time: a few bytes may stand for millions of items.

/** RUNS_BYTES of memory that the host sets aside. */
@unmanaged
class Runs {
  /** The next run's header. */
  next: usize = 0;
  end: usize = 0;
  width: u32 = 0;
  /** The items left in this run. */
  left: u32 = 0;
  /** What it repeats, unless it is packed. */
  item: u32 = 0;
  isPacked: bool = false;
  /** Where the next packed item starts, in bits from the start of memory. */
  bit: u64 = 0;
}

/** `width` is at most 32. */
export function startRuns(runs: Runs, start: usize, end: usize, width: u32): void {
  runs.next = start;
  runs.end = end;
  runs.width = width;
  runs.left = 0;
}

/** Some writers leave out the padding of the last group, so a run is cut to the bytes that it has. */
function startPacked(runs: Runs, start: usize, groups: u64): void {
  const size = min(groups * runs.width, (runs.end - start) as u64);
  runs.isPacked = true;
  runs.bit = (start as u64) << 3;
  runs.left = min<u64>(runs.width === 0 ? groups << 3 : (size << 3) / runs.width, u32.MAX_VALUE) as u32;
  runs.next = start + (size as usize);
}

/** PLAIN booleans are one packed run without a header. */
export function startBits(runs: Runs, start: usize, end: usize): void {
  startRuns(runs, start, end, 1);
  startPacked(runs, start, end - start);
}

function maskOf(width: u32): u32 {
  return (((1 as u64) << width) - 1) as u32;
}

function startNextRun(runs: Runs): bool {
  let at = runs.next;
  let header: u32 = 0;
  for (let shift = 0, more = true; more; shift += 7, more = load<u8>(at++) >= 0x80) {
    if (at >= runs.end || shift > 28) return false;
    header |= ((load<u8>(at) as u32) & 0x7f) << shift;
  }
  if (header & 1) startPacked(runs, at, header >> 1);
  else {
    const itemBytes = (runs.width + 7) >> 3;
    runs.isPacked = false;
    runs.left = header >> 1;
    runs.item = load<u32>(at) & maskOf(8 * itemBytes);
    runs.next = at + itemBytes;
  }
  return runs.next <= runs.end;
}

/** Writes the next items as 32-bit words. Returns false if there are too few, or one is not below `limit`. */
export function readRuns(runs: Runs, items: usize, count: u32, limit: u32): bool {
  const width = runs.width;
  const mask = maskOf(width);
  const end = items + 4 * count;
  let greatest: u32 = 0;
  for (let out = items; out < end; ) {
    while (runs.left === 0) if (!startNextRun(runs)) return false;
    const taken = min<u32>(runs.left, ((end - out) as u32) >> 2);
    const stop = out + 4 * taken;
    runs.left -= taken;
    if (runs.isPacked) {
      let bit = runs.bit;
      for (; out < stop; out += 4, bit += width) {
        const item = ((load<u64>((bit >> 3) as usize) >> (bit & 7)) as u32) & mask;
        store<u32>(out, item);
        greatest = max(greatest, item);
      }
      runs.bit = bit;
    } else {
      const copies = i32x4.splat(runs.item);
      for (; out < stop; out += 16) v128.store(out, copies);
      out = stop;
      greatest = max(greatest, runs.item);
    }
  }
  return count === 0 || greatest < limit;
}

export function countEqual(items: usize, count: u32, wanted: u32): u32 {
  let equal: u32 = 0;
  for (let i: u32 = 0; i < count; i++) equal += u32(load<u32>(items + 4 * i) === wanted);
  return equal;
}
