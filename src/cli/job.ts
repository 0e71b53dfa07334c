// Turns what the command was given into a source and the library's options.
import { existsSync, statSync } from 'node:fs';
import { basename, resolve } from 'node:path';
import { type Dsn, isDsn, parseDsn } from '../databases/dsn.js';
import { failure } from '../errors/errors.js';
import { READ_CHECKS, type ReadOptions } from '../readers/options.js';
import { extensionOf, formatOfPath } from '../readers/registry.js';
import { fileSource, querySource, type RecordSource } from '../readers/source.js';
import { pick } from '../schema/checks.js';
import { STEPS } from '../schema/schema.js';
import type { Given } from './arguments.js';

const SQLITE_EXTENSIONS = ['db', 'sqlite', 'sqlite3'];
const WRITE_ONLY_EXTENSIONS = new Map([
  ['parquet', 'parquet'],
  ['ddump', 'ddump'],
  ['pl', 'ddump'],
]);
const FOREIGN_EXTENSIONS = ['xlsx', 'xls', 'ods', 'xml', 'html', 'zip', 'zst', 'bz2', 'xz', 'avro', 'arrow'];
const NOT_FOR_THE_WRITER = ['inputHeader', 'query', 'to', 'outputDelimiter', 'describe', 'rejects', 'inputs'];

function isDatabase(target: unknown): target is string {
  return typeof target === 'string' && (isDsn(target) || SQLITE_EXTENSIONS.includes(extensionOf(target)));
}

export function dsnOf(target: string): string {
  return isDsn(target) ? target : `sqlite:${target}`;
}

export function readOptionsOf(given: Given): ReadOptions {
  return pick({ ...given, header: given.inputHeader }, READ_CHECKS);
}

/** A flag whose list is optional takes a file name after it for that list. */
function checkNoInputIsSwallowed(given: Given): void {
  for (const step of STEPS) {
    const [name] = [given[step]].flat();
    if (typeof name === 'string' && formatOfPath(name) && existsSync(name))
      throw failure('option', `\`${step}\` takes ${name} for the name of a field. Put the input before the flag.`);
  }
}

export function sourceOf(inputs: string[], given: Given): RecordSource {
  if (inputs.length === 0) checkNoInputIsSwallowed(given);
  if (given.query !== undefined) {
    if (inputs.length === 0) throw failure('option', '`query` needs a database as input: a SQLite file or a DSN.');
    return querySource(inputs.map(dsnOf), given.query as string, pick(given, { dbUser: true, dbPass: true }));
  }
  if (inputs.some(isDatabase))
    throw failure('option', "A database as input needs `query`, such as 'select * from orders'.");
  return fileSource(inputs.length > 0 ? inputs : ['-'], readOptionsOf(given));
}

function formatOfOutput(output: unknown): string {
  const path = typeof output === 'string' ? output : '';
  const extension = extensionOf(path);
  if (FOREIGN_EXTENSIONS.includes(extension)) {
    throw failure(
      'option',
      `rowmill does not write .${extension} files. Choose another extension, or a format with \`to\`.`,
    );
  }
  return formatOfPath(path) ?? WRITE_ONLY_EXTENSIONS.get(extension) ?? 'jsonl';
}

/** `to` names a file format, so `json` is an array. `encode`, in a config file, is the library's name. */
export function encodingOf(given: Given, output: unknown): Given {
  const to = given.to ?? (given.encode === undefined ? formatOfOutput(output) : undefined);
  if (to === 'array')
    throw failure('option', 'The array encoder is for the library. For one JSON array, set `to` to json.');
  if (to === 'jsonl' || to === 'ndjson') return { encode: 'json' };
  return to === 'json' ? { encode: 'json', array: given.array ?? true } : { encode: to ?? given.encode };
}

/** The options that the command passes on as they are. Here `types` alone does not narrow the fields. */
export function writerOptionsOf(given: Given): Given {
  if (given.encode === 'csv' && given.delimiter !== undefined && given.outputDelimiter === undefined) {
    throw failure(
      'option',
      "In a config file, delimiter is the input's and outputDelimiter the writer's. Set the second as well, or instead.",
    );
  }
  const isPassedOn = (name: string): boolean =>
    !NOT_FOR_THE_WRITER.includes(name) && (name === 'header' || !(name in READ_CHECKS));
  const options = Object.fromEntries(Object.entries(given).filter(([name]) => isPassedOn(name)));
  return { fields: 'all', ...options, delimiter: given.outputDelimiter };
}

function tableNameFor(inputs: string[]): string | undefined {
  const [first = '-'] = inputs;
  return first === '-' || isDsn(first) ? undefined : basename(first).replace(/(?<=.)\.\w+(?:\.gz)?$/i, '');
}

function isSameFile(a: string, b: string): boolean {
  try {
    const [first, second] = [statSync(a), statSync(b)];
    return first.isFile() && first.ino === second.ino && first.dev === second.dev;
  } catch {
    return a !== '-' && resolve(a) === resolve(b);
  }
}

/** The log and a file that is not staged are written while all else is still in use. */
function checkNothingIsOverwritten(inputs: string[], { output, dsn, rejects, atomic, append }: Given): void {
  const pathOf = (target: unknown): string =>
    typeof target === 'string' && !isDsn(target) ? target : parseDsn(target as Dsn).address;
  const isInPlace = (atomic === false || append) && typeof output === 'string' && !isDatabase(output);
  const victim =
    (isInPlace && inputs.find((input) => isSameFile(pathOf(input), output))) ||
    (typeof rejects === 'string' &&
      [...inputs, output ?? dsn ?? '-'].map(pathOf).find((path) => isSameFile(path, rejects)));
  if (victim)
    throw failure('option', `${victim} would be overwritten while it is in use. Choose another file to write to.`);
}

export function optionsOf(inputs: string[], given: Given): Given {
  checkNothingIsOverwritten(inputs, given);
  const { output, dbUser, dbPass, ...options } = writerOptionsOf(given);
  const isToDatabase =
    given.dsn !== undefined ||
    (isDatabase(output) && (given.to ?? 'dbi') === 'dbi') ||
    (given.to ?? given.encode) === 'dbi';
  if (isToDatabase) {
    const dsn = given.dsn ?? (typeof output === 'string' ? dsnOf(output) : undefined);
    return { table: tableNameFor(inputs), ...options, encode: 'dbi', dsn, dbUser, dbPass };
  }
  if (typeof output === 'string' && isDsn(output))
    throw failure('option', '`output` is a database, so `to` does not apply. Remove it.');
  return { ...options, output, ...encodingOf(given, output), ...(given.query === undefined ? { dbUser, dbPass } : {}) };
}
