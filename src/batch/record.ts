// What a record is, and how its fields are read.
import { catchRejection } from '../errors/callbacks.js';
import { BadValue } from '../errors/problems.js';

export type DataRecord = Record<string, unknown>;

export function readField(record: DataRecord, name: string): unknown {
  const value = record[name];
  if (!(name in Object.prototype) || Object.hasOwn(record, name)) return value;
  const isInherited =
    name === '__proto__' || name === 'constructor' || value === (Object.prototype as DataRecord)[name];
  return isInherited ? undefined : value;
}

/** What is inside null is null. */
export function readPath(record: DataRecord, path: readonly string[]): unknown {
  let value: unknown = record;
  for (const key of path) {
    if (typeof value !== 'object' || value === null || Array.isArray(value)) return value === null ? null : undefined;
    value = readField(value as DataRecord, key);
  }
  return value;
}

export function checkRecord(record: unknown): asserts record is DataRecord {
  if (typeof record === 'object' && record !== null && !(Symbol.iterator in record) && !(record instanceof Promise))
    return;
  catchRejection(record);
  const kind = Object.prototype.toString.call(record).slice('[object '.length, -1);
  const advice = Array.isArray(record) ? ' For pages of records, or rows that are lists, use readPages.' : '';
  throw new BadValue(
    `a record must be an object with a property for each field, and this is of type ${kind}.${advice}`,
  );
}

/** A model shows what its `toJSON` returns, and may hide the rest. */
export function shownBy(record: unknown): unknown {
  // Unlike reading a property that is not there, `in` stays quick for records of many shapes.
  const toJson = typeof record === 'object' && record !== null && 'toJSON' in record && record.toJSON;
  return typeof toJson === 'function' ? toJson.call(record) : record;
}
