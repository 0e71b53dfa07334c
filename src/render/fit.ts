// Fits a value to a typed column, or says why the column would change it.
import { BadValue, type Warn } from '../errors/problems.js';
import type { Column, ColumnRule } from '../schema/plan.js';
import { holdsDigits } from '../types/decimal.js';
import { definitions } from '../types/registry.js';
import { shown, utf8TextOf } from '../values/convert.js';
import { jsonOf } from '../values/json.js';
import { decimalOf, exactNumber, parseDecimal, parseNonFinite } from '../values/numbers.js';
import { instantOf, instantValue, isInvalidTime } from '../values/time.js';
import { Digits, Formatted, isNumeric, type Value } from '../values/value.js';

/** Text in a timestamp column is an ISO time finer than a millisecond; in a decimal one, digits. */
export type Fitted = null | boolean | number | bigint | string | Date | Uint8Array;

type Exact = number | bigint | Digits;
type Fit = (value: Value, column: Column, rule: ColumnRule, warn: Warn) => Fitted;

const MAX_INT64_DIGITS = 19;

const TO_TEXT = 'Declare the field S in `types`, in a text column.';
const CHANGE_COLUMN = "Correct the value, or change the column's type.";

/** `ofExisting` is the advice for a column that was there already, whose type `types` cannot choose. */
function misfit(value: Value, rule: ColumnRule, advice?: string, ofExisting = advice ?? CHANGE_COLUMN): BadValue {
  const shownAdvice = rule.isExisting ? ofExisting : (advice ?? TO_TEXT);
  return new BadValue(`a column of type ${rule.label} cannot hold ${shown(value)} unchanged. ${shownAdvice}`);
}

function numberFor(value: Value, column: Column, rule: ColumnRule): Exact {
  if (value instanceof Digits) return exactNumber(value.text);
  if (isNumeric(value)) return value;
  if (typeof value === 'boolean' && column.type === 'B') return Number(value);
  const text = value instanceof Formatted ? value.text : value;
  const isDeclaredNumber = column.isDeclared && column.type === 'N';
  const number =
    typeof text === 'string'
      ? (parseDecimal(text) ?? (isDeclaredNumber ? parseNonFinite(text) : undefined))
      : undefined;
  if (number === undefined) throw misfit(value, rule);
  if (value instanceof Formatted || (column.isDeclared && 'NI'.includes(column.type))) return number;
  const advice = 'Declare the field S in `types` to keep it as text, or name it in `numify`.';
  throw misfit(value, rule, advice, "Name the field in `numify`, or change the column's type.");
}

function decimalsOf(text: string): number {
  const { digits, exponent } = decimalOf(text);
  // Zero fits any scale, even one below 0.
  return digits === '' ? -Infinity : -exponent;
}

function fitDouble(number: Exact, rule: ColumnRule): number {
  if (number instanceof Digits) throw misfit(number, rule);
  const x = Number(number);
  if (typeof number === 'bigint' && !(Number.isFinite(x) && BigInt(x) === number)) {
    throw misfit(number, rule, 'Declare the field I or S in `types`.', CHANGE_COLUMN);
  }
  if (!Number.isFinite(x)) {
    if (rule.holds === 'all' || (rule.holds === 'infinity' && !Number.isNaN(x))) return x;
    const advice = 'Send null in its place, or declare the field S in `types`.';
    throw misfit(x, rule, advice, "Send null in its place, or change the column's type.");
  }
  if (rule.isSingle && Math.fround(x) !== x) {
    const digitCount = Math.max(decimalOf(String(x)).digits.length, 1);
    if (Number(Math.fround(x).toPrecision(digitCount)) !== x)
      throw misfit(x, rule, 'Widen the column, or round it in `formatFields`.');
  }
  if (rule.scale !== undefined && decimalsOf(String(x)) > rule.scale)
    throw misfit(x, rule, 'Round it in `formatFields`.');
  return x;
}

function fitInteger(number: Exact, rule: ColumnRule): number | bigint {
  if (Number.isSafeInteger(number)) return (number as number) + 0;
  if (typeof number === 'number' && !Number.isInteger(number)) {
    throw misfit(number, rule, 'Declare the field N in `types`, or raise `sample`.', CHANGE_COLUMN);
  }
  if (number instanceof Digits) {
    const { isNegative, digits, exponent } = decimalOf(number.text);
    if (exponent < 0 || digits.length + exponent > MAX_INT64_DIGITS) throw misfit(number, rule);
    return fitInteger(BigInt(`${isNegative ? '-' : ''}${digits}${'0'.repeat(exponent)}`), rule);
  }
  const whole = BigInt(number);
  if (BigInt.asIntN(64, whole) !== whole) throw misfit(number, rule);
  return whole;
}

function fitNumber(number: Exact, rule: ColumnRule): number | bigint {
  return typeof number === 'number' ? fitDouble(number, rule) : fitInteger(number, rule);
}

const fitText: Fit = (value, _column, rule, warn) => {
  const text = utf8TextOf(value, warn);
  const { maxCharacters = Infinity } = rule;
  if (text.length > maxCharacters && [...text].length > maxCharacters) throw misfit(value, rule, 'Widen the column.');
  if (rule.trims && text.endsWith(' ')) throw misfit(value, rule, 'It drops trailing spaces: use varchar.');
  if (rule.choices && !rule.choices.includes(text))
    throw misfit(value, rule, 'Correct the value, or add it to the type.');
  return text;
};

function fitInvalidTime(value: Value, rule: ColumnRule): string {
  if (typeof value !== 'string' || !isInvalidTime(value)) throw misfit(value, rule);
  if (rule.holds && /infinity/i.test(value)) return value;
  const advice = 'Set `invalidTimes` to null, or declare the field S in `types`, in a text column.';
  throw misfit(value, rule, advice, "Set `invalidTimes` to null, or change the column's type.");
}

const fitTimestamp: Fit = (value, _column, rule) => {
  const instant = instantOf(value);
  if (!instant) return fitInvalidTime(value, rule);
  const { scale = 6 } = rule;
  const step = 10 ** Math.max(3 - scale, 0);
  if (instant.date.getTime() % step !== 0 || /[1-9]/.test(instant.finerDigits.slice(Math.max(scale - 3, 0)))) {
    const advice = 'Use a finer column, or declare the field S in `types`.';
    throw misfit(value, rule, advice, 'Use a finer column, or cut it in `formatFields`.');
  }
  return instantValue(instant);
};

const fitPrecise: Fit = (value, _column, rule) => {
  const text = definitions[rule.kind as 'date' | 'time' | 'uuid'].parse(value);
  if (text !== undefined) return text as string;
  if (rule.kind === 'date') return fitInvalidTime(value, rule);
  throw misfit(value, rule);
};

const FITS: Record<ColumnRule['kind'], Fit> = {
  text: fitText,
  timestamp: fitTimestamp,
  date: fitPrecise,
  time: fitPrecise,
  uuid: fitPrecise,
  double: (value, column, rule) => fitDouble(numberFor(value, column, rule), rule),
  integer: (value, column, rule) => fitInteger(numberFor(value, column, rule), rule),
  number: (value, column, rule) => fitNumber(numberFor(value, column, rule), rule),
  json: (value, _column, _rule, warn) => jsonOf(value, warn),
  decimal(value, column, rule) {
    const number = value instanceof Digits ? value : numberFor(value, column, rule);
    if (typeof number === 'number' && !Number.isFinite(number)) return fitDouble(number, rule);
    const text = number instanceof Digits ? number.text : String(number);
    if (decimalsOf(text) > (rule.scale ?? Infinity)) throw misfit(value, rule, 'Round it in `formatFields`.');
    const { precision, scale = 0 } = rule;
    if (precision && !holdsDigits({ precision, scale }, text)) throw misfit(value, rule, 'Widen the column.');
    return text;
  },
  boolean(value, _column, rule) {
    if (typeof value === 'boolean') return value;
    throw misfit(value, rule, 'Declare the field B or S in `types`.', CHANGE_COLUMN);
  },
  bytes: (value, _column, _rule, warn) => (value instanceof Uint8Array ? value : Buffer.from(utf8TextOf(value, warn))),
  any(value, column, rule, warn) {
    if (typeof value === 'boolean') return BigInt(value);
    if (value instanceof Uint8Array) return value;
    const text = isNumeric(value) ? undefined : utf8TextOf(value, warn);
    if (text !== undefined && !(rule.readsNumbers && parseDecimal(text) !== undefined)) return text;
    const number = fitNumber(numberFor(value, column, rule), rule);
    return Number.isSafeInteger(number) ? BigInt(number) : number;
  },
};

export function fit(value: Value, column: Column, rule: ColumnRule, warn: Warn): Fitted {
  if (value !== null && value !== undefined) return FITS[rule.kind](value, column, rule, warn);
  if (!rule.isRequired) return null;
  const advice = rule.isExisting
    ? 'Supply it, or skip such records with `onReject`.'
    : 'Supply it, or change `primary`.';
  throw new BadValue(`the value is null, and its column must have one. ${advice}`);
}
