// PostgreSQL's DataRow messages. Numbers in them are big-endian, and times count from 2000.
import {
  TAG_BYTES,
  TAG_DAY,
  TAG_FALSE,
  TAG_MICROS,
  TAG_NULL,
  TAG_NUMBER,
  TAG_TEXT,
  TAG_TIME,
  TAG_UUID,
} from '../../abi';
import * as abi from '../../wire-abi';
import { DAYS_TO_2000, MICROS_PER_DAY } from '../cells/calendar';
import {
  COLUMN_BYTES,
  FIRST_DAY,
  heap,
  LAST_DAY,
  put,
  putDigits,
  putInteger,
  putPending,
  putPrintedJson,
  putSpan,
  putTag,
  stride,
  wordOf,
} from './cells';

/** The message's letter and length, and its count of values. */
const ROW_HEADER = 7;

function int32At(at: usize): i32 {
  const word = load<u32>(at);
  return rotl<u32>(word & 0xff00ff00, 8) | rotr<u32>(word & 0x00ff00ff, 8);
}

function int64At(at: usize): i64 {
  return ((inline.always(int32At(at)) as i64) << 32) | (inline.always(int32At(at + 4)) as u32 as i64);
}

function putSigned(cell: i32, at: usize, length: usize): void {
  const value = inline.always(int64At(at)) >> (64 - 8 * length);
  // Sixteen characters make a bigint.
  inline.always(putInteger(cell, value, value > -100000000000000 && value < 1000000000000000));
}

/** A float comes as its shortest text. With no exponent, that is a small integer over an exact power of ten. */
function putFloat(cell: i32, start: usize, length: usize): void {
  const isNegative = load<u8>(start) === 0x2d;
  let digits: f64 = 0;
  let divisor: f64 = 0;
  for (let at = start + usize(isNegative); at < start + length; at++) {
    const digit = (load<u8>(at) as u32) - 0x30;
    if (digit <= 9) {
      digits = digits * 10 + (digit as f64);
      divisor *= 10;
    } else if (load<u8>(at) === 0x2e) divisor = 1;
    else {
      putPending(cell, start, length);
      return;
    }
  }
  put<f64>(cell, TAG_NUMBER, (isNegative ? -digits : digits) / max<f64>(divisor, 1));
}

function putDate(cell: i32, at: usize): void {
  const days = inline.always(int32At(at));
  if (days < FIRST_DAY - DAYS_TO_2000 || days > LAST_DAY - DAYS_TO_2000) putPending(cell, at, 4);
  else inline.always(put<f64>(cell, TAG_DAY, (days + DAYS_TO_2000) as f64));
}

function putTimestamp(cell: i32, at: usize): void {
  const micros = inline.always(int64At(at));
  const first = MICROS_PER_DAY * (FIRST_DAY - DAYS_TO_2000);
  if (micros < first || micros >= MICROS_PER_DAY * (LAST_DAY + 1 - DAYS_TO_2000)) putPending(cell, at, 8);
  else inline.always(put<i64>(cell, TAG_MICROS, micros + MICROS_PER_DAY * DAYS_TO_2000));
}

function putValue(cell: i32, layout: i32, at: usize, length: usize): void {
  if (layout === abi.WIRE_TEXT) inline.always(putSpan(cell, TAG_TEXT, at, length));
  else if (layout === abi.WIRE_SIGNED) inline.always(putSigned(cell, at, length));
  else if (layout === abi.WIRE_DIGITS) inline.always(putDigits(cell, at, length));
  else if (layout === abi.WIRE_TIMESTAMP) inline.always(putTimestamp(cell, at));
  else if (layout === abi.WIRE_DATE) inline.always(putDate(cell, at));
  else if (layout === abi.WIRE_UUID) inline.always(putSpan(cell, TAG_UUID, at, length));
  else if (layout === abi.WIRE_DOUBLE) put<i64>(cell, TAG_NUMBER, int64At(at));
  else if (layout === abi.WIRE_BOOLEAN) putTag(cell, TAG_FALSE + i32(load<u8>(at) !== 0));
  else if (layout === abi.WIRE_BYTES) putSpan(cell, TAG_BYTES, at, length);
  else if (layout === abi.WIRE_TIME) put<f64>(cell, TAG_TIME, int64At(at) as f64);
  else if (layout === abi.WIRE_FLOAT) putFloat(cell, at, length);
  else if (layout === abi.WIRE_PRINTED_JSON) putPrintedJson(cell, at, length);
  else putPending(cell, at, length);
}

/** Returns how many rows held just what their length says. */
export function decodePostgres(columns: usize, columnCount: i32, rows: i32): i32 {
  const columnsEnd = columns + columnCount * COLUMN_BYTES;
  let at = heap;
  for (let row = 0; row < rows; row++) {
    const end = at + 1 + inline.always(int32At(at + 1));
    at += ROW_HEADER;
    for (let column = columns; column < columnsEnd; column += COLUMN_BYTES) {
      const length = inline.always(int32At(at));
      const size = max(length, 0) as usize;
      const slot = inline.always(wordOf(column, abi.COLUMN_SLOT));
      at += 4;
      if (at > end || size > end - at) return row;
      if (slot >= 0) {
        const cell = row * stride + slot;
        if (length < 0) inline.always(putTag(cell, TAG_NULL));
        else inline.always(putValue(cell, inline.always(wordOf(column, abi.COLUMN_LAYOUT)), at, size));
      }
      at += size;
    }
    if (at !== end) return row;
  }
  return rows;
}
