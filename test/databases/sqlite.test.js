import { existsSync, readdirSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { readQuery, serialize } from 'rowmill';
import { expect, onTestFinished, test } from 'vitest';
import { querySqlite } from '../support/databases.js';
import { exported, failureOf, numbered, recordsOf, scratch, until } from '../support/exports.js';
import { commandLine, runProgram, start } from '../support/processes.js';

const load = (records, dsn, options) => serialize(records, { encode: 'dbi', dsn, table: 't', ...options });

function lock(path) {
  const db = new Sqlite(path);
  onTestFinished(() => db.close());
  db.exec('create table held (x); begin exclusive');
  return db;
}

test('every form of DSN names the same file', async () => {
  const path = scratch()('a.db');
  const forms = [
    `sqlite:${path}`,
    `dbi:SQLite:dbname=${path}`,
    `SQLite:${path}`,
    ['SQLite', { dbname: path }],
    ['SQLite', ['dbname', path]],
  ];
  for (const dsn of forms) await load(numbered(1), dsn);
  expect(querySqlite(path, 'select * from t')).toHaveLength(forms.length);
});

test('columns get their documented types, and the journal mode is left alone', async () => {
  const path = scratch()('a.db');
  await load([{ s: 'a', n: 0.5, i: 1, b: true, t: new Date(0), j: {} }], `sqlite:${path}`);
  const types = querySqlite(path, "select lower(type) as type from pragma_table_info('t')").map(({ type }) => type);
  expect(types).toEqual(['text', 'real', 'integer', 'integer', 'text', 'text']);
  expect(querySqlite(path, 'pragma journal_mode')).toEqual([{ journal_mode: 'delete' }]);
});

test("a table's ON CONFLICT clause or trigger cannot drop a row in silence", async () => {
  const path = scratch()('a.db');
  querySqlite(path, 'create table t (id integer unique on conflict ignore)');
  querySqlite(path, 'create trigger hide before insert on t when new.id = 9 begin select raise(ignore); end');
  for (const id of [1, 9]) {
    expect(await failureOf(load([{ id: 1 }, { id }], `sqlite:${path}`))).toMatchObject({
      code: 'dbi.insert',
      record: 2,
    });
  }
});

test('a missing folder is an error, unless createOutputDir makes it', async () => {
  const dsn = `sqlite:${scratch()('new/a.db')}`;
  expect(await failureOf(load(numbered(1), dsn))).toMatchObject({ code: 'dbi.connect' });
  expect(await load(numbered(1), dsn, { createOutputDir: true })).toMatchObject({ records: 1 });
});

test('a failed first load leaves no file', async () => {
  const at = scratch();
  await failureOf(load([{ id: 1 }, { id: 1 }], `sqlite:${at('a.db')}`, { primary: 'id' }));
  expect(readdirSync(at())).toEqual([]);
});

test('locked files fail with a clear error, and hold up no other export', async () => {
  const at = scratch();
  const paths = numbered(6).map(({ id }) => at(`${id}.db`));
  let failed = 0;
  const waiting = paths.map((path) =>
    failureOf(load(numbered(1), `sqlite:${lock(path).name}`)).finally(() => failed++),
  );
  await load(numbered(1), `sqlite:${at('free.db')}`);
  expect(failed).toBe(0);
  for (const error of await Promise.all(waiting)) expect(error.message).toContain('locked');
});

test('a lock that is released in time is waited for', async () => {
  const db = lock(scratch()('a.db'));
  const dbTrace = (sql) => sql.startsWith('BEGIN') && setTimeout(() => db.exec('commit'), 100);
  expect(await load(numbered(1), `sqlite:${db.name}`, { dbTrace })).toMatchObject({ records: 1 });
});

test('a query waits for a lock without blocking the event loop', async () => {
  const db = lock(scratch()('a.db'));
  setTimeout(() => db.exec('insert into held values (1); commit'), 200);
  expect(await recordsOf(readQuery(`sqlite:${db.name}`, 'select * from held'))).toEqual([{ x: 1 }]);
});

test('text that is not UTF-8 draws a warning', async () => {
  const { warnings } = await exported(readQuery('sqlite::memory:', "select cast(x'ff41' as text) as a"));
  expect(warnings).toMatchObject([{ code: 'encoding', field: 'a' }]);
});

test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])('%s during an atomic load leaves the old table', async (signal) => {
  const path = scratch()('a.db');
  await load([{ id: -1 }], `sqlite:${path}`);
  const flags = ['--from', 'csv', '-o', path, '--table', 't', '--drop-table', '--db-trace'];
  const child = start(commandLine(...flags), { input: null });
  child.stdin.write(`id\n${'1234567\n'.repeat(1_000_000)}`);
  await until(() => child.said.stderr.includes('RELEASE'));
  child.kill(signal);
  expect((await child.ended).code).toBe({ SIGINT: 130, SIGTERM: 143, SIGKILL: null }[signal]);
  expect(querySqlite(path, 'select * from t')).toEqual([{ id: -1 }]);
  expect(existsSync(`${path}-journal`) && signal !== 'SIGKILL').toBe(false);
});

test('process.exit while rows are being refused is an ordinary exit', async () => {
  const options = `{ encode: 'dbi', dsn: 'sqlite::memory:', table: 't', primary: 'id', batchSize: 500, onReject() {}, onProgress }`;
  const program = `const onProgress = () => setTimeout(process.exit, 50, 0); serialize(Array(1e6).fill({ id: 1 }), ${options})`;
  for (let i = 0; i < 6; i++) expect((await runProgram(program)).code).toBe(0);
});
