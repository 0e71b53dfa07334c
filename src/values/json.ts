// JSON that keeps every digit and the order of keys, which `JSON.parse` and `JSON.stringify` do not.
import type { Warn } from '../errors/problems.js';
import { Digits, Formatted, JsonText, type Tree, type Value } from './value.js';

export function base64Of(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('base64');
}

export function jsonOf(value: Value, warn: Warn): string {
  if (typeof value === 'number') {
    if (Number.isFinite(value)) return String(value);
    warn(
      'non-finite',
      `JSON has no ${value}, so it is written as null. Unless it is in a nested value, \`stringify\` keeps it as text.`,
    );
    return 'null';
  }
  if (typeof value === 'bigint') return String(value);
  if (value instanceof Digits || value instanceof JsonText) return value.text;
  if (value instanceof Formatted) return JSON.stringify(value.text);
  if (value instanceof Uint8Array) return `"${base64Of(value)}"`;
  if (Array.isArray(value)) return `[${value.map((item) => jsonOf(item, warn)).join(',')}]`;
  if (value instanceof Map) {
    return `{${Array.from(value, ([key, item]) => `${JSON.stringify(key)}:${jsonOf(item, warn)}`).join(',')}}`;
  }
  return JSON.stringify(value ?? null);
}

export function isJson(text: string): boolean {
  try {
    JSON.parse(text);
    return true;
  } catch {
    return false;
  }
}

const BARE_TOKEN = /[^\s,\]}]+/y;
const LITERALS = new Map<string, Tree>([
  ['null', null],
  ['true', true],
  ['false', false],
]);

/** Reads JSON that is known to be valid. Numbers stay digits. */
export function parseJson(text: string): Tree {
  let at = 0;

  function nextToken(): string {
    while (text[at] <= ' ' || text[at] === ',' || text[at] === ':') at++;
    return text[at];
  }

  function readString(): string {
    const start = at++;
    while (text[at] !== '"') at += text[at] === '\\' ? 2 : 1;
    const literal = text.slice(start, ++at);
    return literal.includes('\\') ? JSON.parse(literal) : literal.slice(1, -1);
  }

  function readMembers<T>(into: T, close: string, add: (into: T) => void): T {
    at++;
    while (nextToken() !== close) add(into);
    at++;
    return into;
  }

  function read(): Tree {
    const first = nextToken();
    if (first === '"') return readString();
    if (first === '[') return readMembers<Tree[]>([], ']', (list) => list.push(read()));
    if (first === '{') return readMembers(new Map<string, Tree>(), '}', (map) => map.set(readString(), read()));
    BARE_TOKEN.lastIndex = at;
    const [token] = BARE_TOKEN.exec(text) as RegExpExecArray;
    at += token.length;
    return LITERALS.has(token) ? (LITERALS.get(token) as Tree) : new Digits(token);
  }

  return read();
}

export function treeOf(value: Value): Tree {
  return value instanceof JsonText ? parseJson(value.text) : (value ?? null);
}
