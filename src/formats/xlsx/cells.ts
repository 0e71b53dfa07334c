// How each value becomes a cell. A cell's closing tag is left to its row.
import { BadValue, type Warn } from '../../errors/problems.js';
import { END_SHEET_DAY, FIRST_SHEET_DAY, SHEET_EPOCH } from '../../kernel/abi.js';
import type { Column } from '../../schema/plan.js';
import { isDecimal, sizeOf } from '../../types/type.js';
import { shown, textOf, utf8TextOf } from '../../values/convert.js';
import { decimalOf, faithfulDouble } from '../../values/numbers.js';
import { instantOf, MICROS_PER_DAY, MS_PER_DAY, parseDay, parseTime } from '../../values/time.js';
import { Digits, isNumeric, isWholeText, type Value } from '../../values/value.js';
import { MAX_DIGITS, STYLE } from './parts.js';

export const MAX_TEXT = 32_767;
/** Excel takes a smaller number for 0. */
export const SMALLEST = 2 ** -1022;
export const ESCAPE_START = '_x';
export const STYLE_START = '<c s="';
export const VALUE_END = '</v>';
/** A CR as it is would be read as LF. */
export const ESCAPES: Record<string, string> = { '&': '&amp;', '<': '&lt;', '>': '&gt;', '\r': '&#13;' };

/** What XML cannot hold is written as `_xHHHH_`, so text of that form needs an escape too. */
const NEEDS_LONG_FORM = /[^\t\n\r -\ufffd]|_x[\dA-Fa-f]{4}_/;
/** In the long form, LibreOffice also takes fewer than four digits for an escape. */
const NEEDS_ESCAPE = /[&<>\r\ufffe\uffff]|[^\t\n -\uffff]|_(?=x[\dA-Fa-f]{1,4}(?:_|[^\t\n\r -\ufffd]))/g;

function escapeOf(character: string): string {
  return ESCAPES[character] ?? `_x${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, '0')}_`;
}

function styleAttribute(style?: number): string {
  return style === undefined ? '' : ` s="${style}"`;
}

/** Only an `f` element makes a formula, so text never is one. */
export function textStart(style?: number): string {
  return `<c${styleAttribute(style)} t="str"><v xml:space="preserve">`;
}

export function textCell(text: string, style?: number): string {
  if (text.length > MAX_TEXT) {
    const advice = 'Shorten it, leave the field out with `exclude`, or choose another format.';
    throw new BadValue(`a workbook's cell holds ${MAX_TEXT} characters, and this has ${text.length}. ${advice}`);
  }
  // In the shorter form, readers take '' for no value, and LibreOffice leaves escapes as they are.
  if (text !== '' && !NEEDS_LONG_FORM.test(text))
    return textStart(style) + text.replace(/[&<>\r]/g, escapeOf) + VALUE_END;
  const escaped = text.replace(NEEDS_ESCAPE, escapeOf);
  return `<c${styleAttribute(style)} t="inlineStr"><is><t xml:space="preserve">${escaped}</t></is>`;
}

function keptAsText(value: Value, reason: string, warn: Warn): string {
  warn('written-as-text', `${shown(value)} is written as text, since ${reason}.`);
  return textCell(textOf(value, warn));
}

/** Without a format, a long whole number would show with an exponent, and a price without its last zero. */
export function numberStart({ finalType, precise }: Column, isWhole: boolean): string {
  const decimals = sizeOf(precise)?.scale ?? (isWhole && finalType === 'I' ? 0 : Infinity);
  return `<c${styleAttribute(decimals <= MAX_DIGITS ? STYLE.noDecimals + decimals : undefined)}><v>`;
}

/** A cell holds any double. But the last digits of an identifier or a decimal matter, and Excel would show zeros. */
function isMeasurement(value: number | bigint | Digits, { finalType, precise }: Column): boolean {
  if (typeof value === 'bigint' || isDecimal(precise)) return false;
  if (value instanceof Digits) return !isWholeText(value.text) && faithfulDouble(value.text) !== undefined;
  return finalType === 'N' || !Number.isInteger(value) || Math.abs(value) > 2 ** 53;
}

function numberCell(value: number | bigint | Digits, column: Column, warn: Warn): string {
  const text = textOf(value, warn);
  const size = Math.abs(Number(text));
  if (!Number.isFinite(size) || (size < SMALLEST && decimalOf(text).digits !== ''))
    return keptAsText(value, 'Excel has no such number', warn);
  if (text.length > MAX_DIGITS && !isMeasurement(value, column) && decimalOf(text).digits.length > MAX_DIGITS)
    return keptAsText(value, `Excel would round it to ${MAX_DIGITS} digits`, warn);
  return numberStart(column, isWholeText(text)) + text + VALUE_END;
}

export function holdsTimes({ finalType, precise }: Column): boolean {
  return finalType === 'T' || precise === 'date' || precise === 'time';
}

function serialCell(days: number, style: number): string {
  return `${STYLE_START}${style}"><v>${days}${VALUE_END}`;
}

function timeCell(value: Date | string, { precise }: Column, warn: Warn): string {
  const tooFine = 'Excel would round it to milliseconds';
  const micros = precise === 'time' && typeof value === 'string' ? parseTime(value) : undefined;
  if (micros !== undefined && micros < MICROS_PER_DAY) {
    if (micros % 1000 !== 0) return keptAsText(value, tooFine, warn);
    return serialCell(micros / MICROS_PER_DAY, micros % 1e6 === 0 ? STYLE.time : STYLE.fineTime);
  }
  const day = precise === 'date' && typeof value === 'string' ? parseDay(value) : undefined;
  const instant = day === undefined ? instantOf(value) : undefined;
  const ms = day === undefined ? (instant?.date.getTime() ?? Number.NaN) : day * MS_PER_DAY;
  const serial = ms / MS_PER_DAY + SHEET_EPOCH;
  if (!(serial >= FIRST_SHEET_DAY && serial < END_SHEET_DAY))
    return keptAsText(value, 'Excel has no such date or time', warn);
  if (day !== undefined) return serialCell(serial, STYLE.date);
  if (instant?.finerDigits) return keptAsText(value, tooFine, warn);
  return serialCell(serial, ms % 1000 === 0 ? STYLE.instant : STYLE.fineInstant);
}

export function cellOf(value: Value, column: Column, warn: Warn): string {
  if (value === null) return '<c>';
  if (typeof value === 'boolean') return `<c t="b"><v>${Number(value)}${VALUE_END}`;
  if (isNumeric(value)) return numberCell(value, column, warn);
  if (value instanceof Date || (typeof value === 'string' && value !== '' && holdsTimes(column)))
    return timeCell(value, column, warn);
  return textCell(utf8TextOf(value, warn));
}
