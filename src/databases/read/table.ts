// Finds the table that a name stands for, and says how to read it.
import { quoted } from '../../errors/wording.js';
import { type Connection, qualified, type TableName } from '../dialect.js';
import type { KeyRange } from './result.js';

type Quote = (name: string) => string;

export interface TableShape {
  /** In order, with any that `SELECT *` would leave out. */
  columns: string[];
  /** Its primary key, if that is one column of integers. */
  integerKey?: string;
  isView: boolean;
}

export interface Table extends TableShape {
  name: TableName;
}

/** `sales.orders` is a schema and a table, unless a table has the whole name. */
export async function findTable(connection: Pick<Connection, 'shapeOf'>, text: string): Promise<Table> {
  const splits = Array.from(text.matchAll(/(?<=.)\.(?=.)/gs), ({ index }) => ({
    schema: text.slice(0, index),
    name: text.slice(index + 1),
  }));
  for (const name of [{ name: text }, ...splits]) {
    const shape = await connection.shapeOf(name);
    if (shape) return { ...shape, name };
  }
  throw new Error(
    `there is no table or view ${quoted(text)}. Check its case, and write schema.table for another schema`,
  );
}

/** A key may be null in SQLite. Those rows go with the first range. */
function within({ key, from, to }: KeyRange, quote: Quote): string {
  const column = quote(key);
  const lower = from === undefined ? [] : [`${column} >= ${BigInt(from)}`];
  const upper =
    to === undefined ? [] : [`${column} < ${BigInt(to)}${from === undefined ? ` OR ${column} IS NULL` : ''}`];
  return ` WHERE ${[...lower, ...upper].join(' AND ')} ORDER BY ${column}`;
}

/** Only the wanted columns are fetched, unless one is missing: then the error that follows can name the others. */
export function selectFrom(
  { name, columns }: Table,
  quote: Quote,
  wanted?: readonly string[],
  range?: KeyRange,
): string {
  const known = new Set(columns);
  const chosen = wanted?.length && wanted.every((column) => known.has(column)) ? [...new Set(wanted)] : columns;
  return `SELECT ${chosen.map(quote).join(', ')} FROM ${qualified(name, quote)}${range ? within(range, quote) : ''}`;
}
