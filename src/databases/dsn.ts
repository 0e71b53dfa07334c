// Data source names, in URL or Perl DBI style. No message here may show one whole: it can hold a password.
import { resolve } from 'node:path';
import { failure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import { type Check, checkValue } from '../schema/checks.js';

export type DialectName = 'sqlite' | 'postgres' | 'mysql';
type Setting = string | number;
export type Dsn = string | readonly [driver: string, settings?: Readonly<Record<string, Setting>> | readonly Setting[]];

export interface Database {
  dialect: DialectName;
  /** A path for SQLite, and a URL with any credentials for a server. */
  address: string;
  /** The address without credentials, for messages. */
  label: string;
}

const DRIVERS = new Map<string, DialectName>([
  ['sqlite', 'sqlite'],
  ['pg', 'postgres'],
  ['postgres', 'postgres'],
  ['postgresql', 'postgres'],
  ['mysql', 'mysql'],
  ['mariadb', 'mysql'],
]);
/** Each matches how its driver decodes a database's name. */
const PATH_ENCODERS = { postgres: encodeURI, mysql: encodeURIComponent };
const DSN = /^(?:dbi:)?(\w+):(.*)$/is;
const FORMS = 'Use sqlite:path, postgres://host/name, mysql://host/name, or DBI style such as dbi:SQLite:dbname=path.';

export const A_DSN: Check = {
  expects: 'a string, or a list of a driver and its settings',
  accepts: (value) => typeof value === 'string' || Array.isArray(value),
  isSecret: true,
};

export function isDsn(text: string): boolean {
  return DRIVERS.has(DSN.exec(text)?.[1].toLowerCase() ?? '');
}

function pairsOf(settings: unknown): [string, string][] {
  if (typeof settings === 'string') {
    const parts = settings.split(';').filter(Boolean);
    return parts.map((part) => (part.includes('=') ? (part.split(/=(.*)/s, 2) as [string, string]) : ['dbname', part]));
  }
  if (!Array.isArray(settings)) return Object.entries(settings ?? {}).map(([key, value]) => [key, String(value)]);
  return settings.flatMap((key, i): [string, string][] =>
    i % 2 === 0 ? [[String(key), String(settings[i + 1] ?? '')]] : [],
  );
}

function sqlitePath(settings: unknown): string {
  const named = /^(?:dbname|database|db)=/;
  const isBare = typeof settings === 'string' && !named.test(settings);
  const [[key, path] = ['dbname', ''], extra] = isBare
    ? [['dbname', settings.replace(/^\/\//, '')]]
    : pairsOf(settings);
  if (!named.test(`${key}=`) || path === '' || extra)
    throw failure('option', `A SQLite \`dsn\` takes one path. ${FORMS}`);
  return path === ':memory:' ? path : resolve(path);
}

function serverUrl(dialect: Exclude<DialectName, 'sqlite'>, settings: unknown): URL {
  if (typeof settings === 'string' && settings.startsWith('//')) {
    if (URL.canParse(`${dialect}:${settings}`)) return new URL(`${dialect}:${settings}`);
    throw failure('option', 'The `dsn` is no valid URL. Percent-encode its password, or pass that as `dbPass`.');
  }
  const url = new URL(`${dialect}://localhost`);
  for (const [key, value] of pairsOf(settings)) {
    if (['dbname', 'database', 'db'].includes(key)) url.pathname = PATH_ENCODERS[dialect](value);
    else if (key === 'host' && !value.startsWith('/')) url.hostname = value.includes(':') ? `[${value}]` : value;
    else if (key === 'port' && /^\d+$/.test(value)) url.port = value;
    else if (key === 'user') url.username = encodeURIComponent(value);
    else if (key === 'password') url.password = encodeURIComponent(value);
    else if (dialect === 'postgres') url.searchParams.set(key, value);
    else if (/^(?:mysql|mariadb)_socket$/.test(key)) url.searchParams.set('socketPath', value);
    else
      throw failure(
        'option',
        `The \`dsn\` has the unknown setting ${quoted(key)}. A mysql:// URL takes any of mysql2's.`,
      );
  }
  return url;
}

export function parseDsn(dsn: Dsn, user?: string, password?: string): Database {
  checkValue('dsn', dsn, A_DSN);
  const [driver, settings] = typeof dsn === 'string' ? (DSN.exec(dsn)?.slice(1) ?? []) : dsn;
  const dialect = DRIVERS.get(String(driver).toLowerCase());
  if (!dialect) throw failure('option', `The \`dsn\` names no known database. ${FORMS}`);
  if (dialect === 'sqlite') {
    const path = sqlitePath(settings);
    return { dialect, address: path, label: path };
  }
  const url = serverUrl(dialect, settings);
  // A URL takes credentials only once it has a host.
  if (url.hostname === '' && (user ?? password) !== undefined) url.hostname = 'localhost';
  if (user !== undefined) url.username = encodeURIComponent(user);
  if (password !== undefined) url.password = encodeURIComponent(password);
  return { dialect, address: url.href, label: `${dialect}://${url.host}${url.pathname}` };
}

export function holdsPassword({ dialect, address }: Database): boolean {
  if (dialect === 'sqlite') return false;
  const url = new URL(address);
  return url.password !== '' || [...url.searchParams.keys()].some((key) => /pass/i.test(key));
}
