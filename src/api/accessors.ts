import { SchemaState } from '../pipeline/schema-state.js';
import type { Settings } from '../pipeline/settings.js';
import type { Schema } from '../schema/choices.js';
import { namesOfType } from '../schema/schema.js';
import type { PreciseType } from '../types/type.js';
import { FIELD_TYPES, type FieldType } from '../values/value.js';

type Names = readonly string[] | undefined;

/** The read-only properties of a serializer. Each gives a copy. */
export class Accessors implements Schema {
  protected readonly schema: SchemaState;

  constructor(settings: Settings) {
    this.schema = new SchemaState(settings, this);
  }

  get fields(): Names {
    return this.schema.names?.slice();
  }

  get types(): Record<string, FieldType> | undefined {
    const { fields } = this.schema;
    return fields && Object.fromEntries(fields.map(({ name, type }) => [name, type]));
  }

  get preciseTypes(): Record<string, PreciseType> | undefined {
    const { fields } = this.schema;
    return fields && Object.fromEntries(fields.flatMap(({ name, precise }) => (precise ? [[name, precise]] : [])));
  }

  get outputFields(): Names {
    return this.schema.outputNames;
  }

  get outputTypes(): Record<string, string> | undefined {
    return this.schema.outputTypes;
  }

  get numericFields(): Names {
    return this.typeIndex?.numeric;
  }

  get stringFields(): Names {
    return this.typeIndex?.S;
  }

  get booleanFields(): Names {
    return this.typeIndex?.B;
  }

  get typeIndex(): Schema['typeIndex'] {
    const { fields } = this.schema;
    if (!fields) return undefined;
    const groups = [...FIELD_TYPES.map((type) => [type, type]), ['numeric', 'NI'], ['notString', 'NIBTJ']];
    const index: object = Object.fromEntries(groups.map(([key, types]) => [key, namesOfType(fields, types)]));
    return index as Schema['typeIndex'];
  }

  get nullified(): string[] {
    return [...this.schema.chosen('nullify')];
  }

  get numified(): string[] {
    return [...this.schema.chosen('numify')];
  }

  get stringified(): string[] {
    return [...this.schema.chosen('stringify')];
  }

  get hasFields(): boolean {
    return this.schema.names !== undefined;
  }

  get hasTypes(): boolean {
    return this.schema.fields !== undefined;
  }

  get hasNullify(): boolean {
    return this.schema.choice('nullify') !== undefined;
  }
}
