// Checks that a column holds a cell as it is, and writes it. Anything in doubt is left to the host, by returning 0:
// `databases/load/values.ts` defines what a column takes, and this is only a quicker way to the same values.
import {
  TAG_BYTES,
  TAG_DATE,
  TAG_DAY,
  TAG_DIGITS,
  TAG_FALSE,
  TAG_FORMATTED,
  TAG_INT64,
  TAG_JSON,
  TAG_MICROS,
  TAG_NUMBER,
  TAG_TEXT,
  TAG_TIME,
  TAG_TRUE,
  TAG_UUID,
} from '../../abi';
import {
  COLUMN_FLAGS,
  COLUMN_HIGH,
  COLUMN_KIND,
  COLUMN_LOW,
  COLUMN_WIDTH,
  FLAG_ANY,
  FLAG_NO_LAST_SPACE,
  FLAG_NOT_EMPTY,
  FLAG_READS_WORDS,
  FLAG_VERSIONED,
  FORM_BINARY,
  FORM_PARAMETERS,
  LOAD_BOOLEAN,
  LOAD_BYTES,
  LOAD_DATE,
  LOAD_DECIMAL,
  LOAD_DOUBLE,
  LOAD_INTEGER,
  LOAD_NUMBER,
  LOAD_TEXT,
  LOAD_TIME,
  LOAD_TIMESTAMP,
  LOAD_UUID,
} from '../../load-abi';
import { daysIn, microsIn, NO_VALUE, timeIn, unscaledIn, uuidIn } from '../cells/read';
import { writeDay, writeMicros, writeTime, writeUuid } from '../cells/write';
import { writeSigned } from '../encode/digits';
import { tenTo } from '../encode/powers';
import { decimals, isNegative, MAX_DIGITS, putNumeric, scanDecimal, unscaled, wholeDigits } from './decimals';
import {
  closeText,
  form,
  openText,
  printDouble,
  putBytes,
  putDay,
  putDouble,
  putInteger,
  putText,
  putTime,
  putTimestamp,
  putUuid,
} from './forms';

/** Room for one value as ASCII. */
const PRINTED = memory.data(160, 16);
const MAX_SAFE_INTEGER: f64 = 9007199254740991;
/** Decimals of this many digits each have a double, and a float, of their own. */
const DOUBLE_DIGITS = 15;
const FLOAT_DIGITS = 6;

let heap: usize = 0;
let wide = false;

export function useHeap(at: usize, isWide: bool): void {
  heap = at;
  wide = isWide;
}

function has(column: usize, flag: i32): bool {
  return (load<i32>(column, COLUMN_FLAGS) & flag) !== 0;
}

function unitOf(payload: usize, index: u32): u32 {
  const text = heap + load<u32>(payload);
  return wide ? load<u16>(text + 2 * index) : load<u8>(text + index);
}

/** Prints a cell at PRINTED as text formats do. Returns the address after it. */
function print(tag: i32, payload: usize): usize {
  switch (tag) {
    case TAG_DIGITS: {
      const length = load<u32>(payload, 4);
      if (length > MAX_DIGITS) return 0;
      for (let i: u32 = 0; i < length; i++) store<u8>(PRINTED + i, inline.always(unitOf(payload, i)));
      return PRINTED + length;
    }
    case TAG_NUMBER:
      return abs(load<f64>(payload)) <= MAX_SAFE_INTEGER ? printDouble(load<f64>(payload), PRINTED) : 0;
    case TAG_INT64:
      return writeSigned(load<i64>(payload), PRINTED);
    case TAG_DAY:
      return writeDay(load<f64>(payload) as i32, PRINTED);
    case TAG_TIME:
      return writeTime(load<f64>(payload) as i64, PRINTED);
    case TAG_UUID:
      return writeUuid(heap + load<u32>(payload), PRINTED);
    case TAG_DATE:
    case TAG_MICROS: {
      const end = writeMicros(microsIn(tag, payload, heap, wide), PRINTED);
      if (end === 0) return 0;
      store<u8>(end, 0x5a);
      return end + 1;
    }
    default:
      return 0;
  }
}

function isNumber(tag: i32): bool {
  return tag === TAG_NUMBER || tag === TAG_DIGITS || tag === TAG_INT64;
}

function loadText(column: usize, tag: i32, payload: usize, out: usize): usize {
  const most = load<i64>(column, COLUMN_HIGH);
  const isVersioned = inline.always(has(column, FLAG_VERSIONED));
  if (tag !== TAG_TEXT && tag !== TAG_JSON && tag !== TAG_DIGITS && tag !== TAG_FORMATTED) {
    const end = print(tag, payload);
    return end === 0 || ((end - PRINTED) as i64) > most
      ? 0
      : putText(PRINTED, (end - PRINTED) as u32, false, isVersioned, out);
  }
  // No text has more characters than units.
  const length = load<u32>(payload, 4);
  if ((length as i64) > most) return 0;
  if (
    length === 0 ? has(column, FLAG_NOT_EMPTY) : has(column, FLAG_NO_LAST_SPACE) && unitOf(payload, length - 1) === 0x20
  )
    return 0;
  return inline.always(putText(heap + load<u32>(payload), length, wide, isVersioned, out));
}

function spells(payload: usize, word: string): bool {
  if (load<u32>(payload, 4) !== (word.length as u32)) return false;
  for (let i = 0; i < word.length; i++) if (unitOf(payload, i) !== (word.charCodeAt(i) as u32)) return false;
  return true;
}

function booleanIn(column: usize, tag: i32, payload: usize): i64 {
  if (tag === TAG_FALSE || tag === TAG_TRUE) return tag - TAG_FALSE;
  if (tag !== TAG_TEXT || !has(column, FLAG_READS_WORDS)) return NO_VALUE;
  const isBoolean = load<i32>(column, COLUMN_KIND) === LOAD_BOOLEAN;
  if (spells(payload, 'true') || (isBoolean && (spells(payload, 't') || spells(payload, '1')))) return 1;
  return spells(payload, 'false') || (isBoolean && (spells(payload, 'f') || spells(payload, '0'))) ? 0 : NO_VALUE;
}

function integerIn(column: usize, tag: i32, payload: usize): i64 {
  if (tag === TAG_NUMBER) {
    const x = load<f64>(payload);
    return trunc(x) === x && abs(x) <= MAX_SAFE_INTEGER ? (x as i64) : NO_VALUE;
  }
  if (tag === TAG_INT64) return load<i64>(payload);
  return tag === TAG_DIGITS ? unscaledIn(tag, payload, heap, wide, 0) : booleanIn(column, tag, payload);
}

function scan(tag: i32, payload: usize): usize {
  const end = isNumber(tag) ? print(tag, payload) : 0;
  return end !== 0 && scanDecimal(PRINTED, end) ? end : 0;
}

/** NaN unless a double holds the number. */
function doubleIn(tag: i32, payload: usize): f64 {
  if (tag === TAG_NUMBER) return load<f64>(payload);
  if (scan(tag, payload) === 0 || wholeDigits + decimals > DOUBLE_DIGITS) return Number.NaN;
  const magnitude = (unscaled() as f64) / tenTo(decimals);
  return isNegative ? -magnitude : magnitude;
}

function fitsFloat(x: f64): bool {
  if ((x as f32 as f64) === x) return true;
  for (let places = 0; places <= FLOAT_DIGITS && abs(x) * tenTo(places) < tenTo(FLOAT_DIGITS); places++) {
    if (nearest(x * tenTo(places)) / tenTo(places) === x) return true;
  }
  return false;
}

function loadDouble(column: usize, tag: i32, payload: usize, out: usize): usize {
  const x = inline.always(doubleIn(tag, payload));
  const width = load<i32>(column, COLUMN_WIDTH);
  return x - x === 0 && (width === 8 || fitsFloat(x)) ? putDouble(x, width, out) : 0;
}

/** Whether text has a character that no number has, or a dash after a digit. */
function isNoNumber(payload: usize): bool {
  for (let i: u32 = 0, before: u32 = 0; i < load<u32>(payload, 4); i++) {
    const unit = inline.always(unitOf(payload, i));
    if (unit === 0x2d ? before - 0x30 <= 9 : unit > 0x39 && unit < 0x80 && (unit | 0x20) !== 0x65) return true;
    before = unit;
  }
  return false;
}

function loadNumber(column: usize, tag: i32, payload: usize, out: usize): usize {
  if (tag === TAG_NUMBER) return inline.always(loadDouble(column, tag, payload, out));
  if (has(column, FLAG_ANY) && !isNumber(tag) && tag > TAG_TRUE)
    return tag !== TAG_TEXT || isNoNumber(payload) ? loadText(column, tag, payload, out) : 0;
  const whole = integerIn(column, tag, payload);
  return whole === NO_VALUE ? loadDouble(column, tag, payload, out) : putInteger(whole, 8, out);
}

function loadDecimal(column: usize, tag: i32, payload: usize, out: usize): usize {
  const end = scan(tag, payload);
  if (end === 0 || decimals > load<i64>(column, COLUMN_LOW) || wholeDigits > load<i64>(column, COLUMN_HIGH)) return 0;
  if (form === FORM_BINARY) return putNumeric(out);
  const start = form === FORM_PARAMETERS ? openText(out) : out;
  for (let at: usize = 0; at < end - PRINTED; at += 16) v128.store(start + at, v128.load(PRINTED + at));
  return form === FORM_PARAMETERS ? closeText(out, start + end - PRINTED) : start + end - PRINTED;
}

function isWholeSteps(micros: i64, column: usize): bool {
  const step = load<i64>(column, COLUMN_LOW);
  return micros !== NO_VALUE && (step === 1 || micros % step === 0);
}

export function loadValue(column: usize, tag: i32, payload: usize, out: usize): usize {
  switch (load<i32>(column, COLUMN_KIND)) {
    case LOAD_TEXT:
      return inline.always(loadText(column, tag, payload, out));
    case LOAD_INTEGER:
    case LOAD_BOOLEAN: {
      const whole = inline.always(integerIn(column, tag, payload));
      const fits =
        whole !== NO_VALUE && whole >= load<i64>(column, COLUMN_LOW) && whole <= load<i64>(column, COLUMN_HIGH);
      return fits ? putInteger(whole, load<i32>(column, COLUMN_WIDTH), out) : 0;
    }
    case LOAD_DOUBLE:
      return loadDouble(column, tag, payload, out);
    case LOAD_NUMBER:
      return loadNumber(column, tag, payload, out);
    case LOAD_DECIMAL:
      return loadDecimal(column, tag, payload, out);
    case LOAD_DATE:
      return putDay(daysIn(tag, payload, heap, wide), out);
    case LOAD_TIME: {
      const micros = timeIn(tag, payload, heap, wide);
      return isWholeSteps(micros, column) ? putTime(micros, out) : 0;
    }
    case LOAD_TIMESTAMP: {
      const micros = microsIn(tag, payload, heap, wide);
      return isWholeSteps(micros, column) ? putTimestamp(micros, out) : 0;
    }
    case LOAD_UUID:
      return uuidIn(tag, payload, heap, wide, PRINTED) ? putUuid(PRINTED, out) : 0;
    case LOAD_BYTES:
      return tag === TAG_BYTES ? putBytes(heap + load<u32>(payload), load<u32>(payload, 4), out) : 0;
    default:
      return 0;
  }
}
