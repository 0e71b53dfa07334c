// What a flag is, and the ways to parse its value.
import { InvalidArgumentError } from 'commander';

export interface Flag {
  /** As commander takes it. A flag without a value also gets its `--no-` form. */
  usage: string;
  help: string;
  /** The option's name, where it is not the flag's own in camelCase. It works as a flag too. */
  option?: string;
  /** `previous` is the value so far, for a flag that may be repeated. */
  parse?(text: string, previous: never): unknown;
}

const CHARACTER_NAMES = new Map([
  ['tab', '\t'],
  ['\\t', '\t'],
  ['lf', '\n'],
  ['\\n', '\n'],
  ['crlf', '\r\n'],
  ['\\r\\n', '\r\n'],
  ['cr', '\r'],
  ['\\r', '\r'],
]);

export function character(text: string): string {
  return CHARACTER_NAMES.get(text.toLowerCase()) ?? text;
}

export function count(text: string): number {
  if (/^\d+$/.test(text)) return Number(text);
  throw new InvalidArgumentError('It must be a whole number.');
}

/** `\,` is a comma inside an item. */
export function list(text: string, previous: unknown): string[] {
  const items = text.split(/(?<!\\),/).map((item) => item.replaceAll('\\,', ','));
  return [...(Array.isArray(previous) ? previous : []), ...items];
}

export function names(text: string, previous: unknown): string[] {
  return list(text, previous).map((name) => name.trim());
}

function pairOf(text: string): [string, string] {
  const at = text.indexOf('=');
  if (at < 0) throw new InvalidArgumentError('It must have the form name=value.');
  return [text.slice(0, at).trim(), text.slice(at + 1)];
}

export function pairs(text: string, previous: object = {}): object {
  return { ...previous, ...Object.fromEntries(list(text, []).map(pairOf)) };
}

/** A format may hold commas, so one starts another pair only before `name=` and a second conversion. */
export function formats(text: string, previous: object = {}): object {
  return { ...previous, ...Object.fromEntries(text.split(/(?<=%[^,]*[a-zA-Z][^,]*),(?=[^,=%]+=[^,]*%)/).map(pairOf)) };
}
