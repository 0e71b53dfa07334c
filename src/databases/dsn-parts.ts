// Takes a DSN apart into named settings, and checks them against what a database takes.
import { resolve } from 'node:path';
import { failure, type SerializeError } from '../errors/errors.js';
import { nearest, quoted } from '../errors/wording.js';
import type { GivenDsn } from './dialect.js';

export type Pair = [key: string, value: string];

export const DSN_FORMS =
  'Use sqlite:path, postgres://host/name, mysql://host/name, or DBI style such as dbi:SQLite:dbname=path.';
export const DATABASE_KEYS = ['dbname', 'database', 'db'];

/** From DBI style: `key=value;…`, an object, or a list of keys and values. */
export function pairsOf(settings: unknown): Pair[] {
  if (typeof settings === 'string') {
    const parts = settings.split(';').filter(Boolean);
    return parts.map((part) => (part.includes('=') ? (part.split(/=(.*)/s, 2) as Pair) : ['dbname', part]));
  }
  if (!Array.isArray(settings)) return Object.entries(settings ?? {}).map(([key, value]) => [key, String(value)]);
  return settings.flatMap((key, i): Pair[] => (i % 2 === 0 ? [[String(key), String(settings[i + 1] ?? '')]] : []));
}

function decoded(text: string): string {
  return text.replace(/(?:%[\da-f]{2})+/gi, (escapes) => Buffer.from(escapes.replaceAll('%', ''), 'hex').toString());
}

/** A URL cannot hold several hosts, or a user or port with no host. Those hosts and ports move to its query. */
function parseUrl(scheme: string, rest: string): URL | undefined {
  if (URL.canParse(`${scheme}:${rest}`)) return new URL(`${scheme}:${rest}`);
  const [, credentials = '', authority, path] = /^\/\/([^/?#]*@)?([^/?#]*)(.*)$/s.exec(rest) as RegExpExecArray;
  const hosts = authority.split(',').map((host) => /^(?:\[(.+)\]|([^:]*))(?::(\d+))?$/.exec(host));
  const standIn = `${scheme}://${credentials}localhost${path}`;
  if (hosts.includes(null) || !URL.canParse(standIn)) return undefined;
  const url = new URL(standIn);
  const lists = {
    host: hosts.map((host) => decoded(host?.[1] ?? host?.[2] ?? '')),
    port: hosts.map((host) => host?.[3] ?? ''),
  };
  for (const [key, list] of Object.entries(lists)) if (!url.searchParams.has(key)) url.searchParams.set(key, `${list}`);
  return url;
}

function pairsOfUrl({ hostname, port, username, password, pathname, searchParams }: URL): Pair[] {
  const host = hostname.replace(/^\[|\]$/g, '');
  const parts = Object.entries({ host, port, user: username, password, dbname: pathname.slice(1) });
  return [...parts.flatMap(([key, value]): Pair[] => (value ? [[key, decoded(value)]] : [])), ...searchParams];
}

export interface UrlStyle {
  scheme: string;
  encodeName(name: string): string;
  /** What the URL's query calls a DBI-style key. */
  queryKey?(key: string): string;
}

function urlOfPairs(pairs: Pair[], { scheme, encodeName, queryKey = String }: UrlStyle): URL {
  const url = new URL(`${scheme}://localhost`);
  for (const [key, value] of pairs) {
    if (DATABASE_KEYS.includes(key)) url.pathname = encodeName(value);
    else if (key === 'host' && !/^\/|,/.test(value)) url.hostname = value.includes(':') ? `[${value}]` : value;
    else if (key === 'port' && /^\d+$/.test(value)) url.port = value;
    else if (key === 'user') url.username = encodeURIComponent(value);
    else if (key === 'password') url.password = encodeURIComponent(value);
    else url.searchParams.set(queryKey(key), value);
  }
  return url;
}

export interface ServerDsn {
  /** A later one overrides an earlier one. */
  pairs: Pair[];
  /** As a URL. A cluster job's id depends on its exact text. */
  address: string;
  holdsPassword: boolean;
}

export function serverDsn({ rest, user, password }: GivenDsn, style: UrlStyle): ServerDsn {
  const isUrl = typeof rest === 'string' && rest.startsWith('//');
  const url = isUrl ? parseUrl(style.scheme, rest) : urlOfPairs(pairsOf(rest), style);
  if (url === undefined || url.hash !== '')
    throw failure('option', 'The `dsn` is no valid URL. Percent-encode its password, or pass that as `dbPass`.');
  const pairs = isUrl ? pairsOfUrl(url) : pairsOf(rest);
  if (user !== undefined) pairs.push(['user', user]);
  if (password !== undefined) pairs.push(['password', password]);
  const holdsPassword = pairs.some(([key, value]) => /pass(?!file)/i.test(key) && value !== '');
  return { pairs, address: url.href, holdsPassword };
}

/** The values that a setting takes. A path is made absolute. */
export type Takes = 'text' | 'path' | 'integer' | readonly string[];

export function unknownSetting(key: string, known: Iterable<string>, where = 'The `dsn`'): SerializeError {
  const match = nearest(key, known);
  const advice = match === undefined ? 'Remove it.' : `Remove it, or did you mean ${quoted(match)}?`;
  return failure('option', `${where} has the setting ${quoted(key)}, which rowmill cannot honour. ${advice}`);
}

/** `what` names the setting and where it was found. */
export function checkedSetting(what: string, value: string, takes: Takes): string {
  if (takes === 'text' || value === '') return value;
  if (takes === 'path') return resolve(value);
  if (takes === 'integer') {
    if (/^-?\d+$/.test(value)) return value;
    throw failure('option', `${what} must be a whole number, not ${quoted(value)}.`);
  }
  const choice = takes.find((word) => word.toLowerCase() === value.toLowerCase());
  if (choice !== undefined) return choice;
  throw failure('option', `${what} cannot be ${quoted(value)}. rowmill can honour: ${takes.join(', ')}.`);
}
