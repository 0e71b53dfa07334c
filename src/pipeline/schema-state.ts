// An export's fields as they get settled, and the plan that follows from them.
import type { PackedField } from '../batch/packer.js';
import { asFailure, failure } from '../errors/errors.js';
import { aListOfStrings, checkValue } from '../schema/checks.js';
import type { LocalFormat } from '../schema/field-options.js';
import type { Column, Plan } from '../schema/plan.js';
import {
  chosenNames,
  type Evidence,
  type Field,
  namesOfType,
  needsEvidence,
  outputNamesOf,
  planColumns,
  type Step,
  settleFields,
} from '../schema/schema.js';
import { closureTransform, hasClosure } from '../schema/transform.js';
import type { FieldChoice, Schema } from './options.js';
import { A_CHOICE, type Settings } from './settings.js';

/** All that packing and encoding need, for as long as no step is reassigned. */
export interface Recipe {
  plan: Plan;
  packedFields: PackedField[];
  /** With their closures. */
  localColumns: Column<LocalFormat>[];
}

export class SchemaState {
  /** What the fields were settled from. */
  evidence: Evidence | undefined;
  readonly #settings: Settings;
  /** What a choice given as a function is called with. */
  readonly #owner: Schema;
  readonly #choices: Partial<Record<Step, FieldChoice>>;
  readonly #chosen = new Map<Step, readonly string[]>();
  #fields: Field[] | undefined;
  #recipe: Recipe | undefined;
  #firstColumns: Column<LocalFormat>[] | undefined;

  constructor(settings: Settings, owner: Schema) {
    this.#settings = settings;
    this.#owner = owner;
    this.#choices = { ...settings.steps };
  }

  /** Settled at once where the options say it all. */
  get fields(): Field[] | undefined {
    if (!needsEvidence(this.#settings.fields)) this.settle(new Map());
    return this.#fields;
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

  settle(evidence: Evidence): void {
    this.#fields ??= settleFields(this.#settings.fields, evidence);
    this.evidence ??= evidence;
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
    throw failure('fields', `The function for \`${step}\` must return a list of field names.`);
  }

  #defaultNames(step: Step, fields: Field[]): string[] {
    const { encoder, sinkName } = this.#settings;
    if (step === 'nullify') return sinkName === 'table' ? namesOfType(fields, 'NI') : [];
    return encoder.isTyped
      ? chosenNames(
          step,
          true,
          fields.filter((field) => field.isDeclared),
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
    const localColumns = planColumns(fields, this.#settings.fields, steps, encoder.fixedColumns ?? 'text');
    // A column keeps its first type, whatever steps are assigned later.
    this.#firstColumns ??= localColumns;
    const columns = localColumns.map((column, i) => ({
      ...(hasClosure(column) ? { ...column, isFinal: true, formats: {} } : (column as Column)),
      finalType: (this.#firstColumns as Column<LocalFormat>[])[i].finalType,
    }));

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
        skipsRejected: onReject !== undefined,
        makesItems: sinkName === 'array',
        gzips: destination.gzips === true,
      },
    };
  }
}
