// A workbook's times are counts of days. Each function returns 0 for a time that a workbook cannot hold.
import { END_SHEET_DAY, FIRST_SHEET_DAY, SHEET_EPOCH } from '../../abi';
import { writeFraction, writeInteger } from './doubles';

const MS_PER_DAY: f64 = 86_400_000;
const ZERO = 0x30;
/** `"><v>`, which ends the cell's tag and starts its value. */
const AFTER_STYLE = memory.data<u8>([0x22, 0x3e, 0x3c, 0x76, 0x3e]);
const AFTER_STYLE_LENGTH = 5;

/** `days` count from 1970. It starts with the one digit of `style`. */
export function writeSheetDay(days: f64, style: i32, out: usize): usize {
  const serial = days + (SHEET_EPOCH as f64);
  if (!(serial >= (FIRST_SHEET_DAY as f64) && serial < (END_SHEET_DAY as f64))) return 0;
  store<u8>(out, ZERO + style);
  store<u64>(out, load<u64>(AFTER_STYLE), 1);
  const value = out + 1 + AFTER_STYLE_LENGTH;
  return trunc(serial) === serial ? writeInteger(serial, value) : writeFraction(serial, value);
}

/** The style after `style` shows milliseconds. */
export function writeSheetDate(ms: f64, style: i32, out: usize): usize {
  return writeSheetDay(ms / MS_PER_DAY, style + i32((ms as i64) % 1000 !== 0), out);
}

export function writeSheetMicros(micros: i64, style: i32, out: usize): usize {
  return micros % 1000 === 0 ? writeSheetDate((micros / 1000) as f64, style, out) : 0;
}
