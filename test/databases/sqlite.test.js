import { existsSync, readdirSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { readFile, readQuery, serialize } from 'rowmill';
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

test('a default that differs each time is taken anew for each of many rows', async () => {
  const path = scratch()('a.db');
  querySqlite(path, 'create table t (token text default (hex(randomblob(16))))');
  const records = numbered(5000).map(({ id }) => (id % 100 === 1 ? { token: `given ${id}` } : {}));
  await load(records, `sqlite:${path}`, { useDefaults: true });
  const counts = "select count(distinct token) as tokens, sum(token = 'given ' || rowid) as given from t";
  expect(querySqlite(path, counts)).toEqual([{ tokens: 5000, given: 50 }]);
});

test('a text of over 64 MiB in UTF-8 is stored whole, and so are its neighbours', async () => {
  const path = scratch()('a.db');
  const texts = ['before', '€'.repeat(23_000_000), 'after'];
  await load(
    texts.map((text) => ({ text, next: 'n' })),
    `sqlite:${path}`,
  );
  const rows = querySqlite(path, 'select length(text) as length, substr(text, -5) as end, next from t');
  expect(rows).toEqual(texts.map((text) => ({ length: text.length, end: text.slice(-5), next: 'n' })));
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
  await load(numbered(2000), `sqlite:${at('own.db')}`);
  const ownRows = readQuery(`sqlite:${at('own.db')}`, 'select a.id from t a, t b');
  const own = failureOf(load(ownRows, `sqlite:${at('own.db')}`, { table: 'u', atomic: false }));
  const waiting = paths.map((path) =>
    failureOf(load(numbered(1), `sqlite:${lock(path).name}`)).finally(() => failed++),
  );
  await load(numbered(1), `sqlite:${at('free.db')}`);
  expect(failed).toBe(0);
  for (const error of await Promise.all(waiting)) expect(error.message).toContain('locked');
  expect((await own).message).toContain('`atomic`');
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

/** Signals the command in mid-load, and resolves to its exit code. */
async function interruptLoad(path, signal) {
  const flags = ['--from', 'csv', '-o', path, '--table', 't', '--drop-table', '--db-trace'];
  const child = start(commandLine(...flags), { input: null });
  child.stdin.write(`id\n${'1234567\n'.repeat(1_000_000)}`);
  await until(() => child.said.stderr.includes('RELEASE'));
  child.kill(signal);
  return (await child.ended).code;
}

test.each(['SIGINT', 'SIGTERM', 'SIGKILL'])('%s during an atomic load leaves the old table', async (signal) => {
  const path = scratch()('a.db');
  await load([{ id: -1 }], `sqlite:${path}`);
  expect(await interruptLoad(path, signal)).toBe({ SIGINT: 130, SIGTERM: 143, SIGKILL: null }[signal]);
  expect(querySqlite(path, 'select * from t')).toEqual([{ id: -1 }]);
  expect(existsSync(`${path}-journal`) && signal !== 'SIGKILL').toBe(false);
});

test('loads that are interrupted on a busy machine still exit with 130', async () => {
  const at = scratch();
  const codes = await Promise.all(numbered(6).map(({ id }) => interruptLoad(at(`${id}.db`), 'SIGINT')));
  expect(codes).toEqual(Array(6).fill(130));
});

test('process.exit while rows are being refused is an ordinary exit', async () => {
  const options = `{ encode: 'dbi', dsn: 'sqlite::memory:', table: 't', primary: 'id', batchSize: 500, onReject() {}, onProgress }`;
  const program = `const onProgress = () => setTimeout(process.exit, 50, 0); serialize(Array(1e6).fill({ id: 1 }), ${options})`;
  for (let i = 0; i < 6; i++) expect((await runProgram(program)).code).toBe(0);
});

test('a long load whose first row refers to its last needs no index, and leaves none', async () => {
  const [path, count] = [scratch()('staff.db'), 200_000];
  querySqlite(path, 'create table staff (id integer primary key, boss integer references staff)');
  const records = Array.from({ length: count }, (_, i) => ({ id: i + 1, boss: i === 0 ? count : null }));
  await serialize(records, { encode: 'dbi', dsn: `sqlite:${path}`, table: 'staff' });
  expect(querySqlite(path, 'select count(*) n, max(boss) boss from staff')).toEqual([{ n: count, boss: count }]);
  expect(querySqlite(path, 'select name from sqlite_master')).toEqual([{ name: 'staff' }]);
});

test.each(['truncateTable', 'dropTable'])('%s is quick for a long table that refers to itself', async (option) => {
  const path = scratch()('a.db');
  querySqlite(path, 'create table t (id integer primary key, boss integer references t)');
  await load(
    numbered(100_000).map(({ id }) => ({ id, boss: id - 1 || null })),
    `sqlite:${path}`,
  );
  await load([{ id: 1 }], `sqlite:${path}`, { [option]: true });
  expect(querySqlite(path, 'select count(*) n from t')).toEqual([{ n: 1 }]);
  expect(querySqlite(path, 'select name from sqlite_master')).toEqual([{ name: 't' }]);
});

test('an upsert of some columns indexes no table that refers to its own', async () => {
  const [path, statements] = [scratch()('a.db'), []];
  querySqlite(path, 'create table t (id integer primary key, v, kept not null)');
  querySqlite(path, 'create table child (id references t)');
  querySqlite(path, 'insert into t values (1, 1, 1)');
  await load([{ id: 1, v: 2 }], `sqlite:${path}`, { onConflict: 'update', dbTrace: (sql) => statements.push(sql) });
  expect(statements.join()).not.toContain('INDEX');
});

test('a default may be a name, in any quotes', async () => {
  const path = scratch()('a.db');
  querySqlite(
    path,
    'create table t (a default [x y], b default `x``y`, c default "it\'s", d default été, e default current_user)',
  );
  await load([{}], `sqlite:${path}`, { fields: [...'abcde'], useDefaults: true, onWarning() {} });
  expect(querySqlite(path, 'select * from t')).toEqual([
    { a: 'x y', b: 'x`y', c: "it's", d: 'été', e: 'current_user' },
  ]);
});

test.each(['UTF-8', 'UTF-16le'])('text and other values share a column of a %s file', async (encoding) => {
  const path = scratch()('a.db');
  new Sqlite(path).exec(`pragma encoding = '${encoding}'; create table t (v any) strict`).close();
  const records = ['', 'a\0b', '\ufeff😀', null, '5', 5, 1.5, ''].map((v) => ({ v }));
  await load(records, `sqlite:${path}`, { batchSize: 4 });
  expect(querySqlite(path, 'select * from t')).toEqual(records);
});

test('NaN is refused as a parameter, since it would be NULL', async () => {
  const error = await failureOf(recordsOf(readQuery('sqlite::memory:', 'select ? as a', { parameters: [NaN] })));
  expect(error.message).toContain('NaN');
});

test('an abort is heard during a long search for refused rows', async () => {
  const [path, controller] = [scratch()('a.db'), new AbortController()];
  querySqlite(path, 'create table t (id integer primary key, boss references t)');
  querySqlite(path, 'create trigger noted before insert on t begin select 1; end');
  const records = numbered(20_000).map(({ id }) => ({ id: id % 10_000, boss: 9999 }));
  const dbTrace = (sql) => sql.includes('FROM rowmill_held incoming') && controller.abort();
  const options = { batchSize: 1000, signal: controller.signal, dbTrace, onReject() {} };
  expect(await failureOf(load(records, `sqlite:${path}`, options))).toMatchObject({ code: 'aborted' });
  expect(await load(numbered(1), `sqlite:${path}`)).toMatchObject({ records: 1 });
});

test('a file that `output` names gets a new table, which a late value widens', async () => {
  const at = scratch();
  const input = at('a.csv', `n\n${'1\n'.repeat(299)}many\n`);
  await serialize(readFile(input), { output: at('a.db'), table: 't', sample: 10, onWarning() {} });
  expect(querySqlite(at('a.db'), 'select count(*) count, max(n) most from t')).toEqual([{ count: 300, most: 'many' }]);
});

test('an async `dbTrace` that rejects fails the load', async () => {
  const error = new Error('the log is down');
  async function* stalling() {
    yield { id: 1 };
    await new Promise(() => {});
  }
  const options = { sample: 1, flushInterval: 1, dbTrace: () => Promise.reject(error) };
  await expect(load(stalling(), `sqlite:${scratch()('a.db')}`, options)).rejects.toBe(error);
});
