// Encodes and deflates rows, in the pool. A row has no number, so it can go anywhere in any sheet.
import * as abi from '../../kernel/abi.js';
import { type Action, characterRange } from '../../kernel/template.js';
import type { EncodeRows } from '../../render/encoder.js';
import type { Pass } from '../../render/pass.js';
import type { Shortcuts } from '../../render/row-style.js';
import { rowEncoder } from '../../render/rows.js';
import type { Column, Plan } from '../../schema/plan.js';
import { isDecimal } from '../../types/type.js';
import {
  cellOf,
  ESCAPE_START,
  ESCAPES,
  holdsTimes,
  MAX_TEXT,
  numberStart,
  SMALLEST,
  STYLE_START,
  textStart,
  VALUE_END,
} from './cells.js';
import { MAX_DIGITS, STYLE } from './parts.js';
import { borrowedBlockOf } from './zip.js';

export const ROW = { rowStart: '<row>', separator: '</c>', rowEnd: '</c></row>', emptyRow: '<row></row>' };

/** 0xEF leads U+FFFE and U+FFFF. */
const TEXT_RULES = { escapes: ESCAPES, renderIf: `${characterRange(0, 0x1f).replace(/[\t\n\r]/g, '')}\xef` };
const LONG_NUMBER = 10 ** MAX_DIGITS;
const LONG_INTEGER = BigInt(LONG_NUMBER);

function shortcutsFor(column: Column): Shortcuts {
  const text: Action = { op: abi.OP_TEXT, rules: TEXT_RULES, before: textStart(), after: VALUE_END };
  const number = (op: number, isWhole: boolean): Action => ({
    op,
    before: numberStart(column, isWhole),
    after: VALUE_END,
  });
  const time = (op: number, style: number): Action => ({ op, argument: style, before: STYLE_START, after: VALUE_END });
  const digitRules = { renderIf: column.finalType === 'I' ? '.eE' : 'eE' };
  return {
    text: holdsTimes(column) ? undefined : text,
    json: text,
    uuid: { ...text, op: abi.OP_UUID },
    day: column.precise === 'date' ? time(abi.OP_SHEET_DAY, STYLE.date) : undefined,
    date: time(abi.OP_SHEET_DATE, STYLE.instant),
    micros: time(abi.OP_SHEET_MICROS, STYLE.instant),
    integer: number(abi.OP_INTEGER, true),
    int64: number(abi.OP_INT64, true),
    fraction: isDecimal(column.precise) ? undefined : number(abi.OP_FRACTION, false),
    digits: { ...number(abi.OP_TEXT, true), rules: digitRules },
  };
}

/** Whether the column has a value that the shortcuts would get wrong. */
function needsCare(
  { batch, reader, from, to }: Pass,
  column: number,
  isMeasured: boolean,
  mayEscape: boolean,
): boolean {
  const { tags, numbers, int64s } = reader;
  const { stride } = batch;
  const tooLarge = isMeasured ? Infinity : LONG_NUMBER;
  for (let cell = from * stride + column; cell < to * stride; cell += stride) {
    const tag = tags[cell];
    if (tag === abi.TAG_NUMBER) {
      const size = Math.abs(numbers[cell]);
      if (!(size < tooLarge) || (size < SMALLEST && size !== 0)) return true;
    } else if (tag === abi.TAG_TEXT || tag === abi.TAG_JSON || tag === abi.TAG_FORMATTED) {
      if (reader.lengthOf(cell) > MAX_TEXT || (mayEscape && reader.text(cell).includes(ESCAPE_START))) return true;
    } else if (tag === abi.TAG_DIGITS) {
      if (reader.lengthOf(cell) > MAX_DIGITS) return true;
    } else if (tag === abi.TAG_INT64 && (int64s[cell] >= LONG_INTEGER || int64s[cell] <= -LONG_INTEGER)) return true;
  }
  return false;
}

function holdsEscapeStart({ heap, isWide }: Pass['batch']): boolean {
  const bytes = Buffer.from(heap.buffer, heap.byteOffset, heap.length);
  return bytes.includes(Buffer.from(ESCAPE_START, isWide ? 'utf16le' : 'utf8'));
}

export function sheetRows(plan: Plan<object>): EncodeRows {
  /** These have shown such a value, and do without shortcuts from then on. */
  const careful = new Set<Column>();
  const compile = (): EncodeRows =>
    rowEncoder(plan, { ...ROW, render: cellOf, shortcuts: (each) => (careful.has(each) ? {} : shortcutsFor(each)) });
  let encode = compile();

  return (pass) => {
    const mayEscape = holdsEscapeStart(pass.batch);
    const found = plan.columns.filter(
      (column, i) =>
        !careful.has(column) && needsCare(pass, i, column.finalType === 'N' && !isDecimal(column.precise), mayEscape),
    );
    for (const column of found) careful.add(column);
    if (found.length > 0) encode = compile();
    const { records, bytes } = encode(pass);
    const { deflated, ...digest } = borrowedBlockOf(bytes);
    return { records, bytes: deflated, details: digest };
  };
}
