// The three databases behind one face: a `dsn`, and `query` to look at them with their own drivers.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { isInstalled, startMariadb, startPostgres } from './servers.js';

export function querySqlite(path, sql) {
  const db = new Sqlite(path);
  try {
    const statement = db.prepare(sql);
    return statement.reader ? statement.all() : statement.run();
  } finally {
    db.close();
  }
}

function startSqlite() {
  const folder = mkdtempSync(join(tmpdir(), 'rowmill-sqlite-'));
  const path = join(folder, 'test.db');
  return {
    dsn: `sqlite:${path}`,
    query: async (sql) => querySqlite(path, sql),
    stop: () => rmSync(folder, { recursive: true }),
  };
}

const KINDS = {
  SQLite: { start: startSqlite, tables: "select name from sqlite_master where type = 'table'" },
  PostgreSQL: {
    binary: 'postgres',
    start: startPostgres,
    tables: "select tablename as name from pg_tables where schemaname = 'public'",
  },
  MariaDB: {
    binary: 'mariadbd',
    start: startMariadb,
    tables: 'select table_name as name from information_schema.tables where table_schema = database()',
  },
};

export const DATABASES = Object.keys(KINDS).filter((name) => !KINDS[name].binary || isInstalled(KINDS[name].binary));

/** Starts the database for the enclosing suite, and empties it before each test. */
export function useDatabase(name) {
  const db = {
    tables: async () => (await db.query(KINDS[name].tables)).map((table) => table.name),
    ids: async () => (await db.query('select id from t order by id')).map((row) => Number(row.id)),
    options: (more) => ({ encode: 'dbi', dsn: db.dsn, table: 't', ...more }),
  };
  beforeAll(async () => void Object.assign(db, await KINDS[name].start()));
  beforeEach(async () => {
    for (const table of await db.tables()) await db.query(`drop table "${table.replaceAll('"', '""')}"`);
  });
  afterAll(() => db.stop());
  return db;
}
