// Walks a batch, and writes its rows for a table.
import { DROP_ROW, STOP, TAG_NULL, TAG_SKIPPED } from '../../abi';
import {
  COLUMN_BYTES,
  COLUMN_KIND,
  COLUMN_TAGS,
  FORM_BINARY,
  FORM_TABS,
  FORM_VALUES,
  LOAD_NOTHING,
} from '../../load-abi';
import { form, putNull } from './forms';
import { renderCell } from './host';
import { loadValue } from './values';

let columns: usize = 0;
let columnCount = 0;
/** Less those that are left out. */
let writtenCount = 0;
/** Room for any row of the batch, apart from what the host renders. */
let rowRoom: usize = 0;

export function useColumns(at: usize, count: i32, written: i32, room: usize): void {
  columns = at;
  columnCount = count;
  writtenCount = written;
  rowRoom = room;
}

/** The output is last in memory, so it grows in place. Leaves room for the rest of a row after `end`. */
export function reserve(end: usize): void {
  const missing = (((end + rowRoom) >> 16) as i32) + 1 - memory.size();
  if (missing > 0 && memory.grow(missing + 16) < 0) unreachable();
}

function startRow(out: usize): usize {
  store<u16>(out, form === FORM_BINARY ? bswap<u16>(writtenCount as u16) : 0x28);
  return out + (form === FORM_BINARY ? 2 : usize(form === FORM_VALUES));
}

/** Takes the place of the separator after the last value: a line feed, or a bracket and a comma. */
function endRow(out: usize): usize {
  if (form === FORM_TABS) store<u8>(out - 1, 0x0a);
  if (form === FORM_VALUES) store<u16>(out - 1, 0x2c29);
  return out + usize(form === FORM_VALUES);
}

/** Returns the address after the row, DROP_ROW or STOP. */
function writeRow(row: i32, tags: usize, payloads: usize, start: usize): usize {
  if (load<u8>(tags) === TAG_SKIPPED) return DROP_ROW;
  reserve(start);
  const separator = form === FORM_TABS ? 0x09 : 0x2c;
  const separatorLength = usize(form === FORM_TABS || form === FORM_VALUES);
  let out = inline.always(startRow(start));
  for (let i = 0, column = columns; i < columnCount; i++, column += COLUMN_BYTES) {
    if (load<i32>(column, COLUMN_KIND) === LOAD_NOTHING) continue;
    const tag = load<u8>(tags + i) as i32;
    let end: usize = 0;
    if (load<u32>(column, COLUMN_TAGS) & (1 << tag))
      end = tag <= TAG_NULL ? putNull(out) : inline.always(loadValue(column, tag, payloads + 8 * i, out));
    if (end === 0) end = renderCell(row, i, out);
    if (end <= (STOP as usize)) return end;
    store<u8>(end, separator);
    out = end + separatorLength;
  }
  return inline.always(endRow(out));
}

/** Writes rows at `output`, and lists at `ends` the offset after each. Returns how many were written. */
export function encodeRows(tags: usize, payloads: usize, from: i32, to: i32, ends: usize, output: usize): i32 {
  let out = output;
  let written = 0;
  for (let row = from; row < to; row++) {
    const end = writeRow(row, tags + row * columnCount, payloads + 8 * row * columnCount, out);
    if (end === STOP) break;
    if (end === DROP_ROW) continue;
    out = end;
    store<u32>(ends + 4 * written++, out - output);
  }
  return written;
}
