// Works out the steps that each field's values take, and the type that they come out with.
import { isDecimal } from '../types/type.js';
import { printsDecimal } from '../values/sprintf.js';
import { FIELD_TYPES, type FieldType } from '../values/value.js';
import type { FieldSettings, LocalFormat } from './field-options.js';
import { type Column, type ColumnRule, type Conversion, isSprintf } from './plan.js';
import type { Field, FormattedAs, Step } from './schema.js';
import { isTime } from './typing.js';

type Planned = Omit<Column<LocalFormat>, 'finalType'>;

/** A value takes the format of its field's type if it fits that type or the type is declared, and else its own. */
function formatsFor({ name, type, isDeclared }: Field, settings: FieldSettings): Planned['formats'] {
  const formats: Planned['formats'] = {};
  for (const own of settings.timeFormats.has(name) ? [] : FIELD_TYPES) {
    const fits = isDeclared || (own === 'I' && type === 'N');
    const format = settings.fieldFormats.get(name) ?? settings.typeFormats.get(fits ? type : own);
    if (format) formats[own] = format;
  }
  return formats;
}

function conversionFor(field: Field, settings: FieldSettings, isTyped: boolean): Conversion | undefined {
  const { name, type: letter, precise, reported, isDeclared } = field;
  const { timeZone: zone } = settings;
  const type = precise ?? (letter === 'T' ? letter : undefined);
  const origin = isDeclared && type ? 'declared' : reported ? 'reported' : 'guessed';
  const nullsInvalidTimes = isTyped && settings.invalidTimes === 'null';
  const common = { origin, zone, nullsInvalidTimes, isTyped, isClock: reported === 'datetime' } as const;
  if (type === undefined) return letter === 'S' && isTyped && (zone || nullsInvalidTimes) ? common : undefined;

  // A date or a time of day that was guessed from text is that text already.
  const isRewritten = letter === 'T' || type === 'uuid' || (isTyped && letter === 'S');
  const isNeeded =
    isDeclared ||
    (origin === 'guessed' && settings.precise && isRewritten) ||
    (zone && letter === 'T' && reported !== 'T') ||
    (nullsInvalidTimes && isTime(type));
  if (!isNeeded || type === 'binary') return undefined;
  // A format may round a number to what its decimal holds.
  const isRounded = isDecimal(type) && (settings.fieldFormats.has(name) || settings.typeFormats.has(letter));
  return { ...common, type: isRounded ? 'decimal' : type, pattern: settings.timePatterns.get(name) };
}

/** `made` is the type of what its function format made of the sample. */
function finalTypeOf(column: Planned, formattedAs: FormattedAs, made: FieldType | undefined): FieldType {
  if (column.timeFormat) return column.timeFormat.pattern.epochDecimals === undefined ? 'S' : 'I';
  if (column.isDeclared && column.type === 'B') return 'B';
  const numified = column.numify && column.type === 'S' ? 'N' : column.type;
  const type = column.stringify ? 'S' : numified;
  const format = column.formats[type];
  if (!isSprintf(format)) {
    const holdsAll = type === 'S' || (type === 'J' && made !== 'S') || (type === 'N' && made === 'I');
    return holdsAll ? type : (made ?? type);
  }
  if (formattedAs === 'text' || !printsDecimal(format) || !'NI'.includes(type)) return 'S';
  return 'diu'.includes(format.conversion) ? type : 'N';
}

/** What is known of a target that has typed columns. */
export interface TypedTarget {
  formattedAs: FormattedAs;
  /** The types of what functions and modules made of the sample. */
  madeTypes?: ReadonlyMap<string, FieldType | undefined>;
  rules?: readonly ColumnRule[];
}

export function planColumns(
  fields: readonly Field[],
  settings: FieldSettings,
  steps: Record<Step, readonly string[]>,
  target: TypedTarget | undefined,
  targetHasNoZones = false,
): Column<LocalFormat>[] {
  const [nullified, numified, stringified] = [steps.nullify, steps.numify, steps.stringify].map(
    (names) => new Set(names),
  );
  return fields.map((field, i) => {
    const rule = target?.rules?.[i];
    const pattern = settings.timeFormats.get(field.name);
    const conversion = conversionFor(field, settings, target !== undefined);
    const column: Planned = {
      ...field,
      isFinal: false,
      nullify: nullified.has(field.name),
      conversion: conversion?.zone && targetHasNoZones ? { ...conversion, targetHasNoZones } : conversion,
      rule,
      numify: numified.has(field.name),
      stringify: stringified.has(field.name),
      timeFormat: pattern && { pattern, zone: settings.timeZone },
      formats: formatsFor(field, settings),
    };
    const finalType = finalTypeOf(column, target?.formattedAs ?? 'text', target?.madeTypes?.get(field.name));
    const isOtherText =
      field.type === 'S' && (column.formats.S !== undefined || (field.precise === 'binary' && column.stringify));
    // A format may give a decimal more digits than its source did.
    const isOtherNumber = !field.isDeclared && isDecimal(field.precise) && column.formats[field.type] !== undefined;
    const isReshaped = finalType !== field.type || pattern || isOtherText || isOtherNumber;
    const hasSteps = conversion?.type || column.numify || column.stringify || pattern || column.formats[field.type];
    return {
      ...column,
      finalType,
      ...(isReshaped && { precise: undefined, sized: undefined }),
      ...(hasSteps && { declaration: undefined, isPrinted: false }),
    };
  });
}
