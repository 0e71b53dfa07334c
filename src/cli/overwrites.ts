// Refuses an output or a log that would take the place of a file which the export still needs.
import { existsSync, fstatSync, readlinkSync, realpathSync, type Stats, statSync } from 'node:fs';
import { basename, dirname, join, resolve } from 'node:path';
import { type Dsn, isDatabase, isDsn, parseDsn } from '../databases/dsn.js';
import { dialects } from '../databases/registry.js';
import { failure } from '../errors/errors.js';
import { formatOfPath } from '../sources/file.js';
import type { Given } from './arguments.js';

/** As many as Linux follows. */
const MAX_LINKS = 40;
const [STDIN, STDOUT] = [0, 1];

function statOf(file: string | number): Stats | undefined {
  try {
    return typeof file === 'number' ? fstatSync(file) : statSync(file);
  } catch {
    return undefined;
  }
}

/** Where opening the path would create a file, through any symbolic links. */
function finalPath(path: string, links = 0): string {
  let found = resolve(path);
  try {
    found = join(realpathSync.native(dirname(path)), basename(path));
    return links < MAX_LINKS ? finalPath(resolve(dirname(found), readlinkSync(found)), links + 1) : found;
  } catch {
    return found;
  }
}

/** Equal for all names of one file, even before it exists. Pipes and devices have none, since they can be shared. */
function identityOf(file: string | number): string | undefined {
  const stats = statOf(file);
  if (stats) return stats.isFile() ? `${stats.dev}:${stats.ino}` : undefined;
  return typeof file === 'string' ? finalPath(file) : undefined;
}

function fileOf(target: unknown, standard: number): string | number {
  if (target === '-') return standard;
  return typeof target === 'string' && !isDsn(target) ? target : parseDsn(target as Dsn).address;
}

export function isSameDatabase(...dsns: [Dsn, Dsn]): boolean {
  const [a, b] = dsns.map((dsn) => parseDsn(dsn));
  if (a.dialect !== b.dialect) return false;
  return dialects[a.dialect].isFile ? identityOf(a.address) === identityOf(b.address) : a.label === b.label;
}

function checkIsNotInUse(option: string, path: string, inUse: (string | number)[]): void {
  const identity = identityOf(path);
  if (identity === undefined || !inUse.some((file) => identityOf(file) === identity)) return;
  throw failure('option', `\`${option}\` would overwrite ${path}, which this export uses. Choose another file for it.`);
}

/** A folder stands for its files, so an earlier run's output there would be read as more records. */
function checkIsNotRead(option: string, path: string, inputs: string[]): void {
  const folder = dirname(finalPath(path));
  const isRead = formatOfPath(path) && !/^[._]/.test(basename(path));
  if (!isRead || !inputs.some((input) => statOf(input)?.isDirectory() && realpathSync.native(input) === folder)) return;
  throw failure(
    'option',
    `${path} would be read with its folder. Put \`${option}\` elsewhere, or start its name with _.`,
  );
}

/** The log and a file that is not staged are written while all else is still in use. */
export function checkNothingIsOverwritten(inputs: string[], given: Given): void {
  const { output = '-', dsn, rejects, atomic, append, config, map } = given;
  const read = (inputs.length > 0 ? inputs : ['-']).map((input) => fileOf(input, STDIN));
  if ((atomic === false || append) && typeof output === 'string' && output !== '-' && !isDatabase(output))
    checkIsNotInUse('output', output, read);
  if (typeof output === 'string' && existsSync(output)) checkIsNotRead('output', output, inputs);
  if (typeof rejects !== 'string') return;
  checkIsNotRead('rejects', rejects, inputs);
  const modules = [map].flat().map((step) => (step as Given | undefined)?.module);
  const settings = [config, ...modules].filter((path) => typeof path === 'string');
  checkIsNotInUse('rejects', rejects, [...read, ...settings, fileOf(dsn ?? output, STDOUT)]);
}
