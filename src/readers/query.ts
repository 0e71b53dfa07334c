import type { Connection, Page } from '../databases/dialect.js';
import type { Database } from '../databases/dsn.js';
import { connect } from '../databases/registry.js';
import { asFailure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import { type Input, inputFailure, type ReadWarn } from './input.js';
import { RowInput, type RowPage } from './rows.js';

/** SQLite stores any bytes as text, and its driver replaces those that are not UTF-8. */
function warnOfMendedText(rows: Page['rows'], names: string[], warn: ReadWarn): void {
  const message = 'text holds U+FFFD, which may stand for bytes that are not UTF-8. To keep those, CAST it AS BLOB.';
  for (const row of rows) {
    for (let i = 0; i < row.length; i++) {
      const value = row[i];
      if (typeof value === 'string' && value.includes('\ufffd')) warn('encoding', message, { field: names[i] });
    }
  }
}

async function* queryPages(
  connection: Connection,
  sql: string,
  { dialect, label }: Database,
  warn: ReadWarn,
): AsyncGenerator<RowPage> {
  try {
    for await (const { columns, rows } of connection.query(sql.replace(/[\s;]+$/, ''))) {
      const names = columns.map((column) => column.name);
      if (new Set(names).size < names.length) {
        const repeated = names.find((name, i) => names.indexOf(name) !== i) as string;
        throw inputFailure(`the column name ${quoted(repeated)} is repeated. Rename one with AS.`, label);
      }
      if (dialect === 'sqlite') warnOfMendedText(rows, names, warn);
      yield { columns, rows: rows.map((values) => ({ names, values })) };
    }
  } catch (error) {
    throw asFailure(error, 'input', `The query on ${label} failed`);
  }
}

export async function openQuery(database: Database, sql: string, warn: ReadWarn): Promise<Input> {
  const connection = await connect(database, { isReadOnly: true, trace() {} });
  const pages = queryPages(connection, sql, database, warn);
  return Object.assign(new RowInput(pages), {
    async close(): Promise<void> {
      // SQLite will not close under an open cursor, and a server's cursor may be waiting for the close.
      const returned = pages.return(undefined).catch(() => {});
      if (database.dialect === 'sqlite') await returned;
      await connection.close();
    },
  });
}
