// Data source names, in URL or Perl DBI style. No message may show one whole: it can hold a password.
import { extensionOf } from '../compression/registry.js';
import { failure } from '../errors/errors.js';
import { type Check, checkValue } from '../schema/checks.js';
import type { Dialect } from './dialect.js';
import { DSN_FORMS } from './dsn-parts.js';
import { type Database, type DialectName, dialects } from './registry.js';

export type { Database, DialectName };

type Setting = string | number;
export type Dsn = string | readonly [driver: string, settings?: Readonly<Record<string, Setting>> | readonly Setting[]];

const DSN = /^(?:dbi:)?(\w+):(.*)$/is;

export const A_DSN: Check = {
  expects: 'a string, or a list of a driver and its settings',
  accepts: (value) => typeof value === 'string' || Array.isArray(value),
  isSecret: true,
};

function dialectOf(driver: unknown): DialectName | undefined {
  const names = Object.keys(dialects) as DialectName[];
  return names.find((name) => dialects[name].drivers.includes(String(driver).toLowerCase()));
}

export function isDsn(text: string): boolean {
  return dialectOf(DSN.exec(text)?.[1]) !== undefined;
}

const dialectOfPath = (path: string): Dialect | undefined =>
  Object.values(dialects).find(({ extensions }) => extensions.includes(extensionOf(path)));

/** Whether it is a DSN, or the path of a database's file. */
export function isDatabase(target: unknown): target is string {
  return typeof target === 'string' && (isDsn(target) || dialectOfPath(target) !== undefined);
}

/** A path with no known extension is taken for a file of the first database that has files. */
export function dsnOf(target: string): string {
  const dialect = dialectOfPath(target) ?? Object.values(dialects).find(({ isFile }) => isFile);
  return isDsn(target) ? target : `${dialect?.drivers[0]}:${target}`;
}

/** Also reads the environment's settings, so that another thread connects as this one would now. */
export function parseDsn(dsn: Dsn, user?: string, password?: string): Database {
  checkValue('dsn', dsn, A_DSN);
  const [driver, rest] = typeof dsn === 'string' ? (DSN.exec(dsn)?.slice(1) ?? []) : dsn;
  const dialect = dialectOf(driver);
  if (!dialect) throw failure('option', `The \`dsn\` names no known database. ${DSN_FORMS}`);
  return { dialect, ...dialects[dialect].locate({ rest, user, password }) };
}
