// The options that choose, type, format and rename fields.
import { failure } from '../errors/errors.js';
import { MAX_NESTING } from '../errors/limits.js';
import { quoted } from '../errors/wording.js';
import { parseType, TYPE_NAMES } from '../types/registry.js';
import type { Type } from '../types/type.js';
import { parseSprintf } from '../values/sprintf.js';
import { parseTimePattern, type TimePattern } from '../values/time-pattern.js';
import { FIELD_TYPES, type FieldType } from '../values/value.js';
import { zoneNamed } from '../values/zone.js';
import {
  aBoolean,
  aFunction,
  aListOfStrings,
  aName,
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

/** The first half is for a generic row, and the second for a union of rows. */
export type FieldName<Row> = (keyof Row & string) | (Row extends unknown ? Extract<keyof Row, string> : never);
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
  /** Fields to leave out. With `flatten`, the name of an object leaves out all that is in it. */
  exclude?: readonly FieldName<Row>[];
  /** Nested objects become fields such as `address.city`. `depth: 1` opens one level. */
  flatten?: boolean | { separator?: string; depth?: number };
  types?:
    | { readonly [Name in FieldName<Row>]?: Type }
    | ReadonlyMap<FieldName<Row>, Type>
    | readonly (readonly [FieldName<Row>, Type])[];
  /** The type of each field that `types` does not name. By default it is guessed. */
  defaultType?: Type;
  /** Also guess the precise types. */
  precise?: boolean;
  /** What an infinite or a zero date is in a typed target. `null` means `'null'`. */
  invalidTimes?: 'error' | 'null' | null;
  /** A strftime pattern to read each field by, or `epoch`, `epoch-ms` or `epoch-us`. */
  parseTimes?: { readonly [Name in FieldName<Row>]?: string };
  /** The same, to write it by. */
  formatTimes?: { readonly [Name in FieldName<Row>]?: string };
  /** An IANA name: the zone of times that have none, and of `formatTimes`. By default UTC. */
  timeZone?: string;
  /** How many records the fields and types are taken from. */
  sample?: number | 'all';
  /** What to do about a key that first appears after the sample. */
  extraFields?: ExtraFields;
  formatFields?: { readonly [Name in FieldName<Row>]?: FormatOption<ValueAt<Row, Name>> };
  formatTypes?: { readonly [Type in FieldType]?: FormatOption<ValuesByType[Type]> };
  /** `false` turns all formats off. */
  format?: boolean;
  /** Input name to output name. */
  renameFields?: { readonly [Name in FieldName<Row>]?: string };
}

const A_TYPE: Check = {
  expects: `one of ${TYPE_NAMES.join(', ')}`,
  accepts: (value) => parseType(value) !== undefined,
};

const A_ZONE: Check = {
  expects: 'the IANA name of a zone, such as "Europe/Oslo"',
  accepts(value) {
    try {
      return typeof value === 'string' && zoneNamed(value) !== undefined;
    } catch {
      return false;
    }
  },
};

const A_FLATTENING: Check = {
  expects: '{ separator, depth }, with text and a number of 1 or more',
  accepts(value) {
    const { separator = '.', depth = 1, ...others } = Object(value) as Record<string, unknown>;
    const isDepth = depth === Infinity || anInteger(1).accepts(depth);
    return anObject.accepts(value) && aName.accepts(separator) && isDepth && Object.keys(others).length === 0;
  },
};

export const FIELD_CHECKS: Checks<FieldOptions<unknown>> = {
  fields: either(aListOfStrings, oneOf('all')),
  types: {
    expects: 'an object, a Map or a list of [name, type] pairs',
    accepts: (value) =>
      anObject.accepts(value) ||
      (Array.isArray(value) && value.every((pair) => aListOfStrings.accepts(pair) && pair.length === 2)),
  },
  defaultType: A_TYPE,
  precise: aBoolean,
  invalidTimes: { expects: '"error" or "null"', accepts: (value) => ['error', 'null'].includes(String(value)) },
  parseTimes: anObject,
  formatTimes: anObject,
  timeZone: A_ZONE,
  exclude: aListOfStrings,
  flatten: either(aBoolean, A_FLATTENING),
  sample: either(anInteger(1), oneOf('all')),
  extraFields: oneOf('warn', 'error', 'ignore'),
  formatFields: anObject,
  formatTypes: anObject,
  format: aBoolean,
  renameFields: anObject,
};

/** A format as the calling thread holds it. */
export type LocalFormat = Format | ((value: unknown) => unknown);

export type ExtraFields = 'warn' | 'error' | 'ignore';

export interface Flattening {
  separator: string;
  depth: number;
}

/** How a record's fields are found, as plain data. */
export interface RecordShape {
  /** The options list the fields. Those are read as properties, whatever `toJSON` would show. */
  areListed: boolean;
  excluded: readonly string[];
  flatten?: Flattening;
}

export interface FieldSettings {
  shape: RecordShape;
  /** Absent where the fields come from the records. */
  fields?: readonly string[];
  types: Map<string, Type>;
  defaultType?: Type;
  /** Absent where the source decides. */
  precise?: boolean;
  invalidTimes: 'error' | 'null';
  timePatterns: Map<string, TimePattern>;
  timeFormats: Map<string, TimePattern>;
  timeZone?: string;
  extraFields: ExtraFields;
  fieldFormats: Map<string, LocalFormat>;
  typeFormats: Map<FieldType, LocalFormat>;
  renames: Map<string, string>;
}

export const aModuleExport: Check = {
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

function patternsOf(option: string, given: object | undefined, use: 'read' | 'write'): Map<string, TimePattern> {
  return new Map(entriesOf<string>(option, given, aName).map(([name, text]) => [name, parseTimePattern(text, use)]));
}

/** A field that is read by a pattern has the pattern's type, unless another that suits it is declared. */
function withTimeTypes(declared: [string, Type][], patterns: Map<string, TimePattern>): Map<string, Type> {
  const types = new Map(declared.map(([name, type]) => [name, parseType(type) as Type]));
  for (const [name, pattern] of patterns) {
    const type = types.get(name) ?? pattern.type;
    if (!(pattern.type === 'time' ? ['time'] : ['date', 'datetime', 'T']).includes(type)) {
      throw failure(
        'option',
        `\`parseTimes\` makes ${quoted(name)} a ${pattern.type}, but \`types\` has ${type}. Change one.`,
      );
    }
    types.set(name, type);
  }
  return types;
}

function flatteningOf(given: FieldOptions<unknown>['flatten']): Flattening | undefined {
  const { separator = '.', depth = MAX_NESTING } = typeof given === 'object' ? given : {};
  return given ? { separator, depth: Math.min(depth, MAX_NESTING) } : undefined;
}

export function isExcluded(name: string, { excluded, flatten }: RecordShape): boolean {
  return excluded.some((other) => name === other || (flatten && name.startsWith(other + flatten.separator)));
}

/** `options` has passed FIELD_CHECKS. */
export function fieldSettings(options: FieldOptions<Record<string, unknown>>): FieldSettings {
  const types = entriesOf<Type>('types', options.types, A_TYPE);
  const fieldFormats = formatsOf('formatFields', options.formatFields);
  const typeFormats = formatsOf('formatTypes', options.formatTypes) as [FieldType, LocalFormat][];
  const stranger = typeFormats.find(([type]) => !FIELD_TYPES.includes(type));
  if (stranger) {
    throw failure('option', `\`formatTypes\` names ${quoted(stranger[0])}. The types are ${FIELD_TYPES.join(', ')}.`);
  }
  const listed = options.fields ?? (options.types && types.map(([name]) => name));
  const areListed = listed !== undefined && listed !== 'all';
  const shape = { areListed, excluded: [...(options.exclude ?? [])], flatten: flatteningOf(options.flatten) };
  const fields = areListed ? listed.filter((name) => !isExcluded(name, shape)) : undefined;
  if (fields?.length === 0) throw failure('option', "No field is chosen. List some in `fields`, or set it to 'all'.");
  const timePatterns = patternsOf('parseTimes', options.parseTimes, 'read');
  const timeFormats = patternsOf('formatTimes', options.formatTimes, 'write');
  const [twice] = fieldFormats.find(([name]) => timeFormats.has(name)) ?? [];
  if (twice !== undefined)
    throw failure('option', `\`formatFields\` and \`formatTimes\` both name ${quoted(twice)}. Remove one.`);
  return {
    shape,
    fields,
    timePatterns,
    timeFormats: options.format === false ? new Map() : timeFormats,
    timeZone: options.timeZone === 'UTC' ? undefined : options.timeZone,
    types: withTimeTypes(types, timePatterns),
    defaultType: parseType(options.defaultType),
    precise: options.precise,
    invalidTimes: String(options.invalidTimes) === 'null' ? 'null' : 'error',
    extraFields: options.extraFields ?? 'warn',
    fieldFormats: new Map(options.format === false ? [] : fieldFormats),
    typeFormats: new Map(options.format === false ? [] : typeFormats),
    renames: new Map(entriesOf<string>('renameFields', options.renameFields, aString)),
  };
}
