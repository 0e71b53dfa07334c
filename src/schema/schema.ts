// Settles which fields an export has, and what is done to each.
import { failure } from '../errors/errors.js';
import { MAX_FIELDS } from '../errors/limits.js';
import { counted, quoted, suggestField } from '../errors/wording.js';
import { printsDecimal } from '../values/sprintf.js';
import { FIELD_TYPES, type FieldType, widen } from '../values/value.js';
import type { FieldSettings, LocalFormat } from './field-options.js';
import { type Column, isSprintf } from './plan.js';

/** The keys that a sample holds, in order, each with the type of its values unless all were null. */
export type Evidence = Map<string, FieldType | undefined>;

export interface Field {
  name: string;
  outputName: string;
  type: FieldType;
  isDeclared: boolean;
}

export const STEPS = ['nullify', 'numify', 'stringify'] as const;
export type Step = (typeof STEPS)[number];

/** What an encoder's columns make of a format's result. */
export type FormattedAs = 'text' | 'number where it can';

export function addEvidence(evidence: Evidence, name: string, type: FieldType | undefined): void {
  evidence.set(name, widen(evidence.get(name), type));
}

export function checkFieldCount(count: number): void {
  if (count <= MAX_FIELDS) return;
  throw failure('limit', `There are over ${counted(MAX_FIELDS, 'field')}. Choose some with \`fields\`.`);
}

export function outputNamesOf(names: readonly string[], { renames }: FieldSettings): string[] {
  checkFieldCount(names.length);
  const inputNames = new Map<string, string>();
  for (const name of names) {
    const outputName = renames.get(name) ?? name;
    const other = inputNames.get(outputName);
    if (other === name) throw failure('fields', `\`fields\` lists ${quoted(name)} twice. Remove one.`, { field: name });
    if (other !== undefined) {
      const clash = `The fields ${quoted(other)} and ${quoted(name)} would both be written as ${quoted(outputName)}.`;
      throw failure('fields', `${clash} Change \`renameFields\`.`, { field: name });
    }
    inputNames.set(outputName, name);
  }
  return [...inputNames.keys()];
}

export function needsEvidence({ fields, types, defaultType }: FieldSettings): boolean {
  return !fields || (!defaultType && fields.some((name) => !types.has(name)));
}

export function settleFields(settings: FieldSettings, evidence: Evidence): Field[] {
  const names = settings.fields ?? [...evidence.keys()];
  const outputNames = outputNamesOf(names, settings);
  return names.map((name, i) => {
    const declared = settings.types.get(name) ?? settings.defaultType;
    return { name, outputName: outputNames[i], type: declared ?? evidence.get(name) ?? 'S', isDeclared: !!declared };
  });
}

export function namesOfType(fields: readonly Field[], types: string): string[] {
  return fields.filter((field) => types.includes(field.type)).map((field) => field.name);
}

/** The names that a step's option chooses. `true` chooses every field that the step suits. */
export function chosenNames(step: Step, choice: boolean | readonly string[], fields: readonly Field[]): string[] {
  if (choice === false) return [];
  if (choice === true) return namesOfType(fields, { nullify: 'NISBTJ', numify: 'NI', stringify: 'S' }[step]);
  const names = fields.map((field) => field.name);
  const known = new Set(names);
  const unknown = choice.find((name) => !known.has(name));
  if (unknown === undefined) return [...new Set(choice)];
  const problem = `\`${step}\` names ${quoted(unknown)}, which is not among the fields.`;
  throw failure('fields', `${problem} ${suggestField(unknown, names)}`, { field: unknown });
}

/** A value takes the format of its field's type if it fits that type or the type is declared, and else its own. */
function formatsFor({ name, type, isDeclared }: Field, settings: FieldSettings): Column<LocalFormat>['formats'] {
  const formats: Column<LocalFormat>['formats'] = {};
  for (const own of FIELD_TYPES) {
    const fits = isDeclared || (own === 'I' && type === 'N');
    const format = settings.fieldFormats.get(name) ?? settings.typeFormats.get(fits ? type : own);
    if (format) formats[own] = format;
  }
  return formats;
}

function finalTypeOf(column: Omit<Column<LocalFormat>, 'finalType'>, formattedAs: FormattedAs): FieldType {
  if (column.isDeclared && column.type === 'B') return 'B';
  const numified = column.numify && column.type === 'S' ? 'N' : column.type;
  const type = column.stringify ? 'S' : numified;
  const format = column.formats[type];
  if (!isSprintf(format)) return type;
  if (formattedAs === 'text' || !printsDecimal(format) || !'NI'.includes(type)) return 'S';
  return 'diu'.includes(format.conversion) ? type : 'N';
}

export function planColumns(
  fields: readonly Field[],
  settings: FieldSettings,
  steps: Record<Step, readonly string[]>,
  formattedAs: FormattedAs,
): Column<LocalFormat>[] {
  const [nullified, numified, stringified] = STEPS.map((step) => new Set(steps[step]));
  return fields.map((field) => {
    const column = {
      ...field,
      isFinal: false,
      nullify: nullified.has(field.name),
      numify: numified.has(field.name),
      stringify: stringified.has(field.name),
      formats: formatsFor(field, settings),
    };
    return { ...column, finalType: finalTypeOf(column, formattedAs) };
  });
}
