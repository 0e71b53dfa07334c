// Reads one column's cells as its type, in place. A cell that is not plainly of the type becomes TAG_PENDING.
import {
  TAG_DATE,
  TAG_DAY,
  TAG_DIGITS,
  TAG_INT64,
  TAG_MICROS,
  TAG_NULL,
  TAG_NUMBER,
  TAG_PENDING,
  TAG_SKIPPED,
  TAG_TEXT,
  TAG_TIME,
  TAG_UUID,
} from '../../abi';
import {
  CELLS_ARE_CLOCKS,
  CONVERT_DAY,
  CONVERT_TIME,
  KEEPS_SPELLING,
  LEAVES_ZONED,
  SHIFTS_CLOCKS,
} from '../../convert-abi';
import { isPlainMicros, MICROS_PER_DAY } from '../cells/calendar';
import { digitAt, hadZone, NO_VALUE, unitAt } from '../cells/parse';
import { microsIn, timeIn, unscaledIn, uuidIn } from '../cells/read';
import { wholeTenTo } from '../encode/powers';
import { onlyOffsetOf } from './host';
import { parseByPattern } from './pattern';

let tags: usize = 0;
let payloads: usize = 0;
let heap: usize = 0;
let wide = false;
let stride: usize = 0;
let cellCount: usize = 0;

export function useBatch(tagsAt: usize, payloadsAt: usize, heapAt: usize, isWide: bool, width: i32, cells: i32): void {
  tags = tagsAt;
  payloads = payloadsAt;
  heap = heapAt;
  wide = isWide;
  stride = width;
  cellCount = cells;
}

/** The tag of a cell that there is something to do for, and else TAG_NULL. Empty text is made null. */
function tagToConvert(cell: usize, column: usize): i32 {
  const tag = load<u8>(tags + cell) as i32;
  if (tag <= TAG_NULL || load<u8>(tags + cell - column) === TAG_SKIPPED) return TAG_NULL;
  if (tag !== TAG_TEXT || load<u32>(payloads + (cell << 3), 4) !== 0) return tag;
  store<u8>(tags + cell, TAG_NULL);
  return TAG_NULL;
}

/** Stores microseconds as a cell of this kind, and returns its tag. */
function putTime(payload: usize, micros: i64, kind: i32): i32 {
  if (!inline.always(isPlainMicros(micros))) return TAG_PENDING;
  if (kind === CONVERT_DAY) {
    store<f64>(payload, (micros / MICROS_PER_DAY) as f64);
    return micros % MICROS_PER_DAY === 0 ? TAG_DAY : TAG_PENDING;
  }
  if (kind === CONVERT_TIME) store<f64>(payload, micros as f64);
  else store<i64>(payload, micros);
  return kind === CONVERT_TIME ? TAG_TIME : TAG_MICROS;
}

function inZone(clock: i64): i64 {
  const seconds = (clock - (clock < 0 ? 999999 : 0)) / 1000000;
  const offset = onlyOffsetOf(seconds as f64);
  return Number.isNaN(offset) ? NO_VALUE : clock - (offset as i64) * 1000000;
}

/** Whether the ISO text of a time that is finer than a millisecond ends its decimals with a zero. */
function endsInZero<Unit>(text: usize, length: u32): bool {
  let end: u32 = 20;
  while (end < length && digitAt<Unit>(text, end) <= 9) end++;
  return digitAt<Unit>(text, end - 1) === 0;
}

function convertTime(tag: i32, payload: usize, kind: i32, flags: i32, pattern: usize): i32 {
  const text = heap + load<u32>(payload);
  const length = load<u32>(payload, 4);
  let micros: i64;
  let isZoned = false;
  if (pattern !== 0) {
    if (tag !== TAG_TEXT && tag !== TAG_DIGITS) return TAG_PENDING;
    micros = wide ? parseByPattern<u16>(text, length, pattern) : parseByPattern<u8>(text, length, pattern);
  } else if (kind === CONVERT_TIME) {
    micros = timeIn(tag, payload, heap, wide);
    if (micros !== NO_VALUE && flags & KEEPS_SPELLING) return tag;
  } else {
    micros = microsIn(tag, payload, heap, wide);
    isZoned = !(flags & CELLS_ARE_CLOCKS) && (tag === TAG_TEXT ? hadZone : tag !== TAG_DAY);
    const keepsDecimals =
      tag === TAG_TEXT && (flags & KEEPS_SPELLING) !== 0 && micros !== NO_VALUE && micros % 1000 !== 0;
    if (keepsDecimals && (wide ? endsInZero<u16>(text, length) : endsInZero<u8>(text, length))) return TAG_PENDING;
  }
  if (micros === NO_VALUE || (isZoned && flags & LEAVES_ZONED)) return TAG_PENDING;
  if (!isZoned && flags & SHIFTS_CLOCKS) micros = inZone(micros);
  else if (tag === TAG_DATE && kind !== CONVERT_DAY) return tag;
  return putTime(payload, micros, kind);
}

/** Reads ISO 8601 where the address of the pattern is 0. */
export function convertTimes(column: usize, kind: i32, flags: i32, pattern: usize): void {
  for (let cell = column; cell < cellCount; cell += stride) {
    const tag = inline.always(tagToConvert(cell, column));
    if (tag !== TAG_NULL) store<u8>(tags + cell, convertTime(tag, payloads + (cell << 3), kind, flags, pattern));
  }
}

/** The numbers count units of 10^-decimals seconds. */
export function convertEpochs(column: usize, kind: i32, decimals: i32): void {
  for (let cell = column; cell < cellCount; cell += stride) {
    const tag = inline.always(tagToConvert(cell, column));
    if (tag === TAG_NULL) continue;
    const payload = payloads + (cell << 3);
    const isCount =
      tag === TAG_NUMBER && trunc(load<f64>(payload)) === load<f64>(payload) && abs(load<f64>(payload)) < 1e12;
    const micros = isCount
      ? (load<f64>(payload) as i64) * wholeTenTo(6 - decimals)
      : unscaledIn(tag, payload, heap, wide, 6 - decimals);
    store<u8>(tags + cell, putTime(payload, micros, kind));
  }
}

/** Whether the text is a JSON number without an exponent, of at most this many digits before and after its point. */
function isDecimal<Unit>(text: usize, length: u32, wholeDigits: u32, scale: u32): bool {
  const start = u32(unitAt<Unit>(text, 0) === 0x2d);
  let at = start;
  while (at < length && digitAt<Unit>(text, at) <= 9) at++;
  if (digitAt<Unit>(text, start) === 0 ? at - start !== 1 : at === start || at - start > wholeDigits) return false;
  if (at === length) return true;
  if (unitAt<Unit>(text, at++) !== 0x2e || at === length) return false;
  for (const last = at + scale; at < length; at++) if (digitAt<Unit>(text, at) > (at < last ? 9 : 0)) return false;
  return true;
}

export function convertDecimals(column: usize, precision: i32, scale: i32): void {
  for (let cell = column; cell < cellCount; cell += stride) {
    const tag = inline.always(tagToConvert(cell, column));
    if (tag === TAG_NULL) continue;
    const payload = payloads + (cell << 3);
    if (tag === TAG_TEXT || tag === TAG_DIGITS) {
      const text = heap + load<u32>(payload);
      const length = load<u32>(payload, 4);
      const fits = wide
        ? isDecimal<u16>(text, length, precision - scale, scale)
        : isDecimal<u8>(text, length, precision - scale, scale);
      store<u8>(tags + cell, fits ? TAG_DIGITS : TAG_PENDING);
      continue;
    }
    // A number that needs no more than six decimals needs no more than the scale, where that is larger.
    const decimals = min(scale, 6);
    const unscaled =
      tag === TAG_NUMBER || tag === TAG_INT64 ? unscaledIn(tag, payload, heap, wide, decimals) : NO_VALUE;
    const limit = wholeTenTo(min(precision - scale + decimals, 18));
    if ((abs(unscaled) as u64) >= limit) store<u8>(tags + cell, TAG_PENDING);
  }
}

/** Their bytes go in the heap from `spare` on. Returns where those end. */
export function convertUuids(column: usize, spare: u32): u32 {
  let end = spare;
  for (let cell = column; cell < cellCount; cell += stride) {
    const tag = inline.always(tagToConvert(cell, column));
    if (tag === TAG_NULL || tag === TAG_UUID) continue;
    const payload = payloads + (cell << 3);
    store<u8>(tags + cell, uuidIn(tag, payload, heap, wide, heap + end) ? TAG_UUID : TAG_PENDING);
    store<u64>(payload, ((16 as u64) << 32) | end);
    end += 16;
  }
  return end;
}
