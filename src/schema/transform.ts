// The steps that a value goes through: nullify, conversion, numify, stringify, format, and reduction to a boolean.
import { failure, messageOf } from '../errors/errors.js';
import { BadValue, ignoreWarning, type Warn } from '../errors/problems.js';
import { isDecimal } from '../types/type.js';
import { capture } from '../values/capture.js';
import { plainOf, shown, textOf } from '../values/convert.js';
import { isJsonNumber, parseDecimal, parseNonFinite } from '../values/numbers.js';
import { type Sprintf, sprintf } from '../values/sprintf.js';
import { Digits, type FieldType, Formatted, isNumeric, JsonText, typeOf, type Value, widen } from '../values/value.js';
import { createConverter, timeFormatter } from './conversion.js';
import type { LocalFormat } from './field-options.js';
import { HeldValue } from './held-value.js';
import { importExport, requireExport } from './modules.js';
import { type Column, isSprintf, type ModuleExport, type Plan } from './plan.js';

type FormatFunction = (value: unknown) => unknown;
type LoadedColumn = Column<Sprintf | FormatFunction>;

/** `original` is the caller's own object, where a function format should see that rather than a copy. */
export type Transform = (value: Value, warn: Warn, original?: object) => Value;

const FALSE_WORDS = /^(?:|0|false|f|no|n|off)$/i;

function numified(text: string, type: FieldType): Value {
  if (text === '') return null;
  const number = parseDecimal(text) ?? (type === 'I' ? undefined : parseNonFinite(text));
  if (number !== undefined) return number;
  throw new BadValue(`${shown(text)} is not a number. Correct it, or declare the field S in \`types\`.`);
}

function booleanOf(value: Value): boolean {
  if (typeof value === 'string') return !FALSE_WORDS.test(value);
  if (value instanceof Formatted) return !FALSE_WORDS.test(value.text);
  if (value instanceof Digits) return Number(value.text) !== 0;
  return value !== false && value !== 0 && value !== 0n;
}

/** `original` is the value as the caller or the sample has it, and `isOriginal` says that no step has changed it. */
function call(format: FormatFunction, value: Value, original: object | undefined, isOriginal: boolean): Value {
  let result: unknown;
  try {
    if (original instanceof HeldValue) result = original.call(format, plainOf(value), isOriginal);
    else result = format(original && isOriginal ? original : plainOf(value));
  } catch (error) {
    throw new BadValue(`its format function threw: ${messageOf(error)}`, 'value', error);
  }
  return isNumeric(value) && typeof result === 'string' ? new Formatted(result) : (capture(result) ?? null);
}

function printed(format: Sprintf, value: Value, warn: Warn, bareNumbers: boolean): Value {
  const text = sprintf(format, value, warn);
  if (bareNumbers && isJsonNumber(text)) return new Digits(text);
  return isNumeric(value) || !'sc'.includes(format.conversion) ? new Formatted(text) : text;
}

function createTransform(column: LoadedColumn, bareNumbers: boolean): Transform {
  if (column.isFinal) return (value) => value;
  const { nullify, numify, stringify, timeFormat, formats } = column;
  const convert = createConverter(column);
  const formatTime = timeFormat && timeFormatter(timeFormat.pattern, timeFormat.zone);
  const declared = column.isDeclared ? column.type : undefined;

  return (input, warn, original) => {
    let value = nullify && input === '' ? null : input;
    if (convert) value = convert(value, warn);
    if (numify && typeof value === 'string') value = numified(value, column.type);
    if (value === null || value === undefined) return value;
    if (formatTime) value = formatTime(value, warn);
    if (stringify) value = textOf(value, warn);

    const format = value === '' ? undefined : formats[typeOf(value) as FieldType];
    if (isSprintf(format)) value = printed(format, value, warn, bareNumbers);
    else if (format) value = call(format, value, original, value === input);
    return declared === 'B' && value !== null ? booleanOf(value) : value;
  };
}

/** Whether a cell of this type in a pass's batch, which is converted already, reaches `formats` as it is. */
export function passesUnchanged(column: Column, type: FieldType): boolean {
  if (column.isFinal) return true;
  if (column.timeFormat) return false;
  const declared = column.isDeclared ? column.type : undefined;
  if (declared === 'B') return type === 'B' && !column.stringify;
  return type === 'S' ? !column.numify : !column.stringify;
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
    if (input instanceof HeldValue)
      return transform(typeof input.copy === 'object' ? (input.copy as Value) : capture(input.copy), warn, input);
    if (typeof input !== 'object' && typeof input !== 'function') return transform(capture(input), warn);
    if (input === null || input instanceof Digits || input instanceof JsonText) return transform(input, warn);
    // The function may be there to turn an object that is no data into data.
    const isOpaque = takesAnything && !(input instanceof Date || input instanceof Uint8Array);
    return transform(isOpaque ? [] : capture(input), warn, input);
  };
}

/** The type of what a column's steps make of these values. A declared decimal takes a number's text as that number. */
export function madeTypeOf(column: Column<LocalFormat>, values: readonly unknown[]): FieldType | undefined {
  let transform: ReturnType<typeof closureTransform> | undefined;
  let type: FieldType | undefined;
  for (const value of values) {
    try {
      transform ??= closureTransform(column, false);
      const made = transform(value, ignoreWarning);
      const isDigits = column.isDeclared && isDecimal(column.precise) && isJsonNumber(textOf(made, ignoreWarning));
      type = widen(type, isDigits ? column.type : typeOf(made));
    } catch {
      // It is reported when the value is written.
      if (!transform) break;
    }
  }
  return type;
}
