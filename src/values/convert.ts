import { ignoreWarning, type Warn } from '../errors/problems.js';
import { quoted } from '../errors/wording.js';
import { base64Of, jsonOf, parseJson } from './json.js';
import { exactNumber } from './numbers.js';
import { Digits, Formatted, isNested, JsonText, setOwn, type Value } from './value.js';

export function textOf(value: Value, warn: Warn): string {
  if (typeof value !== 'object' || value === null) return String(value);
  if (value instanceof Digits || value instanceof Formatted) return value.text;
  if (value instanceof Date) return value.toISOString();
  return value instanceof Uint8Array ? base64Of(value) : jsonOf(value, warn);
}

/** Text that UTF-8 can hold. */
export function wellFormed(text: string, warn: Warn): string {
  if (text.isWellFormed()) return text;
  warn('lone-surrogate', 'half of a surrogate pair is written as U+FFFD. Only JSON can keep it.');
  return text.toWellFormed();
}

export function utf8TextOf(value: Value, warn: Warn): string {
  return wellFormed(textOf(value, warn), warn);
}

/** The value as users' code sees it. A decimal that no double holds stays text. */
export function plainOf(value: Value): unknown {
  if (typeof value !== 'object' || value === null) return value;
  if (value instanceof Formatted) return value.text;
  if (value instanceof JsonText) return plainOf(parseJson(value.text));
  if (value instanceof Digits) {
    const number = exactNumber(value.text);
    return number instanceof Digits ? value.text : number;
  }
  if (Array.isArray(value)) return value.map(plainOf);
  if (!(value instanceof Map)) return value;
  const object: Record<string, unknown> = {};
  for (const [key, item] of value) setOwn(object, key, plainOf(item));
  return object;
}

/** For a format that has only one null. A column of JSON may hold JSON's own null beside SQL's. */
export function withOneNull(value: Value, warn: Warn): Value {
  if (!(value instanceof JsonText && value.text === 'null')) return value;
  warn('json-value', "JSON's null is written as SQL's NULL is. To keep them apart, name the field in `stringify`.");
  return null;
}

/** A record from names and values, without the missing ones. */
export function recordOf(names: readonly string[], values: readonly Value[]): Record<string, unknown> {
  const record: Record<string, unknown> = {};
  for (let i = 0; i < names.length; i++) if (values[i] !== undefined) setOwn(record, names[i], plainOf(values[i]));
  return record;
}

/** The value as a message shows it. */
export function shown(value: Value): string {
  if (isNested(value)) return 'a nested value';
  const text = textOf(value, ignoreWarning);
  return typeof value === 'string' || value instanceof Formatted || text.length > 60 ? quoted(text) : text;
}
