// Holds the first records until the fields and types are settled from them.
import { failure } from '../errors/errors.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { BadValue } from '../errors/problems.js';
import type { Evidence } from '../schema/evidence.js';
import { addEvidence } from '../schema/evidence.js';
import type { FieldSettings } from '../schema/field-options.js';
import { HeldValue } from '../schema/held-value.js';
import { Observer } from '../schema/observer.js';
import { checkFieldCount } from '../schema/schema.js';
import { letterOf } from '../types/type.js';
import { capture } from '../values/capture.js';
import { FineDate } from '../values/fine-date.js';
import { microsOf } from '../values/time.js';
import { type FieldType, isNumeric, JsonText, setOwn, typeOf, type Value } from '../values/value.js';
import { EMPTY_OBJECT, LeafFinder, setPath, withoutParents } from './leaves.js';
import { checkRecord, type DataRecord, readField, shownBy } from './record.js';

const NO_FIELDS =
  'The records have no field. If their values are getters, list them in `fields`, or give them a `toJSON`.';
const CELL_COST = 16;
const PROBLEM_COST = 1024;
/** Stands for an object that is no data, which a function format may turn into some. */
const OPAQUE: Value = [];

function sizeOf(value: unknown): number {
  if (value instanceof JsonText) return value.text.length;
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (value instanceof Map) return sizeOf([...value.values()]);
  return Array.isArray(value) ? value.reduce((sum: number, item) => sum + CELL_COST + sizeOf(item), 0) : 0;
}

/** What the sample has shown of one field. */
class SampledField {
  readonly observer = new Observer();
  /** Those that a format will be given. */
  readonly values: unknown[] = [];
  readonly #settings: FieldSettings;
  readonly #name: string;
  readonly #countsDigits: boolean;
  readonly #hasFormats: boolean;

  constructor(name: string, settings: FieldSettings) {
    this.#settings = settings;
    this.#name = name;
    this.#countsDigits = (settings.types.get(name) ?? settings.defaultType) === 'decimal';
    this.#hasFormats = settings.fieldFormats.has(name) || settings.typeFormats.size > 0;
  }

  /** Returns what to hold in the value's place. */
  hold(value: unknown): unknown {
    if (value === null || value === undefined || value === EMPTY_OBJECT) return value;
    const held = this.#hasFormats ? this.#forFormat(value) : this.#copyOf(value);
    const copy = held instanceof HeldValue ? held.copy : held;
    // Its copy is text, though a column of times holds it.
    if (value instanceof FineDate && microsOf(copy as Value) !== undefined) this.observer.addType('T');
    else this.#observe(copy);
    if (this.#hasFormats) this.values.push(held);
    return held;
  }

  /** A value that is no data and no object is reported when it is packed. */
  #copyOf(value: unknown): unknown {
    return typeof value === 'object' ? capture(value) : value;
  }

  #formatOf(own: FieldType): unknown {
    const { fieldFormats, typeFormats, types, defaultType } = this.#settings;
    return fieldFormats.get(this.#name) ?? typeFormats.get(letterOf(types.get(this.#name) ?? defaultType ?? own));
  }

  #forFormat(value: unknown): unknown {
    const { fieldFormats, typeFormats } = this.#settings;
    const formats = [fieldFormats.get(this.#name), ...typeFormats.values()];
    if (!formats.some((format) => typeof format === 'function')) return this.#copyOf(value);
    if (typeof value !== 'object' && typeof value !== 'function') return new HeldValue(value);
    // A source's own values are no object of the caller's.
    if (value instanceof JsonText || isNumeric(value)) return new HeldValue(value);

    const own = value instanceof Date ? 'T' : value instanceof Uint8Array ? 'S' : 'J';
    const format = this.#formatOf(own);
    if (typeof format !== 'function') return new HeldValue(capture(value));
    let copy: Value = OPAQUE;
    try {
      copy = capture(value);
    } catch (error) {
      if (own !== 'J') throw error;
    }
    const held = new HeldValue(copy);
    try {
      held.call((argument) => snapshot(format(argument)), value, true);
    } catch {
      // It is thrown again when the value is packed.
    }
    return held;
  }

  /** Text and doubles say no more than their letter, unless a bare decimal needs its scale. */
  #observe(value: unknown): void {
    const { observer } = this;
    if (typeof value === 'function' || typeof value === 'symbol') observer.addType('S');
    else if (this.#countsDigits || (typeof value !== 'string' && typeof value !== 'number'))
      observer.add(value as Value);
    else observer.addType(typeOf(value));
  }
}

/** The result of a format may be part of what the caller goes on to change. */
function snapshot(result: unknown): unknown {
  try {
    return capture(result);
  } catch {
    return result;
  }
}

export class Sample {
  /** Copies of the records, or what was wrong with them. */
  readonly records: (DataRecord | BadValue)[] = [];
  readonly #settings: FieldSettings;
  readonly #size: number;
  readonly #excluded: ReadonlySet<string>;
  readonly #finder: LeafFinder | undefined;
  readonly #fields = new Map<string, SampledField>();
  readonly #fractional = new Set<string>();
  #bytes = 0;
  /** What is no record, or has no field, tells nothing about the fields, so it does not count. */
  #counted = 0;

  constructor(settings: FieldSettings, size: number) {
    const { flatten, excluded, areListed } = settings.shape;
    this.#settings = settings;
    this.#size = size;
    this.#excluded = new Set(excluded);
    this.#finder = flatten && new LeafFinder(flatten, excluded, settings.fields, areListed);
  }

  /** Large records end the sample early, to keep memory bounded. */
  get isFull(): boolean {
    return this.#counted >= this.#size || this.#bytes >= MAX_RECORD_SIZE;
  }

  get evidence(): Evidence {
    const { flatten } = this.#settings.shape;
    return flatten ? withoutParents(this.allEvidence, this.opened, flatten) : this.allEvidence;
  }

  /** With the names that were null in some records and objects in others. */
  get allEvidence(): Evidence {
    const evidence: Evidence = new Map();
    for (const [name, { observer }] of this.#fields) addEvidence(evidence, name, observer.observed);
    for (const name of this.#fractional) if (evidence.has(name)) addEvidence(evidence, name, 'N');
    return evidence;
  }

  /** The names of the objects that were flattened. */
  get opened(): ReadonlySet<string> {
    return this.#finder?.opened ?? new Set();
  }

  /** The values of a field that has a format, as they will be packed. */
  valuesOf(name: string): readonly unknown[] {
    return this.#fields.get(name)?.values ?? [];
  }

  /** Refuses records of which none has a field. */
  checkHasFields(): void {
    if (this.#settings.fields || this.#fields.size > 0) return;
    if (this.records.some((record) => !(record instanceof BadValue))) throw failure('fields', NO_FIELDS);
  }

  expect(names: readonly string[]): void {
    for (const name of names) if (this.#isWanted(name)) this.#fieldNamed(name);
  }

  /** For a field whose source holds fractions, even if the first values are whole. */
  expectFractions(name: string): void {
    this.#fractional.add(name);
  }

  add(given: unknown): void {
    const { fields, shape } = this.#settings;
    const copy: DataRecord = {};
    let field: string | undefined;
    let names: readonly string[] = [];
    try {
      if (given instanceof BadValue) throw given;
      const record = shape.areListed ? given : shownBy(given);
      checkRecord(record);
      const leaves = this.#finder?.leavesOf(record).filter(({ name }) => this.#isWanted(name));
      names = leaves?.map((leaf) => leaf.name) ?? fields ?? Object.keys(record).filter((name) => this.#isWanted(name));
      for (const [i, name] of names.entries()) {
        field = name;
        const held = this.#fieldNamed(name).hold(leaves ? leaves[i].value : readField(record, name));
        if (leaves) setPath(copy, leaves[i].path, held);
        else setOwn(copy, name, held);
        this.#bytes += CELL_COST + sizeOf(held instanceof HeldValue ? held.copy : held);
      }
      this.records.push(copy);
    } catch (error) {
      this.records.push(BadValue.from(error, field));
      for (const name of names) this.#fieldNamed(name);
      this.#bytes += PROBLEM_COST;
    }
    if (names.length > 0 || (fields && this.records.at(-1) === copy)) this.#counted++;
    else this.#bytes += PROBLEM_COST;
    if (!fields) checkFieldCount(this.#fields.size);
  }

  #isWanted(name: string): boolean {
    const { fields } = this.#settings;
    return fields ? fields.includes(name) || this.#finder?.fieldsUnder(name).length !== 0 : !this.#excluded.has(name);
  }

  #fieldNamed(name: string): SampledField {
    let field = this.#fields.get(name);
    if (!field) {
      field = new SampledField(name, this.#settings);
      this.#fields.set(name, field);
    }
    return field;
  }
}

export function evidenceOf(record: DataRecord, settings: FieldSettings): Evidence {
  // The record is not written, so no format is to see it.
  const sample = new Sample({ ...settings, fieldFormats: new Map(), typeFormats: new Map() }, 1);
  sample.add(record);
  return sample.evidence;
}
