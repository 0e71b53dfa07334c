// A load's settings, and its line to the database.
import { type Connection, qualified, type TableName } from '../../databases/dialect.js';
import type { Database } from '../../databases/dsn.js';
import type { Loader, LoadSession, OnConflict } from '../../databases/load/loader.js';
import { loaders } from '../../databases/load/registry.js';
import type { BinaryText } from '../../databases/load/rule.js';
import { connect, dialects } from '../../databases/registry.js';
import type { WarningCode } from '../../errors/problems.js';

export interface TableTarget {
  database: Database;
  table: TableName;
  primary: string[];
  createTable: boolean;
  dropTable: boolean;
  truncateTable: boolean;
  onConflict: OnConflict;
  addColumns: boolean;
  useDefaults: boolean;
  binaryText?: BinaryText;
  createOutputDir: boolean;
  traces: boolean;
}

export type WarnOfTable = (code: WarningCode, message: string, field?: string) => void;

/** One connection, with all that its database provides. */
export interface Link {
  connection: Connection;
  session: LoadSession;
  loader: Loader;
  quote(name: string): string;
  quoteTable(name: TableName): string;
}

export async function openLink({ database, onConflict }: TableTarget, trace: (sql: string) => void): Promise<Link> {
  const loader = loaders[database.dialect];
  const { quote } = dialects[database.dialect];
  const connection = await connect(database, { isReadOnly: false, trace });
  try {
    const session = await loader.start(connection, { onConflict, trace });
    return { connection, session, loader, quote, quoteTable: (name) => qualified(name, quote) };
  } catch (error) {
    await connection.close();
    throw error;
  }
}

export async function undoSavepoint({ connection }: Link): Promise<void> {
  await connection.run('ROLLBACK TO SAVEPOINT rowmill');
  await connection.run('RELEASE SAVEPOINT rowmill');
}

/** Keeps all that `work` does, or none of it. A transaction must be open. */
export async function inSavepoint(link: Link, work: () => Promise<unknown>): Promise<void> {
  await link.connection.run('SAVEPOINT rowmill');
  try {
    await work();
  } catch (error) {
    await undoSavepoint(link).catch(() => {});
    throw error;
  }
  await link.connection.run('RELEASE SAVEPOINT rowmill');
}
