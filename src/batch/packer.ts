// Reads records into batches. This runs on the calling thread, so it bounds the speed on any number of cores.
import { BadValue, type Warn } from '../errors/problems.js';
import { TAG_FALSE, TAG_NULL, TAG_NUMBER, TAG_TEXT } from '../kernel/abi.js';
import type { Value } from '../values/value.js';
import type { BatchBuilder } from './builder.js';
import { type DataRecord, readField, readPath } from './record.js';

export interface PackedField {
  name: string;
  /** The keys that lead to it, where that is not just its name. With none, it is missing. */
  path?: readonly string[];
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

/** Wraps a call that changes the builder's text, which the generated code otherwise keeps in variables. */
function synced(call: string): string {
  return `{ batch.pendingText = text; batch.heapEnd = end; ${call}; text = batch.pendingText; end = batch.heapEnd; }`;
}

/** The name enters the code only as a JSON string literal. */
function fieldSource({ name, path = [name], transform }: PackedField, column: number): string {
  const [first, ...rest] = path.map((key) => `[${JSON.stringify(key)}]`);
  if (transform || path.length === 0 || path.some((key) => key in Object.prototype))
    return `column = ${column}; ${synced(`packField(record, batch, ${column})`)}`;
  return `
    column = ${column};
    value = record${first};${rest.map((key) => ` if (value != null) value = value${key};`).join('')}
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
    const { name, path, transform } = fields[column];
    const value = path ? (path.length > 0 ? readPath(record, path) : undefined) : readField(record, name);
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
