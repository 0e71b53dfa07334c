// Holds the first records until the fields and types are settled from them.
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { BadValue } from '../errors/problems.js';
import type { FieldSettings } from '../schema/field-options.js';
import { addEvidence, checkFieldCount, type Evidence } from '../schema/schema.js';
import { capture, isPlainObject } from '../values/capture.js';
import { type FieldType, JsonText, setOwn, typeOf, type Value } from '../values/value.js';
import { checkRecord, type DataRecord, readField } from './packer.js';

const CELL_COST = 16;
const PROBLEM_COST = 1024;

function sizeOf(value: unknown): number {
  if (value instanceof JsonText) return value.text.length;
  if (typeof value === 'string' || value instanceof Uint8Array) return value.length;
  if (value instanceof Map) return sizeOf([...value.values()]);
  return Array.isArray(value) ? value.reduce((sum: number, item) => sum + CELL_COST + sizeOf(item), 0) : 0;
}

function namesIn(record: DataRecord, { fields }: FieldSettings): readonly string[] {
  if (fields) return fields;
  const names = Object.keys(record);
  checkFieldCount(names.length);
  return names;
}

/** A value that is no data is reported when it is packed. */
function typeOfInput(input: unknown): FieldType | undefined {
  try {
    return typeOf(typeof input === 'object' || typeof input === 'function' ? capture(input) : (input as Value));
  } catch {
    return 'S';
  }
}

export function evidenceOf(record: DataRecord, settings: FieldSettings): Evidence {
  return new Map(namesIn(record, settings).map((name) => [name, typeOfInput(readField(record, name))]));
}

export class Sample {
  readonly evidence: Evidence = new Map();
  /** Copies of the records, or what was wrong with them. */
  readonly records: (DataRecord | BadValue)[] = [];
  readonly #settings: FieldSettings;
  readonly #size: number;
  #bytes = 0;
  /** Something that is no record at all tells nothing about the fields, so it does not count. */
  #counted = 0;

  constructor(settings: FieldSettings, size: number) {
    this.#settings = settings;
    this.#size = size;
  }

  /** Large records end the sample early, to keep memory bounded. */
  get isFull(): boolean {
    return this.#counted >= this.#size || this.#bytes >= MAX_RECORD_SIZE;
  }

  add(record: unknown): void {
    const copy: DataRecord = {};
    let names: readonly string[] = [];
    let field: string | undefined;
    try {
      checkRecord(record);
      names = namesIn(record, this.#settings);
      this.#counted++;
      for (field of names) setOwn(copy, field, this.#copyOf(field, readField(record, field)));
      this.records.push(copy);
    } catch (error) {
      if (field === undefined && !(error instanceof BadValue)) throw error;
      this.records.push(BadValue.from(error, field));
      this.#bytes += PROBLEM_COST;
    }
    for (const name of names) {
      const value = readField(copy, name);
      addEvidence(this.evidence, name, typeOfInput(value));
      this.#bytes += CELL_COST + sizeOf(value);
    }
    if (!this.#settings.fields) checkFieldCount(this.evidence.size);
  }

  /** A function format gets a class instance as it is, since a copy would lose its methods. */
  #copyOf(name: string, value: unknown): unknown {
    if (typeof value !== 'object' || value === null) return value;
    const { fieldFormats, typeFormats } = this.#settings;
    if (typeof (fieldFormats.get(name) ?? typeFormats.get('J')) !== 'function') return capture(value);
    const isData = isPlainObject(value) || [Array, Map, Set, Date, Uint8Array].some((type) => value instanceof type);
    return isData ? structuredClone(value) : value;
  }
}
