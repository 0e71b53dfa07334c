// An export's fields as they get settled, and the plan that follows from them.

import type { PackedField } from '../batch/packer.js';
import { catchRejection } from '../errors/callbacks.js';
import { asFailure, failure } from '../errors/errors.js';
import { aListOfStrings, checkValue } from '../schema/checks.js';
import type { FieldChoice, Schema } from '../schema/choices.js';
import { A_CHOICE } from '../schema/choices.js';
import { planColumns } from '../schema/columns.js';
import { type Evidence, findingsOf } from '../schema/evidence.js';
import type { LocalFormat } from '../schema/field-options.js';
import { type Column, type ColumnRule, isSprintf, type Plan } from '../schema/plan.js';
import {
  chosenNames,
  type Field,
  namesOfType,
  needsEvidence,
  outputNamesOf,
  type Step,
  settleFields,
} from '../schema/schema.js';
import { closureTransform, hasClosure, madeTypeOf } from '../schema/transform.js';
import { hasInvalidTimes } from '../schema/typing.js';
import type { Type } from '../types/type.js';
import type { FieldType } from '../values/value.js';
import type { Settings } from './settings.js';

/** All that packing and encoding need, for as long as no step is reassigned. */
export interface Recipe {
  plan: Plan;
  packedFields: PackedField[];
  /** With their closures. */
  localColumns: Column<LocalFormat>[];
}

/** What a `retyped` warning says. */
export interface Retyped {
  field: string;
  message: string;
}

export class SchemaState {
  /** What the fields were settled from. */
  evidence: Evidence | undefined;
  /** Keys that a pass over the whole source found after its sample, for `map` and `flatten` to be given. */
  readonly lateKeys = new Set<string>();
  readonly #settings: Settings;
  /** What a choice given as a function is called with. */
  readonly #owner: Schema;
  readonly #choices: Partial<Record<Step, FieldChoice>>;
  readonly #chosen = new Map<Step, readonly string[]>();
  #fields: Field[] | undefined;
  #recipe: Recipe | undefined;
  #firstColumns: Column<LocalFormat>[] | undefined;
  /** The types of what functions and modules made of the sample. */
  #madeTypes: Map<string, FieldType | undefined> | undefined;
  #target: { rules: readonly ColumnRule[]; source: Plan['source'] } | undefined;

  constructor(settings: Settings, owner: Schema) {
    this.#settings = settings;
    this.#owner = owner;
    this.#choices = { ...settings.steps };
  }

  /** Settled at once where the options say it all. */
  get fields(): Field[] | undefined {
    if (!needsEvidence(this.#settings.fields, this.#hasFixedColumns)) this.settle(new Map());
    return this.#fields;
  }

  /** Whether records can be packed. A typed target must first see what their function formats make of them. */
  get isReady(): boolean {
    return this.fields !== undefined && !this.needsFormatsTried;
  }

  get needsFormatsTried(): boolean {
    const { fieldFormats, typeFormats } = this.#settings.fields;
    const isOpaque = (format: LocalFormat): boolean => !isSprintf(format);
    return (
      this.#hasFixedColumns && !this.#madeTypes && [...fieldFormats.values(), ...typeFormats.values()].some(isOpaque)
    );
  }

  get names(): readonly string[] | undefined {
    return this.#fields?.map((field) => field.name) ?? this.#settings.fields.fields;
  }

  get outputNames(): string[] | undefined {
    return this.names && outputNamesOf(this.names, this.#settings.fields);
  }

  get outputTypes(): Record<string, string> | undefined {
    if (!this.fields) return undefined;
    const { encoder, encoderOptions } = this.#settings;
    const typeMap = encoder.typeMap?.(encoderOptions) ?? {};
    const typed = encoder.fixedColumns
      ? this.recipe.plan.columns.map((column) => ({ ...column, type: column.finalType }))
      : this.fields;
    return Object.fromEntries(typed.map(({ outputName, type }) => [outputName, typeMap[type] ?? type]));
  }

  /** Keys that explicit `fields` or `types` leave out are no news. */
  get extraFields(): 'warn' | 'error' | 'ignore' {
    return this.#settings.fields.fields ? 'ignore' : this.#settings.fields.extraFields;
  }

  /** The fields must be settled. */
  get recipe(): Recipe {
    this.#recipe ??= this.#makeRecipe(this.fields as Field[]);
    return this.#recipe;
  }

  /** The fields that the sample made wider than they were reported or would have been guessed. */
  get retyped(): Retyped[] {
    return (this.#fields ?? []).flatMap((field) =>
      field.widenedFrom ? [this.#retyping(field, field.widenedFrom)] : [],
    );
  }

  /** The fields that have another type than they had in an earlier try at the same export. */
  retypedSince(earlier: SchemaState): Retyped[] {
    const before = new Map(earlier.fields?.map((field) => [field.name, field.sized ?? field.type]));
    return (this.#fields ?? []).flatMap((field) => {
      const type = before.get(field.name);
      return type && type !== (field.sized ?? field.type) ? [this.#retyping(field, type)] : [];
    });
  }

  /** Whether more evidence could give this field's column a wider type. */
  mayWiden(name: string | undefined): boolean {
    const field = this.#fields?.find((candidate) => candidate.name === name);
    const isExisting = field && this.#target?.rules[this.#fields?.indexOf(field) ?? 0]?.isExisting;
    return (
      this.#hasFixedColumns && field !== undefined && !isExisting && (!field.isDeclared || field.precise === 'decimal')
    );
  }

  settle(evidence: Evidence): void {
    const { fields, encoder, encoderOptions } = this.#settings;
    const abilities = { hasFixedColumns: this.#hasFixedColumns, ...encoder.abilities?.(encoderOptions) };
    this.#fields ??= settleFields(fields, evidence, abilities);
    this.evidence ??= evidence;
  }

  /** Gives each column that has a function or a module as its format the type of its results for these values. */
  tryFormats(valuesOf: (name: string) => readonly unknown[]): void {
    if (!this.needsFormatsTried) return;
    const columns = this.recipe.localColumns.filter((column) =>
      Object.values(column.formats).some((format) => !isSprintf(format)),
    );
    this.#madeTypes = new Map(columns.map((column) => [column.name, madeTypeOf(column, valuesOf(column.name))]));
    this.#recipe = this.#firstColumns = undefined;
  }

  /** Takes the rules of the target's columns. An existing column decides how delimited text is read. */
  adopt(rules: readonly ColumnRule[], source: Plan['source']): void {
    const { localColumns } = this.recipe;
    this.#target = { rules, source };
    this.#fields = this.#fields?.map((field, i) => {
      const { isDeclared, numify, timeFormat, formats } = localColumns[i];
      const type = rules[i]?.readsAs;
      const isOpen =
        source === 'delimited' && !isDeclared && !numify && !timeFormat && Object.keys(formats).length === 0;
      return type && isOpen ? { ...field, type, precise: undefined, sized: undefined } : field;
    });
    this.#chosen.clear();
    this.#recipe = this.#firstColumns = undefined;
  }

  choice(step: Step): FieldChoice | undefined {
    return this.#choices[step];
  }

  choose(step: Step, choice: FieldChoice | undefined): void {
    if (choice !== undefined) checkValue(step, choice, A_CHOICE);
    this.#choices[step] = choice;
    this.#chosen.delete(step);
    this.#recipe = undefined;
  }

  chosen(step: Step): readonly string[] {
    const { fields } = this;
    if (!fields) return [];
    const names = this.#chosen.get(step) ?? this.#resolve(step, fields);
    this.#chosen.set(step, names);
    return names;
  }

  get #hasFixedColumns(): boolean {
    return this.#settings.encoder.fixedColumns !== undefined;
  }

  #retyping({ name, type, sized }: Field, from: Type): Retyped {
    const advice = hasInvalidTimes(findingsOf(this.evidence?.get(name)))
      ? 'To write infinite and zero dates as null, set `invalidTimes` to null.'
      : 'To choose its type, declare it in `types`.';
    return {
      field: name,
      message: `${from} cannot hold all its values, so it is written as ${sized ?? type}. ${advice}`,
    };
  }

  #resolve(step: Step, fields: Field[]): readonly string[] {
    const choice = this.#choices[step];
    if (choice === undefined) return this.#defaultNames(step, fields);
    const names = typeof choice === 'function' ? this.#ask(step, choice) : choice;
    // With no records there are no fields to hold the names against.
    return fields.length === 0 ? [] : chosenNames(step, names, fields);
  }

  #ask(step: Step, choose: (schema: Schema) => unknown): string[] {
    let names: unknown;
    try {
      names = choose(this.#owner);
    } catch (error) {
      throw asFailure(error, 'fields', `The function for \`${step}\` threw`);
    }
    if (aListOfStrings.accepts(names)) return names as string[];
    catchRejection(names);
    throw failure('fields', `The function for \`${step}\` must return a list of field names.`);
  }

  #defaultNames(step: Step, fields: Field[]): string[] {
    const { encoder, sinkName } = this.#settings;
    if (step === 'nullify') return sinkName === 'table' ? namesOfType(fields, 'NI') : [];
    return encoder.isTyped
      ? chosenNames(
          step,
          true,
          fields.filter((field) => field.isDeclared && !(step === 'stringify' && field.precise)),
        )
      : [];
  }

  #makeRecipe(fields: Field[]): Recipe {
    const { encoder, encoderName, encoderOptions, sinkName, destination, onReject } = this.#settings;
    const steps = {
      nullify: this.chosen('nullify'),
      numify: this.chosen('numify'),
      stringify: this.chosen('stringify'),
    };
    const { fixedColumns: formattedAs } = encoder;
    const target = formattedAs && { formattedAs, madeTypes: this.#madeTypes, rules: this.#target?.rules };
    const localColumns = planColumns(fields, this.#settings.fields, steps, target, encoder.hasNoZones);
    // A column keeps its first type, whatever steps are assigned later.
    this.#firstColumns ??= localColumns;
    const columns = localColumns.map((column, i) => {
      const { finalType, precise, sized } = (this.#firstColumns as Column<LocalFormat>[])[i];
      const travelling = hasClosure(column) ? { ...column, isFinal: true, formats: {} } : (column as Column);
      return { ...travelling, finalType, precise, sized };
    });

    return {
      localColumns,
      packedFields: localColumns.map((column) => ({
        name: column.name,
        transform: hasClosure(column) ? closureTransform(column, encoderOptions.bareNumbers === true) : undefined,
      })),
      plan: {
        encoder: encoderName,
        options: encoderOptions,
        columns,
        source: this.#target?.source,
        skipsRejected: onReject !== undefined,
        makesItems: sinkName === 'array',
        compression: destination.compression,
      },
    };
  }
}
