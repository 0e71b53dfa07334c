// Takes a private copy of whatever the caller put in a field, or says why it is no data.
import { types } from 'node:util';
import { catchRejection } from '../errors/callbacks.js';
import { MAX_NESTING, MAX_RECORD_SIZE, NESTED_TOO_DEEP, RECORD_TOO_LARGE } from '../errors/limits.js';
import { BadValue } from '../errors/problems.js';
import { quoted } from '../errors/wording.js';
import { FineDate } from './fine-date.js';
import { timestampValue } from './time.js';
import { Digits, Formatted, JsonText, type Tree, type Value } from './value.js';

/** What is left of the record's size limit. It also ends the walk of a graph that shares its branches. */
let room = 0;

function spend(size: number, depth: number): void {
  if (depth > MAX_NESTING) throw new BadValue(NESTED_TOO_DEEP, 'limit');
  room -= size;
  if (room < 0) throw new BadValue(RECORD_TOO_LARGE, 'limit');
}

export function isPlainObject(value: object): boolean {
  const prototype = Object.getPrototypeOf(value);
  return prototype === Object.prototype || prototype === null;
}

/** A larger double's shortest digits would be read back as another integer. */
function isPlainNumber(value: unknown): boolean {
  return typeof value === 'number' && Math.abs(value) <= Number.MAX_SAFE_INTEGER;
}

/** Whether `JSON.stringify` keeps all of it. */
function isPlainJson(value: unknown, depth: number): boolean {
  if (typeof value === 'string') {
    spend(value.length + 2, depth);
    return true;
  }
  if (typeof value !== 'object' || value === null) {
    spend(2, depth);
    return value === null || value === undefined || typeof value === 'boolean' || isPlainNumber(value);
  }
  spend(2, depth + 1);
  if (Array.isArray(value)) {
    for (let i = 0; i < value.length; i++) if (!isPlainJson(value[i], depth + 1)) return false;
    return true;
  }
  if (!isPlainObject(value)) return false;
  for (const key in value) {
    room -= key.length;
    if (!isPlainJson((value as Record<string, unknown>)[key], depth + 1)) return false;
  }
  return true;
}

function mapOf(entries: Iterable<[unknown, unknown]>, depth: number): Tree {
  const map = new Map<string, Tree>();
  for (const [key, value] of entries) {
    if (Object(key) === key) throw new BadValue('a Map has an object as a key. Use text or numbers as keys.');
    const name = String(key);
    if (map.has(name)) throw new BadValue(`a Map has two keys that both read ${quoted(name)}. Rename one.`);
    room -= name.length;
    const tree = treeOf(value, depth);
    if (tree !== undefined) map.set(name, tree);
  }
  return map;
}

function objectTree(value: object, depth: number): Tree | undefined {
  if (value instanceof Digits || value instanceof Formatted) return value;
  if (types.isDate(value)) {
    if (Number.isNaN(value.getTime())) throw new BadValue('the Date is invalid. Send null in its place.');
    return value instanceof FineDate ? timestampValue(value.toISOString()) : new Date(value.getTime());
  }
  if (types.isUint8Array(value) || types.isAnyArrayBuffer(value)) {
    spend(value.byteLength, depth);
    return Uint8Array.from(types.isUint8Array(value) ? value : new Uint8Array(value));
  }
  if (types.isBoxedPrimitive(value)) return treeOf(value.valueOf(), depth);

  spend(2, depth + 1);
  if ('toJSON' in value && typeof value.toJSON === 'function') {
    const replacement: unknown = value.toJSON();
    if (replacement !== value) return treeOf(replacement, depth + 1);
  }
  if (Array.isArray(value) || types.isSet(value) || types.isTypedArray(value)) {
    return Array.from(value as Iterable<unknown>, (item) => treeOf(item, depth + 1) ?? null);
  }
  if (types.isMap(value)) return mapOf(value, depth + 1);
  const kind = Object.prototype.toString.call(value).slice('[object '.length, -1);
  if (kind === 'Object') return mapOf(Object.entries(value), depth + 1);
  catchRejection(value);
  throw noData(kind);
}

function noData(kind: string): BadValue {
  if (kind === 'Promise') return new BadValue('it is a promise. Await it in an async generator, and send that.');
  return new BadValue(
    `a value of type ${kind} is no data. Convert it in \`formatFields\`, or leave it out with \`fields\`.`,
  );
}

function treeOf(value: unknown, depth: number): Tree | undefined {
  if (typeof value === 'function' || typeof value === 'symbol') throw noData(typeof value);
  if (typeof value === 'object' && value !== null) return objectTree(value, depth);
  spend(typeof value === 'string' ? value.length + 2 : 2, depth);
  return value as Tree | undefined;
}

export function capture(value: unknown): Value {
  if (value instanceof JsonText) return value;
  room = MAX_RECORD_SIZE;
  if (typeof value === 'object' && value !== null && isPlainJson(value, 0)) return new JsonText(JSON.stringify(value));
  room = MAX_RECORD_SIZE;
  return treeOf(value, 0);
}
