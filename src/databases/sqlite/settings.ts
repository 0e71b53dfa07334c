import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import { failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { GivenDsn, Location } from '../dialect.js';
import { DATABASE_KEYS, DSN_FORMS, type Pair, pairsOf } from '../dsn-parts.js';

export const IN_MEMORY = ':memory:';

/** What other drivers take for settings, and this one would make part of a new file's name. */
const SETTING = /^(?:uri=|file:)|[?;]\w+=/;

/** In `sqlite:///C:/x.db`, the slash before the drive is the URL's. */
function pathOf(rest: string): string {
  const path = rest.replace(/^\/\//, '');
  return process.platform === 'win32' ? path.replace(/^\/(?=[a-z]:)/i, '') : path;
}

export function locate({ rest }: GivenDsn): Location {
  const isBare = typeof rest === 'string' && !DATABASE_KEYS.some((key) => rest.startsWith(`${key}=`));
  const pairs: Pair[] = isBare ? [['dbname', pathOf(rest)]] : pairsOf(rest);
  const path = pairs[0]?.[1] ?? '';
  const other = pairs.find(([key], i) => i > 0 || !DATABASE_KEYS.includes(key))?.[0];
  const refused = other ?? (existsSync(path) ? undefined : SETTING.exec(path)?.[0]);
  if (refused !== undefined || path === '') {
    const what = refused === undefined ? '' : `, and no ${quoted(refused)}`;
    throw failure('option', `A SQLite \`dsn\` takes one path${what}. ${DSN_FORMS}`);
  }
  const address = path === IN_MEMORY ? path : resolve(path);
  return { address, label: address, dsn: `sqlite:${address}`, holdsPassword: false, settings: {} };
}
