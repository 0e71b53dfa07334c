// The labels of an enum.
import type { TableName } from '../../dialect.js';
import { quote } from '../index.js';
import { endsLoad, quoteTable, type Server } from './server.js';

const SCRATCH = 'rowmill_labels';

function labelsIn(type: string): string[] {
  const unescaped = (label: string): string =>
    label.replace(/''|\\(.)/g, (_, letter = "'") => ({ n: '\n', r: '\r', 0: '\0' })[letter as 'n'] ?? letter);
  return Array.from(type.matchAll(/'((?:[^']|'')*)'/g), ([, label]) => unescaped(label));
}

/**
 * The catalogue has a question mark for each character of four bytes. Then a temporary column of the same type is
 * given each label by its number. Gives nothing to a user who may not make one.
 */
export async function labelsOf(
  { connection }: Server,
  table: TableName,
  column: string,
  type: string,
): Promise<string[] | undefined> {
  const listed = labelsIn(type);
  if (!type.includes('?')) return listed;
  const scratch = quoteTable({ ...table, name: SCRATCH });
  try {
    await connection.send(
      `CREATE TEMPORARY TABLE ${scratch} SELECT ${quote(column)} AS label FROM ${quoteTable(table)} LIMIT 0`,
    );
    await connection.send(`INSERT INTO ${scratch} VALUES ${listed.map((_, i) => `(${i + 1})`)}`);
    const rows = await connection.send<string[][]>({ sql: `SELECT label FROM ${scratch}`, rowsAsArray: true });
    await connection.send(`DROP TEMPORARY TABLE ${scratch}`);
    return rows.map(([label]) => String(label));
  } catch (error) {
    if (endsLoad(error)) throw error;
    return undefined;
  }
}
