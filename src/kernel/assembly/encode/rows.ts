// The row kernel: walks a batch and does, for each cell, what the template's action for its column and kind says.
import {
  ACTION_ARGUMENT,
  ACTION_HEAD_AT,
  ACTION_HEAD_LENGTH,
  ACTION_KEY_LENGTH,
  ACTION_OP,
  ACTION_TAIL,
  ACTION_TAIL_LENGTH,
  ACTION_WIDTH,
  ACTION_WORDS,
  DROP_ROW,
  KIND_EMPTY,
  KIND_FRACTION,
  KINDS,
  OP_BASE64,
  OP_CONSTANT,
  OP_DATE,
  OP_DAY,
  OP_FIXED,
  OP_FRACTION,
  OP_INT64,
  OP_INTEGER,
  OP_MICROS,
  OP_OMIT,
  OP_PACK_FLOAT,
  OP_PACK_INTEGER,
  OP_PACK_TEXT,
  OP_SHEET_DATE,
  OP_SHEET_DAY,
  OP_SHEET_MICROS,
  OP_TEXT,
  OP_TIME,
  OP_UUID,
  STOP,
  TAG_MISSING,
  TAG_NUMBER,
  TAG_SKIPPED,
  TAG_TEXT,
} from '../../abi';
import { writeBase64, writeDate, writeDay, writeMicros, writeTime, writeUuid } from '../cells/write';
import { writeSigned } from './digits';
import { writeFixed, writeFraction, writeInteger } from './doubles';
import { renderCell } from './host';
import { packFloat, packInteger, packMapHeader, packText } from './msgpack';
import { writeText } from './text';
import { writeSheetDate, writeSheetDay, writeSheetMicros } from './xlsx';

const ACTION_BYTES = ACTION_WORDS * 4;

// The template: the actions of each column, then three that hold a row's start, a row's end, and an empty row.
let template: usize = 0;
let columns = 0;
let separatorLength: usize = 0;
let countsEntries = false;
/** Room for any row of the batch, apart from what the host renders. */
let rowRoom: usize = 0;

let tags: usize = 0;
let payloads: usize = 0;
let heap: usize = 0;
let wide = false;
let memoryEnd: usize = 0;

export function useTemplate(at: usize, columnCount: i32, separator: usize, counts: bool, room: usize): void {
  template = at;
  columns = columnCount;
  separatorLength = separator;
  countsEntries = counts;
  rowRoom = room;
}

export function useBatch(tagsAt: usize, payloadsAt: usize, heapAt: usize, isWide: bool): void {
  tags = tagsAt;
  payloads = payloadsAt;
  heap = heapAt;
  wide = isWide;
}

function grow(end: usize): void {
  const missing = (((end + rowRoom) >> 16) as i32) + 1 - memory.size();
  if (missing > 0 && memory.grow(missing + 16) < 0) unreachable();
  memoryEnd = (memory.size() as usize) << 16;
}

/** The output is last in memory, so it grows in place. Leaves room for the rest of a row after `end`. */
export function reserve(end: usize): void {
  if (end + rowRoom > memoryEnd) grow(end);
}

function word(action: usize, index: i32): usize {
  return load<usize>(action + 4 * index);
}

function writeHead(action: usize, skip: usize, out: usize): usize {
  const from = action + word(action, ACTION_HEAD_AT) + skip;
  const length = word(action, ACTION_HEAD_LENGTH) - skip;
  v128.store(out, v128.load(from));
  let done: usize = 16;
  while (done < length) {
    v128.store(out + done, v128.load(from + done));
    done += 16;
  }
  return out + length;
}

function kindOf(tag: i32, payload: usize): i32 {
  if (tag === TAG_NUMBER) return trunc(load<f64>(payload)) === load<f64>(payload) ? tag : KIND_FRACTION;
  return tag === TAG_TEXT && load<u32>(payload, 4) === 0 ? KIND_EMPTY : tag;
}

/** Returns the address after the value, or 0 where the host has to render it. */
function writeValue(op: i32, action: usize, payload: usize, out: usize): usize {
  switch (op) {
    case OP_CONSTANT:
      return out;
    case OP_TEXT:
    case OP_PACK_TEXT: {
      const from = heap + load<u32>(payload);
      const length = load<u32>(payload, 4);
      const rules = action + word(action, ACTION_ARGUMENT);
      if (op === OP_PACK_TEXT) return packText(from, length, wide, out, rules);
      return inline.always(writeText(from, length, wide, out, rules));
    }
    case OP_INTEGER:
      return writeInteger(load<f64>(payload), out);
    case OP_FRACTION:
      return writeFraction(load<f64>(payload), out);
    case OP_INT64:
      return writeSigned(load<i64>(payload), out);
    case OP_DATE:
      return writeDate(load<f64>(payload), out);
    case OP_DAY:
      return writeDay(load<f64>(payload) as i32, out);
    case OP_TIME:
      return writeTime(load<f64>(payload) as i64, out);
    case OP_MICROS:
      return writeMicros(load<i64>(payload), out);
    case OP_UUID:
      return writeUuid(heap + load<u32>(payload), out);
    case OP_BASE64:
      return load<u32>(payload, 4) === 0 ? 0 : writeBase64(heap + load<u32>(payload), load<u32>(payload, 4), out);
    case OP_FIXED:
      return writeFixed(
        load<f64>(payload),
        word(action, ACTION_ARGUMENT) as i32,
        word(action, ACTION_WIDTH) as i32,
        out,
      );
    case OP_PACK_INTEGER:
      return packInteger(load<f64>(payload), out);
    case OP_PACK_FLOAT:
      return packFloat(load<f64>(payload), out);
    case OP_SHEET_DAY:
      return writeSheetDay(load<f64>(payload), word(action, ACTION_ARGUMENT) as i32, out);
    case OP_SHEET_DATE:
      return writeSheetDate(load<f64>(payload), word(action, ACTION_ARGUMENT) as i32, out);
    case OP_SHEET_MICROS:
      return writeSheetMicros(load<i64>(payload), word(action, ACTION_ARGUMENT) as i32, out);
    default:
      return 0;
  }
}

function countPresent(firstCell: usize): u32 {
  let present: u32 = 0;
  for (let column = 0; column < columns; column++) present += u32(load<u8>(tags + firstCell + column) !== TAG_MISSING);
  return present;
}

/** Returns the address after the row, DROP_ROW or STOP. */
function writeRow(row: i32, start: usize): usize {
  const firstCell = (row * max(columns, 1)) as usize;
  if (load<u8>(tags + firstCell) === TAG_SKIPPED) return DROP_ROW;
  inline.always(reserve(start));
  const rowParts = template + columns * KINDS * ACTION_BYTES;
  const body = countsEntries
    ? packMapHeader(countPresent(firstCell), start)
    : inline.always(writeHead(rowParts, 0, start));
  let out = body;
  let skip = separatorLength;
  let tag = tags + firstCell;
  let payload = payloads + (firstCell << 3);

  for (let actions = template; actions < rowParts; actions += KINDS * ACTION_BYTES, tag++, payload += 8) {
    const action = actions + inline.always(kindOf(load<u8>(tag), payload)) * ACTION_BYTES;
    const op = word(action, ACTION_OP) as i32;
    if (op === OP_OMIT) continue;

    const end = inline.always(writeValue(op, action, payload, inline.always(writeHead(action, skip, out))));
    if (end !== 0) {
      store<usize>(end, word(action, ACTION_TAIL));
      out = end + word(action, ACTION_TAIL_LENGTH);
    } else {
      out = renderCell(row, (tag - tags - firstCell) as i32, out + word(action, ACTION_KEY_LENGTH) - skip);
      if (out <= (STOP as usize)) return out;
    }
    skip = 0;
  }
  if (out === body) return writeHead(rowParts + 2 * ACTION_BYTES, 0, start);
  return inline.always(writeHead(rowParts + ACTION_BYTES, 0, out));
}

/** Writes rows at `output`, and lists at `ends` the offset after each. Returns how many were written. */
export function encodeRows(from: i32, to: i32, ends: usize, output: usize): i32 {
  let out = output;
  let written = 0;
  for (let row = from; row < to; row++) {
    const end = writeRow(row, out);
    if (end === STOP) break;
    if (end === DROP_ROW) continue;
    out = end;
    store<u32>(ends + 4 * written++, out - output);
  }
  return written;
}
