// The options that choose, type, format and rename fields.
import { failure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import { parseSprintf } from '../values/sprintf.js';
import { FIELD_TYPES, type FieldType } from '../values/value.js';
import {
  aBoolean,
  aFunction,
  aListOfStrings,
  anInteger,
  anObject,
  aString,
  type Check,
  type Checks,
  checkValue,
  either,
  oneOf,
} from './checks.js';
import { resolveModule } from './modules.js';
import type { Format } from './plan.js';

export type FieldName<Row> = Row extends unknown ? Extract<keyof Row, string> : never;
type ValueAt<Row, Name> = Row extends unknown ? (Name extends keyof Row ? NonNullable<Row[Name]> : never) : never;

/** A sprintf string, a function that runs on the calling thread, or a module's export that runs in the pool. */
export type FormatOption<T = never> = string | ((value: T) => unknown) | { module: string | URL; export?: string };

interface ValuesByType {
  N: number;
  I: number;
  S: string;
  B: boolean;
  T: Date;
  J: object;
}

export interface FieldOptions<Row> {
  /** The fields to write, in order. By default, those in `types`, or else the first record's. */
  fields?: 'all' | readonly FieldName<Row>[];
  types?:
    | { readonly [Name in FieldName<Row>]?: FieldType }
    | ReadonlyMap<FieldName<Row>, FieldType>
    | readonly (readonly [FieldName<Row>, FieldType])[];
  /** The type of each field that `types` does not name. By default it is guessed. */
  defaultType?: FieldType;
  /** How many records the fields and types are taken from. */
  sample?: number;
  /** What to do about a key that first appears after the sample. */
  extraFields?: 'warn' | 'error' | 'ignore';
  formatFields?: { readonly [Name in FieldName<Row>]?: FormatOption<ValueAt<Row, Name>> };
  formatTypes?: { readonly [Type in FieldType]?: FormatOption<ValuesByType[Type]> };
  /** `false` turns all formats off. */
  format?: boolean;
  /** Input name to output name. */
  renameFields?: { readonly [Name in FieldName<Row>]?: string };
}

export const FIELD_CHECKS: Checks<FieldOptions<unknown>> = {
  fields: either(aListOfStrings, oneOf('all')),
  types: {
    expects: 'an object, a Map or a list of [name, type] pairs',
    accepts: (value) =>
      anObject.accepts(value) ||
      (Array.isArray(value) && value.every((pair) => aListOfStrings.accepts(pair) && pair.length === 2)),
  },
  defaultType: oneOf(...FIELD_TYPES),
  sample: anInteger(1),
  extraFields: oneOf('warn', 'error', 'ignore'),
  formatFields: anObject,
  formatTypes: anObject,
  format: aBoolean,
  renameFields: anObject,
};

/** A format as the calling thread holds it. */
export type LocalFormat = Format | ((value: unknown) => unknown);

export interface FieldSettings {
  /** Absent where the fields come from the records. */
  fields?: readonly string[];
  types: Map<string, FieldType>;
  defaultType?: FieldType;
  extraFields: 'warn' | 'error' | 'ignore';
  fieldFormats: Map<string, LocalFormat>;
  typeFormats: Map<FieldType, LocalFormat>;
  renames: Map<string, string>;
}

const aModuleExport: Check = {
  expects: '{ module, export }',
  accepts(value) {
    const { module, export: name = 'default', ...others } = Object(value) as Record<string, unknown>;
    return (aString.accepts(module) || module instanceof URL) && aString.accepts(name) && !Object.keys(others).length;
  },
};

function entriesOf<T>(option: string, given: object | undefined, check: Check): [string, T][] {
  const pairs = given instanceof Map || Array.isArray(given) ? [...given] : Object.entries(given ?? {});
  const present = pairs.filter(([, value]) => value !== undefined);
  for (const [name, value] of present)
    checkValue(option, value, { ...check, expects: `${check.expects} for ${quoted(String(name))}` });
  return present.map(([name, value]) => [String(name), value]);
}

function formatsOf(option: string, given: object | undefined): [string, LocalFormat][] {
  return entriesOf<FormatOption<unknown>>(option, given, either(aString, aFunction, aModuleExport)).map(
    ([name, format]) => {
      if (typeof format === 'function') return [name, format];
      if (typeof format === 'string') return [name, parseSprintf(format)];
      return [name, { url: resolveModule(format.module), name: format.export ?? 'default' }];
    },
  );
}

/** `options` has passed FIELD_CHECKS. */
export function fieldSettings(options: FieldOptions<Record<string, unknown>>): FieldSettings {
  const types = entriesOf<FieldType>('types', options.types, oneOf(...FIELD_TYPES));
  const fieldFormats = formatsOf('formatFields', options.formatFields);
  const typeFormats = formatsOf('formatTypes', options.formatTypes) as [FieldType, LocalFormat][];
  const stranger = typeFormats.find(([type]) => !FIELD_TYPES.includes(type));
  if (stranger) {
    throw failure('option', `\`formatTypes\` names ${quoted(stranger[0])}. The types are ${FIELD_TYPES.join(', ')}.`);
  }
  const listed = options.fields ?? (options.types && types.map(([name]) => name));
  if (listed?.length === 0) throw failure('option', "No field is chosen. List some in `fields`, or set it to 'all'.");
  return {
    fields: listed === 'all' ? undefined : listed && [...listed],
    types: new Map(types),
    defaultType: options.defaultType,
    extraFields: options.extraFields ?? 'warn',
    fieldFormats: new Map(options.format === false ? [] : fieldFormats),
    typeFormats: new Map(options.format === false ? [] : typeFormats),
    renames: new Map(entriesOf<string>('renameFields', options.renameFields, aString)),
  };
}
