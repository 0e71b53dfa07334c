// The table that a load fills, where no flag names one.
import { basename } from 'node:path';
import { type Dsn, dsnOf, isDsn } from '../databases/dsn.js';
import { failure } from '../errors/errors.js';
import type { Warn } from '../errors/problems.js';
import { quoted } from '../errors/wording.js';
import type { Given } from './arguments.js';
import { isSameDatabase } from './overwrites.js';

/** The target has schemas of its own, so `sales.orders` becomes `orders`. */
function copyOf(source: string, inputs: string[], { dsn }: Given): string {
  if (dsn === undefined || !inputs.some((input) => isSameDatabase(dsnOf(input), dsn as Dsn)))
    return source.replace(/^[^.]+\.(?=.)/, '');
  throw failure('option', 'The copy is in the same database as its source, so it needs a name. Give one in `table`.');
}

export function defaultTable(inputs: string[], given: Given, warn: Warn): string | undefined {
  if (typeof given.fromTable === 'string') return copyOf(given.fromTable, inputs, given);
  const [first = '-'] = inputs;
  if (first === '-' || isDsn(first)) return undefined;
  const name = basename(first).replace(/(?<=.)\.\w+(?:\.gz|\.zst)?$/i, '');
  if (given.query !== undefined)
    warn('table-name', `The table is named ${quoted(name)}, after the database's file. Name it with \`table\`.`);
  return name;
}
