// Empties a table or a view, and fails if another table lost by it. A statement's program shows which it can reach.
import type { Database } from 'better-sqlite3';
import { quoted } from '../../../errors/wording.js';
import { qualified, doubleQuoted as quote } from '../../dialect.js';
import { NotEmptied, type Table } from '../../load/loader.js';
import type { Instruction } from '../bindings.js';
import type { SqliteConnection } from '../index.js';
import { describeTable, referencesTo } from './catalogue.js';

/** With those of its triggers, and of the foreign keys that would act. */
function tablesOf(db: Database, sql: string, opening: 'OpenRead' | 'OpenWrite'): string[] {
  const program = db.prepare<[], Instruction>(`EXPLAIN ${sql}`).all();
  const pages = program.flatMap(({ opcode, p1, p2 }) => (opcode === opening ? p2 : opcode === 'Clear' ? p1 : []));
  const names = `SELECT DISTINCT tbl_name FROM sqlite_master WHERE rootpage IN (${pages})`;
  return db.prepare<[], string>(names).pluck().all();
}

/** Counts its rows, and those whose foreign key in each of these columns is neither null nor its default. */
function counterOf(db: Database, name: string, keys: string[]): () => number[] {
  const columns = describeTable(db, { name })?.columns.filter((column) => keys.includes(column.name)) ?? [];
  const bound = columns.map(({ name, defaultValue = 'NULL' }) => `count(nullif(${quote(name)}, (${defaultValue}\n)))`);
  const statement = db.prepare<[], number[]>(`SELECT ${['count(*)', ...bound]} FROM ${quote(name)}`).raw();
  return () => statement.get() as number[];
}

export async function emptyTable(connection: SqliteConnection, { name, isView }: Table): Promise<void> {
  const { db } = connection;
  const table = qualified(name, quote);
  const written = tablesOf(db, `DELETE FROM ${table}`, 'OpenWrite');
  const shown = isView ? tablesOf(db, `SELECT * FROM ${table}`, 'OpenRead') : [name.name];
  const others = written.filter((other) => !shown.some((own) => own.toLowerCase() === other.toLowerCase()));
  const references = others.length > 0 ? written.flatMap((parent) => referencesTo(db, { name: parent })) : [];
  const watched = others.map((other) => {
    const keys = references.flatMap((key) => (key.name === other ? key.columns : []));
    const count = counterOf(db, other, keys);
    return { other, count, before: count() };
  });

  await connection.run(`DELETE FROM ${table}`);
  const harmed = watched.find(({ count, before }) => count().some((now, i) => now < before[i]));
  if (harmed)
    throw new NotEmptied(`a trigger or a foreign key would carry that on to the rows of ${quoted(harmed.other)}`);
}
