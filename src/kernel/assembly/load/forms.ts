// Writes one value in the form that the database takes. Each returns the address after it, or 0 to leave it to the host.
import {
  FORM_BINARY,
  FORM_PARAMETERS,
  FORM_TABS,
  FORM_VALUES,
  PARAMETER_BYTES,
  PARAMETER_DOUBLE,
  PARAMETER_INT64,
  PARAMETER_NULL,
  PARAMETER_TEXT,
} from '../../load-abi';
import { DAYS_TO_2000, FIRST_PLAIN_DAY, isPlainMicros, LAST_PLAIN_DAY, MICROS_PER_DAY } from '../cells/calendar';
import { writeDay, writeMicros, writeTime, writeUuid } from '../cells/write';
import { writeSigned } from '../encode/digits';
import { writeFraction, writeInteger } from '../encode/doubles';
import { writeText } from '../encode/text';

const QUOTE: u8 = 0x27;
/** PostgreSQL counts from 2000. */

export let form = 0;
let escapes: usize = 0;

export function useForm(chosen: i32, escapesAt: usize): void {
  form = chosen;
  escapes = escapesAt;
}

/** The start of a binary value. */
export function putLength(length: usize, out: usize): usize {
  store<u32>(out, bswap<u32>(length as u32));
  return out + 4;
}

export function putNull(out: usize): usize {
  if (form === FORM_BINARY) return putLength(-1, out);
  if (form === FORM_PARAMETERS) {
    store<u8>(out, PARAMETER_NULL);
    return out + 1;
  }
  // \N or NULL
  store<u32>(out, form === FORM_TABS ? 0x4e5c : 0x4c4c554e);
  return out + (form === FORM_TABS ? 2 : 4);
}

/** Where the characters of a text go. */
export function openText(out: usize): usize {
  if (form === FORM_BINARY) return out + 4;
  if (form === FORM_PARAMETERS) return out + 5;
  store<u8>(out, QUOTE);
  return out + usize(form === FORM_VALUES);
}

/** `end` is the address after the characters, or 0. */
export function closeText(out: usize, end: usize): usize {
  if (end === 0) return 0;
  if (form === FORM_BINARY) putLength(end - out - 4, out);
  else if (form === FORM_PARAMETERS) {
    store<u8>(out, PARAMETER_TEXT);
    store<u32>(out, end - out - 5, 1);
  } else store<u8>(end, QUOTE);
  return end + usize(form === FORM_VALUES);
}

export function putText(from: usize, length: u32, wide: bool, isVersioned: bool, out: usize): usize {
  const start = inline.always(openText(out));
  store<u8>(start, 1);
  const text = start + usize(isVersioned && form === FORM_BINARY);
  return inline.always(closeText(out, inline.always(writeText(from, length, wide, text, escapes))));
}

function putBigEndian(value: i64, width: i32, out: usize): usize {
  store<i64>(putLength(width, out), bswap<i64>(value << (64 - 8 * width)));
  return out + 4 + width;
}

export function printDouble(x: f64, out: usize): usize {
  return trunc(x) === x ? writeInteger(x, out) : writeFraction(x, out);
}

/** `x` must be finite. */
export function putDouble(x: f64, width: i32, out: usize): usize {
  if (form === FORM_BINARY)
    return putBigEndian(width === 4 ? reinterpret<i32>(x as f32) : reinterpret<i64>(x), width, out);
  if (form !== FORM_PARAMETERS) return reinterpret<i64>(x) === i64.MIN_VALUE ? 0 : printDouble(x, out);
  store<u8>(out, PARAMETER_DOUBLE);
  store<f64>(out, x, 1);
  return out + 9;
}

export function putInteger(value: i64, width: i32, out: usize): usize {
  if (form === FORM_BINARY) return putBigEndian(value, width, out);
  if (form !== FORM_PARAMETERS) return writeSigned(value, out);
  // A double is quicker to bind, and the column turns it back.
  if ((abs(value) as u64) >> 53 === 0) return putDouble(value as f64, 8, out);
  store<u8>(out, PARAMETER_INT64);
  store<i64>(out, value, 1);
  return out + 9;
}

export function putDay(days: i64, out: usize): usize {
  if (days < FIRST_PLAIN_DAY || days > LAST_PLAIN_DAY) return 0;
  if (form === FORM_BINARY) return putBigEndian(days - DAYS_TO_2000, 4, out);
  return closeText(out, writeDay(days as i32, openText(out)));
}

export function putTime(micros: i64, out: usize): usize {
  return form === FORM_BINARY ? putBigEndian(micros, 8, out) : closeText(out, writeTime(micros, openText(out)));
}

/** A load's session is in UTC, so the text needs no zone. */
export function putTimestamp(micros: i64, out: usize): usize {
  if (form !== FORM_BINARY) return closeText(out, writeMicros(micros, openText(out)));
  if (!inline.always(isPlainMicros(micros))) return 0;
  return putBigEndian(micros - MICROS_PER_DAY * DAYS_TO_2000, 8, out);
}

export function putUuid(from: usize, out: usize): usize {
  if (form !== FORM_BINARY) return closeText(out, writeUuid(from, openText(out)));
  v128.store(putLength(16, out), v128.load(from));
  return out + 20;
}

export function putBytes(from: usize, length: u32, out: usize): usize {
  if (form === FORM_TABS || form === FORM_VALUES) return 0;
  const start = openText(out);
  if (form === FORM_BINARY) putLength(length, out);
  else {
    store<u8>(out, PARAMETER_BYTES);
    store<u32>(out, length, 1);
  }
  memory.copy(start, from, length);
  return start + length;
}
