// Settles which fields an export has, and what is done to each.
import { failure } from '../errors/errors.js';
import { MAX_FIELDS } from '../errors/limits.js';
import { counted, quoted, suggestField } from '../errors/wording.js';
import type { Type } from '../types/type.js';
import { type ColumnTraits, type Evidence, findingsOf } from './evidence.js';
import { type FieldSettings, isExcluded } from './field-options.js';
import { inferTyping, type Typing, type TypingSettings, typingOf } from './typing.js';

export interface Field extends Typing, ColumnTraits {
  name: string;
  outputName: string;
  isDeclared: boolean;
  /** Its sample was all null, so each cell of a file decides for itself. */
  isUndecided?: boolean;
}

/** What a target's columns can be. */
export interface ColumnAbilities
  extends Partial<Pick<TypingSettings, 'hasFixedColumns' | 'holdsNonFinite' | 'usualDecimal'>> {
  /** They can have SQLite's declarations, and then hold whatever a column of that declaration held. */
  keepsDeclarations?: boolean;
}

export const STEPS = ['nullify', 'numify', 'stringify'] as const;
export type Step = (typeof STEPS)[number];

/** What an encoder's columns make of a format's result. */
export type FormattedAs = 'text' | 'number where it can';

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

/** A bare decimal takes its scale from the sample, where the target needs one. */
export function needsEvidence({ fields, types, defaultType }: FieldSettings, hasFixedColumns = false): boolean {
  const isOpen = (type: Type | undefined): boolean => type === undefined || (hasFixedColumns && type === 'decimal');
  return !fields || fields.some((name) => isOpen(types.get(name) ?? defaultType));
}

export function settleFields(
  settings: FieldSettings,
  evidence: Evidence,
  { hasFixedColumns = false, holdsNonFinite = false, keepsDeclarations = false, usualDecimal }: ColumnAbilities = {},
): Field[] {
  const names = settings.fields ?? [...evidence.keys()].filter((name) => !isExcluded(name, settings.shape));
  if (names.length === 0 && evidence.size > 0)
    throw failure('fields', '`exclude` leaves no field. Remove some from it.');
  const outputNames = outputNamesOf(names, settings);
  const options = {
    precise: settings.precise === true,
    invalidTimes: settings.invalidTimes,
    hasFixedColumns,
    holdsNonFinite,
    usualDecimal,
  };
  return names.map((name, i) => {
    const declared = settings.types.get(name) ?? settings.defaultType;
    const found = findingsOf(evidence.get(name));
    const { reported, letter, isPrinted } = found;
    const field = { name, outputName: outputNames[i], reported, isDeclared: declared !== undefined };
    if (declared) return { ...field, ...typingOf(declared, found) };
    const declaration = keepsDeclarations ? found.declaration : undefined;
    const typing = inferTyping(found, declaration === undefined ? options : { ...options, hasFixedColumns: false });
    return { ...field, ...typing, declaration, isPrinted, isUndecided: !reported && !letter };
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
