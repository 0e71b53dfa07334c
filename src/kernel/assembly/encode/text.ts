// Copies text to the output as UTF-8, sixteen characters at a time, escaping by a table of rules.
import {
  BYTE_NEEDS_HOST,
  BYTE_NEEDS_HOST_IF_FIRST,
  BYTE_NEEDS_QUOTES,
  RULES_ENTRIES,
  RULES_LIMIT,
  RULES_OTHERS,
  RULES_UTF8_BIAS,
} from '../../abi';

const QUOTE: u8 = 0x22;
/** Addresses are never this small, so a copy can answer with the flag that stopped it. */
const FLAGS_END: usize = 8;

function entryOf(byte: u32, rules: usize): u64 {
  return load<u64>(rules + (byte << 3), RULES_ENTRIES);
}

function flagsOf(entry: u64): u32 {
  return ((entry >> 48) as u32) & 0xff;
}

/** How many of the sixteen bytes come before the first that may have a rule. */
function countPlain(bytes: v128, isLow: v128, rules: usize): usize {
  const first = v128.or(isLow, i8x16.eq(bytes, v128.load(rules, RULES_OTHERS)));
  const second = i8x16.eq(bytes, v128.load(rules, RULES_OTHERS + 16));
  const third = i8x16.eq(bytes, v128.load(rules, RULES_OTHERS + 32));
  return ctz(i8x16.bitmask(v128.or(first, v128.or(second, third))) | 0x10000);
}

/** Copies sixteen bytes, and returns how many of them are right as they are. */
function copyPlainUtf8(from: usize, to: usize, rules: usize): usize {
  const bytes = v128.load(from);
  const bias = v128.load(rules, RULES_UTF8_BIAS);
  v128.store(to, bytes);
  const isLow = i8x16.lt_s(v128.xor(bytes, bias), v128.xor(v128.load(rules, RULES_LIMIT), bias));
  return inline.always(countPlain(bytes, isLow, rules));
}

/** Narrowing turns a unit above U+00FF into 0xFF or into NUL, and both are below the limit. */
function copyPlainUtf16(from: usize, to: usize, rules: usize): usize {
  const bytes = i8x16.narrow_i16x8_u(v128.load(from), v128.load(from, 16));
  v128.store(to, bytes);
  return inline.always(countPlain(bytes, i8x16.lt_s(bytes, v128.load(rules, RULES_LIMIT)), rules));
}

function copyUtf8(start: usize, length: u32, out: usize, rules: usize, stopAt: u32): usize {
  const end = start + length;
  let from = start;
  let to = out;
  while (true) {
    const plain = inline.always(copyPlainUtf8(from, to, rules));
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
  let from = start;
  let to = out;
  while (true) {
    const plain = inline.always(copyPlainUtf16(from, to, rules));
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

function copy(from: usize, length: u32, wide: bool, out: usize, rules: usize, stopAt: u32): usize {
  return wide ? copyUtf16(from, length, out, rules, stopAt) : copyUtf8(from, length, out, rules, stopAt);
}

function writeByRules(from: usize, length: u32, wide: bool, out: usize, rules: usize): usize {
  const end = copy(from, length, wide, out, rules, BYTE_NEEDS_HOST | BYTE_NEEDS_QUOTES);
  if (end >= FLAGS_END) return end;
  if (end & BYTE_NEEDS_HOST) return 0;
  store<u8>(out, QUOTE);
  const quotedEnd = copy(from, length, wide, out + 1, rules, BYTE_NEEDS_HOST);
  if (quotedEnd < FLAGS_END) return 0;
  store<u8>(quotedEnd, QUOTE);
  return quotedEnd + 1;
}

/** Returns the address after the text, or 0 to leave it to the host. Writes at most six bytes a unit, plus 18. */
export function writeText(from: usize, length: u32, wide: bool, out: usize, rules: usize): usize {
  // In UTF-16 this is the first unit's low byte: a false alarm only costs time.
  if (load<u8>(rules + ((load<u8>(from) as u32) << 3), RULES_ENTRIES + 6) & BYTE_NEEDS_HOST_IF_FIRST) return 0;
  // Most text needs no rule at all.
  let done: usize = 0;
  let plain: usize;
  do {
    plain = wide
      ? inline.always(copyPlainUtf16(from + 2 * done, out + done, rules))
      : inline.always(copyPlainUtf8(from + done, out + done, rules));
    done += plain;
    if (done >= length) return out + length;
  } while (plain === 16);
  return writeByRules(from, length, wide, out, rules);
}
