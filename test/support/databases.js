// The databases behind one face: a `dsn`, and `query` to look at them with their own drivers.
import { mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import Sqlite from 'better-sqlite3';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { isInstalled, startMariadb, startMysql, startPgbouncer, startPostgres } from './servers.js';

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

const TABLES = {
  sqlite: "select name from sqlite_master where type = 'table'",
  postgres: "select tablename as name from pg_tables where schemaname = 'public'",
  mysql: 'select table_name as name from information_schema.tables where table_schema = database()',
};

const KINDS = {
  SQLite: { dialect: 'sqlite', programs: [], start: startSqlite },
  PostgreSQL: { dialect: 'postgres', programs: ['postgres'], start: startPostgres },
  PgBouncer: { dialect: 'postgres', programs: ['postgres', 'pgbouncer'], start: startPgbouncer },
  MariaDB: { dialect: 'mysql', programs: ['mariadbd'], start: startMariadb },
  MySQL: { dialect: 'mysql', programs: ['mysqld'], start: startMysql },
};

export const dialectOf = (name) => KINDS[name].dialect;

/** Those of these databases that are installed. */
export const installed = (...names) => names.filter((name) => KINDS[name].programs.every(isInstalled));

export const DATABASES = installed('SQLite', 'PostgreSQL', 'MariaDB');
export const ALL_DATABASES = [...DATABASES, ...installed('MySQL', 'PgBouncer')];

/** Starts the database for the enclosing suite, and empties it before each test. */
export function useDatabase(name, startOptions) {
  const db = {
    tables: async () => (await db.query(TABLES[dialectOf(name)])).map((table) => table.name),
    ids: async () => (await db.query('select id from t order by id')).map((row) => Number(row.id)),
    options: (more) => ({ encode: 'dbi', dsn: db.dsn, table: 't', ...more }),
  };
  beforeAll(async () => void Object.assign(db, await KINDS[name].start(startOptions)));
  beforeEach(async () => {
    for (const table of await db.tables()) await db.query(`drop table "${table.replaceAll('"', '""')}"`);
  });
  afterAll(() => db.stop());
  return db;
}
