// The batch that is filled from a server's rows. Its heap is those rows: cells point into them.
import { TAG_DIGITS, TAG_INT64, TAG_JSON, TAG_MISSING, TAG_NUMBER, TAG_PENDING } from '../../abi';
import { COLUMN_WORDS } from '../../wire-abi';

export const COLUMN_BYTES = 4 * COLUMN_WORDS;
/** The years 1 to 9999, in days from 1970. */
export const FIRST_DAY = -719162;
export const LAST_DAY = 2932896;

export let heap: usize = 0;
export let stride = 0;
export let pendingCells = 0;
let tags: usize = 0;
let payloads: usize = 0;

export function useBatch(tagsAt: usize, payloadsAt: usize, heapAt: usize, width: i32, rows: i32): void {
  tags = tagsAt;
  payloads = payloadsAt;
  heap = heapAt;
  stride = width;
  pendingCells = 0;
  memory.fill(tags, TAG_MISSING as u8, stride * rows);
}

export function wordOf(column: usize, word: i32): i32 {
  return load<i32>(column + 4 * word);
}

export function putTag(cell: i32, tag: i32): void {
  store<u8>(tags + cell, tag);
}

export function put<T>(cell: i32, tag: i32, payload: T): void {
  store<u8>(tags + cell, tag);
  store<T>(payloads + (cell << 3), payload);
}

export function putSpan(cell: i32, tag: i32, at: usize, length: usize): void {
  inline.always(put<u64>(cell, tag, ((at - heap) as u64) | ((length as u64) << 32)));
}

export function putPending(cell: i32, at: usize, length: usize): void {
  pendingCells++;
  putSpan(cell, TAG_PENDING, at, length);
}

export function putInteger(cell: i32, value: i64, fitsDouble: bool): void {
  if (fitsDouble) inline.always(put<f64>(cell, TAG_NUMBER, value as f64));
  else inline.always(put<i64>(cell, TAG_INT64, value));
}

function isDigit(at: usize): bool {
  return (load<u8>(at) as u32) - 0x30 <= 9;
}

/** NaN, the infinities and a number with leading zeros are not in JSON's grammar. */
export function putDigits(cell: i32, at: usize, length: usize): void {
  const isPadded = length > 1 && load<u8>(at) === 0x30 && isDigit(at + 1);
  if (length > 0 && isDigit(at + length - 1) && !isPadded) inline.always(putSpan(cell, TAG_DIGITS, at, length));
  else putPending(cell, at, length);
}

/** Drops the spaces between tokens, in place. A \u escape may have to be written another way. */
export function putPrintedJson(cell: i32, start: usize, length: usize): void {
  const end = start + length;
  let isPlain = length > 0;
  for (let at = start; at < end && isPlain; at++) if (load<u8>(at) === 0x5c) isPlain = load<u8>(++at) !== 0x75;
  if (!isPlain) {
    putPending(cell, start, length);
    return;
  }
  let out = start;
  let isInString = false;
  for (let at = start; at < end; at++) {
    const byte = load<u8>(at);
    if (byte === 0x22) isInString = !isInString;
    if (byte !== 0x20 || isInString) store<u8>(out++, byte);
    if (byte === 0x5c) store<u8>(out++, load<u8>(++at));
  }
  putSpan(cell, TAG_JSON, start, out - start);
}
