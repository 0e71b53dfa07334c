// The files in which libpq keeps settings and passwords.
import { existsSync, readFileSync, statSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { Pair } from '../dsn-parts.js';

/** On Windows libpq has a folder of its own, in which `windowsName` is. The home folder serves if only that has it. */
export function userPath(name: string, windowsName = name): string {
  const atHome = join(homedir(), name);
  if (process.platform !== 'win32') return atHome;
  const own = join(process.env.APPDATA || join(homedir(), 'AppData', 'Roaming'), 'postgresql', windowsName);
  return existsSync(atHome) && !existsSync(own) ? atHome : own;
}

function linesOf(path: string): string[] {
  if (!statSync(path, { throwIfNoEntry: false })?.isFile()) return [];
  return readFileSync(path, 'utf8')
    .split(/\r?\n/)
    .filter((line) => !/^\s*(?:#|$)/.test(line));
}

export function serviceSettings(service: string): Pair[] {
  const { PGSERVICEFILE, PGSYSCONFDIR } = process.env;
  const paths = [
    PGSERVICEFILE || userPath('.pg_service.conf'),
    join(PGSYSCONFDIR || '/etc/postgresql-common', 'pg_service.conf'),
  ];
  for (const path of paths) {
    const lines = linesOf(path).map((line) => line.trim());
    const start = lines.indexOf(`[${service}]`) + 1;
    if (start === 0) continue;
    const end = lines.findIndex((line, i) => i >= start && line.startsWith('['));
    return lines.slice(start, end < 0 ? undefined : end).map((line) => [...line.split(/=(.*)/s, 2), ''] as never);
  }
  throw failure('option', `The service ${quoted(service)} is in neither ${paths.join(' nor ')}.`);
}

const PASSWORD_LINE = new RegExp(
  `^${Array(5)
    .fill(/((?:\\.|[^\\:])*)/.source)
    .join(':')}`,
);

/** `wanted` is host, port, database and user. Like libpq, it does not trust a file that others can read. */
export function storedPassword(path: string, wanted: string[]): string | undefined {
  const lines = linesOf(path);
  if (lines.length > 0 && process.platform !== 'win32' && statSync(path).mode & 0o077)
    throw new Error(`it asks for a password, and ${path} is not used, since others may read it`);
  const plain = (field: string): string => field.replace(/\\(.)/g, '$1');
  for (const line of lines) {
    const fields = PASSWORD_LINE.exec(line)?.slice(1);
    if (fields && wanted.every((value, i) => fields[i] === '*' || plain(fields[i]) === value)) return plain(fields[4]);
  }
  return undefined;
}
