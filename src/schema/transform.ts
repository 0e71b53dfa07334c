// The steps that a value goes through: nullify, numify, stringify, format, and reduction to a boolean.
import { failure, messageOf } from '../errors/errors.js';
import { BadValue, type Warn } from '../errors/problems.js';
import { capture } from '../values/capture.js';
import { plainOf, shown, textOf } from '../values/convert.js';
import { isJsonNumber, parseDecimal } from '../values/numbers.js';
import { type Sprintf, sprintf } from '../values/sprintf.js';
import { instantText, parseInstant } from '../values/time.js';
import { Digits, type FieldType, Formatted, isNumeric, JsonText, typeOf, type Value } from '../values/value.js';
import type { LocalFormat } from './field-options.js';
import { importExport, requireExport } from './modules.js';
import { type Column, isSprintf, type ModuleExport, type Plan } from './plan.js';

type FormatFunction = (value: unknown) => unknown;
type LoadedColumn = Column<Sprintf | FormatFunction>;

/** `original` is the caller's own object, where a function format should see that rather than a copy. */
export type Transform = (value: Value, warn: Warn, original?: object) => Value;

const FALSE_WORDS = /^(?:|0|false|f|no|n|off)$/i;

function numified(text: string): Value {
  const number = text === '' ? null : parseDecimal(text);
  if (number !== undefined) return number;
  throw new BadValue(`${shown(text)} is not a number. Correct it, or declare the field S in \`types\`.`);
}

function timestampOf(text: string): Value {
  if (text === '') return null;
  const instant = parseInstant(text);
  if (instant) return instant.finerDigits ? instantText(instant) : instant.date;
  throw new BadValue(`${shown(text)} is no ISO 8601 date or time. Correct it, or declare the field S in \`types\`.`);
}

function booleanOf(value: Value): boolean {
  if (typeof value === 'string') return !FALSE_WORDS.test(value);
  if (value instanceof Formatted) return !FALSE_WORDS.test(value.text);
  if (value instanceof Digits) return Number(value.text) !== 0;
  return value !== false && value !== 0 && value !== 0n;
}

function call(format: FormatFunction, argument: unknown, isNumber: boolean): Value {
  let result: unknown;
  try {
    result = format(argument);
  } catch (error) {
    throw new BadValue(`its format function threw: ${messageOf(error)}`, 'value', error);
  }
  return isNumber && typeof result === 'string' ? new Formatted(result) : (capture(result) ?? null);
}

function printed(format: Sprintf, value: Value, warn: Warn, bareNumbers: boolean): Value {
  const text = sprintf(format, value, warn);
  if (bareNumbers && isJsonNumber(text)) return new Digits(text);
  return isNumeric(value) || !'sc'.includes(format.conversion) ? new Formatted(text) : text;
}

function createTransform(column: LoadedColumn, bareNumbers: boolean): Transform {
  if (column.isFinal) return (value) => value;
  const { nullify, numify, stringify, formats } = column;
  const declared = column.isDeclared ? column.type : undefined;

  return (input, warn, original) => {
    let value = nullify && input === '' ? null : input;
    if (numify && typeof value === 'string') value = numified(value);
    if (declared === 'T' && typeof value === 'string') value = timestampOf(value);
    if (value === null || value === undefined) return value;
    if (stringify) value = textOf(value, warn);

    const format = value === '' ? undefined : formats[typeOf(value) as FieldType];
    if (isSprintf(format)) value = printed(format, value, warn, bareNumbers);
    else if (format) value = call(format, original && value === input ? original : plainOf(value), isNumeric(value));
    return declared === 'B' && value !== null ? booleanOf(value) : value;
  };
}

/** Whether a value of this type comes out of the steps before its format as it went in. */
export function passesUnchanged(column: Column, type: FieldType): boolean {
  if (column.isFinal) return true;
  const declared = column.isDeclared ? column.type : undefined;
  if (declared === 'B') return type === 'B' && !column.stringify;
  return type === 'S' ? !column.numify && declared !== 'T' : !column.stringify;
}

function asFunction(loaded: unknown, { url, name }: ModuleExport): FormatFunction {
  if (typeof loaded === 'function') return loaded as FormatFunction;
  throw failure('option', `The export ${name} of ${url} is no function, so it cannot be a format.`);
}

export async function loadTransforms({ columns, options }: Plan): Promise<Transform[]> {
  const transforms: Transform[] = [];
  for (const column of columns) {
    const formats: LoadedColumn['formats'] = {};
    for (const [type, format] of Object.entries(column.formats)) {
      formats[type as FieldType] = isSprintf(format)
        ? format
        : asFunction(await importExport(format.url, format.name), format);
    }
    transforms.push(createTransform({ ...column, formats }, options.bareNumbers === true));
  }
  return transforms;
}

export function hasClosure(column: Column<LocalFormat>): boolean {
  return Object.values(column.formats).some((format) => typeof format === 'function');
}

/** For the calling thread, which cannot wait for an import. */
export function localTransform(column: Column<LocalFormat>, bareNumbers: boolean): Transform {
  const formats: LoadedColumn['formats'] = {};
  for (const [type, format] of Object.entries(column.formats)) {
    const isReady = typeof format === 'function' || isSprintf(format);
    formats[type as FieldType] = isReady ? format : asFunction(requireExport(format.url, format.name), format);
  }
  return createTransform({ ...column, formats }, bareNumbers);
}

/** A closure cannot travel, so its column takes all its steps on the calling thread, from the caller's own value. */
export function closureTransform(
  column: Column<LocalFormat>,
  bareNumbers: boolean,
): (input: unknown, warn: Warn) => Value {
  const transform = localTransform(column, bareNumbers);
  const takesAnything = !column.stringify && typeof column.formats.J === 'function';

  return (input, warn) => {
    if (typeof input !== 'object' && typeof input !== 'function') return transform(capture(input), warn);
    if (input === null || input instanceof Digits || input instanceof JsonText) return transform(input, warn);
    // The function may be there to turn an object that is no data into data.
    const isOpaque = takesAnything && !(input instanceof Date || input instanceof Uint8Array);
    return transform(isOpaque ? [] : capture(input), warn, input);
  };
}
