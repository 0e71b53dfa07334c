// Turns what the command was given into a source.
import { existsSync } from 'node:fs';
import { dsnOf, isDatabase, isDsn } from '../databases/dsn.js';
import { failure } from '../errors/errors.js';
import { pick } from '../schema/checks.js';
import { localPath } from '../schema/paths.js';
import { STEPS } from '../schema/schema.js';
import { formatOfPath } from '../sources/file.js';
import { querySource } from '../sources/query.js';
import { READ_CHECKS, type ReadOptions } from '../sources/read-options.js';
import { fileSource, type RecordSource } from '../sources/source.js';
import { tableSource } from '../sources/table.js';
import type { Given } from './arguments.js';

/** The keys that only the source takes, beside those of `readFile`. */
export const SOURCE_KEYS = ['inputs', 'inputHeader', 'query', 'parameters', 'fromTable'];

/** A DSN, or a local path. */
export function inputOf(text: string): string {
  return isDsn(text) ? text : localPath('An input', text);
}

export function readsDatabase(given: Given): boolean {
  return given.query !== undefined || given.fromTable !== undefined;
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

function databaseSource(inputs: string[], given: Given): RecordSource {
  const { query, fromTable } = given as { query?: string; fromTable?: string };
  if (query !== undefined && fromTable !== undefined) throw failure('option', 'Give `query` or `fromTable`, not both.');
  if (inputs.length === 0)
    throw failure(
      'option',
      `\`${query === undefined ? 'fromTable' : 'query'}\` needs a database as input: a SQLite file or a DSN.`,
    );
  const options = pick(given, { dbUser: true, dbPass: true, parameters: true });
  const dsns = inputs.map(dsnOf);
  return query === undefined ? tableSource(dsns, fromTable as string, options) : querySource(dsns, query, options);
}

export function sourceOf(inputs: string[], given: Given): RecordSource {
  if (inputs.length === 0) checkNoInputIsSwallowed(given);
  if (given.parameters !== undefined && given.query === undefined)
    throw failure('option', '`parameters` is for the placeholders of a `query`.');
  if (readsDatabase(given)) return databaseSource(inputs, given);
  if (inputs.some(isDatabase))
    throw failure('option', "A database as input needs `fromTable`, or `query`, such as 'select * from orders'.");
  return fileSource(inputs.length > 0 ? inputs : ['-'], readOptionsOf(given));
}
