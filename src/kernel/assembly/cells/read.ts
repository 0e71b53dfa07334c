// What a cell holds, whether it is of a precise type or is text in that type's usual form. Else NO_VALUE.
// `payload` is the address of the cell's eight bytes.
import {
  TAG_DATE,
  TAG_DAY,
  TAG_DIGITS,
  TAG_INT64,
  TAG_MICROS,
  TAG_NUMBER,
  TAG_TEXT,
  TAG_TIME,
  TAG_UUID,
} from '../../abi';
import { tenTo, wholeTenTo } from '../encode/powers';
import { MICROS_PER_DAY } from './calendar';
import { NO_VALUE, parseMicros, parseTime, parseUnscaled, parseUuid } from './parse';

export { NO_VALUE };

export function microsIn(tag: i32, payload: usize, heap: usize, wide: bool): i64 {
  if (tag === TAG_MICROS) return load<i64>(payload);
  if (tag === TAG_DATE) return (load<f64>(payload) as i64) * 1000;
  if (tag === TAG_DAY) return (load<f64>(payload) as i64) * MICROS_PER_DAY;
  if (tag !== TAG_TEXT) return NO_VALUE;
  const text = heap + load<u32>(payload);
  return wide ? parseMicros<u16>(text, load<u32>(payload, 4)) : parseMicros<u8>(text, load<u32>(payload, 4));
}

/** A time is a date only at midnight in UTC. */
export function daysIn(tag: i32, payload: usize, heap: usize, wide: bool): i64 {
  if (tag === TAG_DAY) return load<f64>(payload) as i64;
  const micros = microsIn(tag, payload, heap, wide);
  return micros === NO_VALUE || micros % MICROS_PER_DAY !== 0 ? NO_VALUE : micros / MICROS_PER_DAY;
}

export function timeIn(tag: i32, payload: usize, heap: usize, wide: bool): i64 {
  if (tag === TAG_TIME) return load<f64>(payload) as i64;
  if (tag !== TAG_TEXT) return NO_VALUE;
  const text = heap + load<u32>(payload);
  return wide ? parseTime<u16>(text, load<u32>(payload, 4)) : parseTime<u8>(text, load<u32>(payload, 4));
}

/** The number times 10^scale, where that is a whole number of at most 18 digits. */
export function unscaledIn(tag: i32, payload: usize, heap: usize, wide: bool, scale: i32): i64 {
  if (scale > 18) return NO_VALUE;
  if (tag === TAG_DIGITS || tag === TAG_TEXT) {
    const text = heap + load<u32>(payload);
    const length = load<u32>(payload, 4);
    return wide ? parseUnscaled<u16>(text, length, scale) : parseUnscaled<u8>(text, length, scale);
  }
  if (tag === TAG_INT64) {
    const whole = load<i64>(payload);
    return (abs(whole) as u64) < wholeTenTo(18 - scale) ? whole * wholeTenTo(scale) : NO_VALUE;
  }
  if (tag !== TAG_NUMBER) return NO_VALUE;
  // No two decimals of 15 digits share a double, so one that gives this double back is the one that it prints as.
  const scaled = nearest(load<f64>(payload) * tenTo(scale));
  return abs(scaled) < 1e15 && scaled / tenTo(scale) === load<f64>(payload) ? (scaled as i64) : NO_VALUE;
}

/** Writes the sixteen bytes at `out`. */
export function uuidIn(tag: i32, payload: usize, heap: usize, wide: bool, out: usize): bool {
  const from = heap + load<u32>(payload);
  if (tag === TAG_UUID) v128.store(out, v128.load(from));
  if (tag !== TAG_TEXT) return tag === TAG_UUID;
  return wide ? parseUuid<u16>(from, load<u32>(payload, 4), out) : parseUuid<u8>(from, load<u32>(payload, 4), out);
}
