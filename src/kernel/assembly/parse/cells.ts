// The batch that the parsers fill. Its heap is the input itself: cells point into it, and are unescaped in place.
import { TAG_DIGITS, TAG_MISSING, TAG_NUMBER } from '../../abi';
import { READ_FRACTION_AS_DOUBLE, READ_INTEGER_AS_DOUBLE } from '../../parse-abi';
import { exponentOf, fiveTo, MAX_POWER, significandOf, tenTo } from '../encode/powers';

export let heap: usize = 0;
export let stride = 0;
let maxRows = 0;
let tags: usize = 0;
let payloads: usize = 0;
let lines: usize = 0;

export function useBatch(tagsAt: usize, payloadsAt: usize, linesAt: usize, heapAt: usize, width: i32, rows: i32): void {
  tags = tagsAt;
  payloads = payloadsAt;
  lines = linesAt;
  heap = heapAt;
  stride = width;
  maxRows = rows;
  memory.fill(tags, TAG_MISSING as u8, stride * maxRows);
}

export function startRow(row: i32, line: i32): void {
  // The cutter's count bounds the rows. Were it ever wrong, trapping beats losing records.
  if (row >= maxRows) unreachable();
  store<i32>(lines + 4 * row, line);
}

export function tagOf(cell: i32): i32 {
  return load<u8>(tags + cell);
}

/** Of a cell's text. */
export function startOf(cell: i32): usize {
  return heap + load<u32>(payloads + (cell << 3));
}

export function lengthOf(cell: i32): usize {
  return load<u32>(payloads + (cell << 3), 4);
}

export function putTag(cell: i32, tag: i32): void {
  store<u8>(tags + cell, tag);
}

export function putSpan(cell: i32, tag: i32, start: usize, end: usize): void {
  putTag(cell, tag);
  store<u32>(payloads + (cell << 3), start - heap);
  store<u32>(payloads + (cell << 3), end - start, 4);
}

/** The double nearest to digits / 10^decimals, or NaN unless that double, rounded to as many places, gives the digits. */
function nearestDouble(digits: u64, decimals: i32): f64 {
  const estimate = (digits as i64 as f64) / tenTo(decimals);
  if (digits < 1000000000000000) return estimate;

  // The estimate is at most two ulps off, so its exact error fits in the low 64 bits.
  const shift = -exponentOf(estimate) - decimals;
  const significand = significandOf(estimate);
  if (shift < 0 || shift > 60 || ((significand + 4) & 0xfffffffffffff) < 8) return Number.NaN;
  const ulp = fiveTo(decimals) as i64;
  const error = ((digits << shift) - significand * ulp) as i64;
  const steps = i64(2 * error > ulp) + i64(2 * error > 3 * ulp) - i64(2 * error < -ulp) - i64(2 * error < -3 * ulp);
  const isFaithful = 2 * abs(error - steps * ulp) <= (1 as i64) << shift;
  return isFaithful ? reinterpret<f64>(reinterpret<i64>(estimate) + steps) : Number.NaN;
}

function toDouble(start: usize, end: usize, reads: i32): f64 {
  const isNegative = load<u8>(start) === 0x2d;
  let digits: u64 = 0;
  let decimals = 0;
  for (let at = start + usize(isNegative); at < end; at++) {
    const digit = (load<u8>(at) as u32) - 0x30;
    if (digit <= 9 && digits < 100000000000000000) digits = digits * 10 + digit;
    else if (load<u8>(at) === 0x2e) decimals = (end - at - 1) as i32;
    else return Number.NaN;
  }
  if (decimals > MAX_POWER || (decimals > 0 && !(reads & READ_FRACTION_AS_DOUBLE))) return Number.NaN;
  if (decimals === 0 && digits >> 53 !== 0) return Number.NaN;
  const x = nearestDouble(digits, decimals);
  return isNegative ? -x : x;
}

/** A JSON number stays as its digits, unless the column wants a double and one holds it. */
export function putNumber(cell: i32, start: usize, end: usize, reads: i32): void {
  if (reads & READ_INTEGER_AS_DOUBLE) {
    const x = toDouble(start, end, reads);
    if (!Number.isNaN(x)) {
      putTag(cell, TAG_NUMBER);
      store<f64>(payloads + (cell << 3), x);
      return;
    }
  }
  inline.always(putSpan(cell, TAG_DIGITS, start, end));
}
