// Reads records into batches. This runs on the calling thread, so it bounds the speed on any number of cores.
import { BadValue, type Warn } from '../errors/problems.js';
import { TAG_FALSE, TAG_NULL, TAG_NUMBER, TAG_TEXT } from '../kernel/abi.js';
import type { Value } from '../values/value.js';
import type { BatchBuilder } from './builder.js';

export type DataRecord = Record<string, unknown>;

export interface PackedField {
  name: string;
  /** Runs on each value before it is packed. */
  transform?: (input: unknown, warn: Warn) => Value;
}

/** Fills the builder's current row. What it throws names the field. */
export type Packer = (record: DataRecord, batch: BatchBuilder) => void;

type PackField = (record: DataRecord, batch: BatchBuilder, column: number) => void;
type PackerFactory = (packField: PackField, blame: (error: unknown, column: number) => BadValue) => Packer;

/** V8 does not optimise a function much longer than this many fields make it. */
const FIELDS_PER_FUNCTION = 32;
const MAX_GENERATED_FIELDS = 1024;
const MAX_CACHED_FACTORIES = 256;

const factories = new Map<string, PackerFactory>();

export function readField(record: DataRecord, name: string): unknown {
  const value = record[name];
  if (!(name in Object.prototype) || Object.hasOwn(record, name)) return value;
  const isInherited =
    name === '__proto__' || name === 'constructor' || value === (Object.prototype as DataRecord)[name];
  return isInherited ? undefined : value;
}

export function checkRecord(record: unknown): asserts record is DataRecord {
  if (typeof record === 'object' && record !== null && !(Symbol.iterator in record) && !(record instanceof Promise))
    return;
  const kind = Object.prototype.toString.call(record).slice('[object '.length, -1);
  throw new BadValue(`a record must be an object with a property for each field, and this is of type ${kind}.`);
}

/** Wraps a call that changes the builder's text, which the generated code otherwise keeps in variables. */
function synced(call: string): string {
  return `{ batch.pendingText = text; batch.heapEnd = end; ${call}; text = batch.pendingText; end = batch.heapEnd; }`;
}

/** The name enters the code only as a JSON string literal. */
function fieldSource({ name, transform }: PackedField, column: number): string {
  if (transform || name in Object.prototype)
    return `column = ${column}; ${synced(`packField(record, batch, ${column})`)}`;
  return `
    column = ${column};
    value = record[${JSON.stringify(name)}];
    if (typeof value === 'number') {
      tags[cell + ${column}] = ${TAG_NUMBER};
      numbers[cell + ${column}] = value;
    } else if (typeof value === 'string' && end + 2 * value.length <= batch.rowLimit) {
      tags[cell + ${column}] = ${TAG_TEXT};
      words[2 * cell + ${2 * column}] = end;
      words[2 * cell + ${2 * column + 1}] = value.length;
      end += 2 * value.length;
      text += value;
    } else if (typeof value === 'boolean') tags[cell + ${column}] = ${TAG_FALSE} + value;
    else if (value === null) tags[cell + ${column}] = ${TAG_NULL};
    else ${synced(`batch.put(cell + ${column}, value)`)}`;
}

/** A property named in the code is read several times faster than one named by a variable. */
function factoryFor(fields: readonly PackedField[], firstColumn: number): PackerFactory {
  const source = `'use strict';
    return function pack(record, batch) {
      const { tags, numbers, words, cell } = batch;
      let { pendingText: text, heapEnd: end } = batch, column, value;
      try {${fields.map((field, i) => fieldSource(field, firstColumn + i)).join('')}
      } catch (error) { throw blame(error, column); }
      batch.pendingText = text;
      batch.heapEnd = end;
    };`;
  const factory = factories.get(source) ?? (new Function('packField', 'blame', source) as PackerFactory);
  if (factories.size === MAX_CACHED_FACTORIES) factories.clear();
  factories.set(source, factory);
  return factory;
}

export function createPacker(fields: readonly PackedField[]): Packer {
  const blame = (error: unknown, column: number): BadValue => BadValue.from(error, fields[column].name);

  const packField: PackField = (record, batch, column) => {
    const { name, transform } = fields[column];
    const value = readField(record, name);
    if (!transform) return batch.put(batch.cell + column, value);
    const warn: Warn = (code, message) => batch.notices.push({ code, message, row: batch.rows, field: name });
    batch.putValue(batch.cell + column, transform(value, warn));
  };

  const packByLoop: Packer = (record, batch) => {
    let column = 0;
    try {
      for (; column < fields.length; column++) packField(record, batch, column);
    } catch (error) {
      throw blame(error, column);
    }
  };
  if (fields.length > MAX_GENERATED_FIELDS) return packByLoop;

  const parts: Packer[] = [];
  try {
    for (let first = 0; first < fields.length; first += FIELDS_PER_FUNCTION) {
      parts.push(factoryFor(fields.slice(first, first + FIELDS_PER_FUNCTION), first)(packField, blame));
    }
  } catch (error) {
    // Node was started with --disallow-code-generation-from-strings.
    if (error instanceof EvalError) return packByLoop;
    throw error;
  }
  if (parts.length === 1) return parts[0];
  return (record, batch) => {
    for (const part of parts) part(record, batch);
  };
}

/** For records of ever-changing shapes, on which V8's caches for named properties miss: it follows their own keys. */
export function createKeyPacker(fields: readonly PackedField[]): Packer | undefined {
  if (fields.some(({ name, transform }) => transform || name in Object.prototype)) return undefined;
  const columnOf = new Map(fields.map(({ name }, column) => [name, column]));
  const isFilled = new Uint8Array(fields.length);

  return (record, batch) => {
    let name = '';
    try {
      for (let column = 0; column < fields.length; column++) isFilled[column] = 0;
      for (const key in record) {
        const column = columnOf.get(key);
        if (column === undefined) continue;
        name = key;
        batch.put(batch.cell + column, record[key]);
        isFilled[column] = 1;
      }
      // A getter of a class, or a property that is not enumerable, is still a field.
      for (let column = 0; column < fields.length; column++) {
        name = fields[column].name;
        if (isFilled[column] === 0) batch.put(batch.cell + column, record[name]);
      }
    } catch (error) {
      throw BadValue.from(error, name);
    }
  };
}
