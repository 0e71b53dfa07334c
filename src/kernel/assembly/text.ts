// Copies text to the output as UTF-8, sixteen characters at a time, escaping by a table of rules.
import { BYTE_NEEDS_HOST, BYTE_NEEDS_HOST_IF_FIRST, BYTE_NEEDS_QUOTES, RULES_ENTRIES, RULES_HIGH_MASK } from '../abi';

const QUOTE: u8 = 0x22;
/** Addresses are never this small, so a copy can answer with the flag that stopped it. */
const FLAGS_END: usize = 8;

function entryOf(byte: u32, rules: usize): u64 {
  return load<u64>(rules + (byte << 3), RULES_ENTRIES);
}

function flagsOf(entry: u64): u32 {
  return ((entry >> 48) as u32) & 0xff;
}

/** One bit for each ASCII byte that has a rule. The filter has a byte per low nibble, with a bit per high nibble. */
function ruledBytes(bytes: v128, filter: v128): i32 {
  const byLow = i8x16.swizzle(filter, v128.and(bytes, i8x16.splat(15)));
  const byHigh = i8x16.swizzle(i8x16(1, 2, 4, 8, 16, 32, 64, -128, 0, 0, 0, 0, 0, 0, 0, 0), i8x16.shr_u(bytes, 4));
  return i8x16.bitmask(i8x16.eq(v128.and(byLow, byHigh), i8x16.splat(0))) ^ 0xffff;
}

function copyUtf8(start: usize, length: u32, out: usize, rules: usize, stopAt: u32): usize {
  const end = start + length;
  const filter = v128.load(rules);
  const highMask = load<i32>(rules, RULES_HIGH_MASK);
  let from = start;
  let to = out;
  while (true) {
    const bytes = v128.load(from);
    v128.store(to, bytes);
    const plain = ctz(inline.always(ruledBytes(bytes, filter)) | (i8x16.bitmask(bytes) & highMask) | 0x10000) as usize;
    if (plain >= end - from) return to + (end - from);
    from += plain;
    to += plain;
    if (plain === 16) continue;

    const entry = entryOf(load<u8>(from++), rules);
    if (flagsOf(entry) & stopAt) return flagsOf(entry) & stopAt;
    store<u64>(to, entry);
    to += (entry >> 56) as usize;
  }
}

/** The UTF-8 bytes of a code point above U+007F, first byte lowest. */
function utf8Of(point: u32): u32 {
  const last = point & 0x3f;
  if (point < 0x800) return 0x80c0 | (point >> 6) | (last << 8);
  const middle = (point >> 6) & 0x3f;
  if (point < 0x10000) return 0x8080e0 | (point >> 12) | (middle << 8) | (last << 16);
  return 0x808080f0 | (point >> 18) | (((point >> 12) & 0x3f) << 8) | (middle << 16) | (last << 24);
}

function copyUtf16(start: usize, length: u32, out: usize, rules: usize, stopAt: u32): usize {
  const end = start + (length << 1);
  const filter = v128.load(rules);
  let from = start;
  let to = out;
  while (true) {
    // Narrowing turns a unit above U+00FF into 0xFF or into NUL, which is always in the filter.
    const bytes = i8x16.narrow_i16x8_u(v128.load(from), v128.load(from, 16));
    v128.store(to, bytes);
    const plain = ctz(inline.always(ruledBytes(bytes, filter)) | i8x16.bitmask(bytes) | 0x10000) as usize;
    const left = (end - from) >> 1;
    if (plain >= left) return to + left;
    from += plain << 1;
    to += plain;
    if (plain === 16) continue;

    do {
      let point = load<u16>(from) as u32;
      from += 2;
      if (point < 0x80) {
        const entry = entryOf(point, rules);
        if (flagsOf(entry) & stopAt) return flagsOf(entry) & stopAt;
        store<u64>(to, entry);
        to += (entry >> 56) as usize;
        continue;
      }
      if ((point & 0xf800) === 0xd800) {
        const trail = load<u16>(from) as u32;
        if (point >= 0xdc00 || from === end || (trail & 0xfc00) !== 0xdc00) return BYTE_NEEDS_HOST;
        point = 0x10000 + ((point & 0x3ff) << 10) + (trail & 0x3ff);
        from += 2;
      }
      const encoded = inline.always(utf8Of(point));
      if (flagsOf(entryOf(encoded & 0xff, rules)) & BYTE_NEEDS_HOST) return BYTE_NEEDS_HOST;
      store<u32>(to, encoded);
      to += 4 - (clz(encoded) >> 3);
    } while (from < end && load<u16>(from) >= 0x80);
  }
}

function copyQuoted(from: usize, length: u32, wide: bool, out: usize, rules: usize): usize {
  store<u8>(out, QUOTE);
  const end = wide
    ? copyUtf16(from, length, out + 1, rules, BYTE_NEEDS_HOST)
    : copyUtf8(from, length, out + 1, rules, BYTE_NEEDS_HOST);
  if (end < FLAGS_END) return 0;
  store<u8>(end, QUOTE);
  return end + 1;
}

/** Returns the address after the text, or 0 to leave it to the host. Writes at most six bytes a unit, plus 18. */
export function writeText(from: usize, length: u32, wide: bool, out: usize, rules: usize): usize {
  // In UTF-16 this is the first unit's low byte: a false alarm only costs time.
  if (flagsOf(entryOf(load<u8>(from), rules)) & BYTE_NEEDS_HOST_IF_FIRST) return 0;
  const stopAt = BYTE_NEEDS_HOST | BYTE_NEEDS_QUOTES;
  const end = wide
    ? inline.always(copyUtf16(from, length, out, rules, stopAt))
    : inline.always(copyUtf8(from, length, out, rules, stopAt));
  if (end >= FLAGS_END) return end;
  return end & BYTE_NEEDS_HOST ? 0 : copyQuoted(from, length, wide, out, rules);
}
