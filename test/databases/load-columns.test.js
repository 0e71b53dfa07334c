// Columns and constraints that a load must not take for granted.
import { execFileSync } from 'node:child_process';
import { chmodSync, mkdtempSync, rmSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { readQuery, readTable, serialize } from 'rowmill';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { installed, useDatabase } from '../support/databases.js';
import { failureOf, numbered, scratch } from '../support/exports.js';
import { csv, loading } from '../support/loads.js';
import { typesIn } from '../support/parquet.js';
import { isInstalled } from '../support/servers.js';

async function rejectedBy(load, records, options) {
  const rejected = [];
  await load(records, { onReject: ({ record }) => rejected.push(record), ...options });
  return rejected;
}

describe.each(installed('SQLite', 'PostgreSQL', 'MariaDB'))('%s', (name) => {
  const { load, run } = loading(useDatabase(name));

  test('a new column with no sampled value draws a warning, unless it is declared', async () => {
    expect((await load(csv('id,paid\n1,\n'))).warnings).toMatchObject([{ code: 'empty-column', field: 'paid' }]);
    expect((await load(csv('id,paid\n2,\n'))).codes).toEqual([]);
    expect((await load(csv('id,paid\n1,\n'), { dropTable: true, types: { id: 'I', paid: 'N' } })).codes).toEqual([]);
  });

  test('the advice for an existing column is not to choose its type', async () => {
    await run('create table t (paid bigint)');
    const { message } = await failureOf(load([{ paid: 'ten' }]));
    expect(message).toMatch(/change the column's type/);
    expect(message).not.toMatch(/`types`|`sample`/);
  });
});

describe('SQLite to SQLite', () => {
  const db = useDatabase('SQLite');
  const { load, run, rows } = loading(db);
  const declared = (table) => rows(`select type from pragma_table_info('${table}')`);

  test('a copy keeps the declarations, and each value as it was stored', async () => {
    await run(
      'create table old (a numeric(10,2), b INTEGER, c datetime, d, e real, f varchar(3), g "int primary key); --")',
      `insert into old values (9.91, 1, '2030-01-02 03:04:05', '007', 1.5, '12', 1),
        (25, 'n/a', 1893553445, 7, '', x'00ff', 2), (null, 9007199254740993, 'soon', 1.5, 2, null, 2)`,
    );
    expect((await load(readTable(db.dsn, 'old'))).codes).toEqual([]);
    expect(await declared('t')).toEqual(await declared('old'));
    const stored = (table) => rows(`select ${[...'abcdefg'].map((name) => `quote(${name})`)} from ${table}`);
    expect(await stored('t')).toEqual(await stored('old'));
    await load(readTable(db.dsn, 'old'), { truncateTable: true });
    expect(await stored('t')).toEqual(await stored('old'));
  });

  test('a field that is declared a number takes inf', async () => {
    await load(csv('v\n1.5\n-inf\n'), { types: { v: 'N' } });
    expect(await rows()).toEqual(['-Infinity', '1.5']);
  });

  test('a column that is declared, formatted or merged gets a type of its own', async () => {
    await run('create table old (a int, b int, c any) strict');
    await run("insert into old values (1, 2, '007')");
    await load(readTable(db.dsn, 'old'), { fields: 'all', types: { a: 'S' }, formatFields: { b: '#%d' } });
    expect([await declared('t'), await rows()]).toEqual([['TEXT', 'TEXT', ''], ['1|#2|007']]);
    await load(readQuery(db.dsn, 'select a from old union all select c from old'), { dropTable: true });
    expect(await rows()).toEqual(['007', '1']);
  });
});

describe.each(installed('PostgreSQL'))('%s', (name) => {
  const db = useDatabase(name);
  const { load, run, rows } = loading(db);

  test('a sequence is advanced through a view', async () => {
    await run('create schema v; create table v.base (id serial); create view v.t as table v.base');
    await load(numbered(3), { schema: 'v' });
    expect(await rows("select nextval('v.base_id_seq')")).toEqual(['4']);
  });

  test('a row that a deferred foreign key refuses is skipped', async () => {
    await run(`create schema d; create table d.parent (id int primary key); insert into d.parent values (1), (3);
      create table d.t (id int references d.parent deferrable initially deferred)`);
    expect(await rejectedBy(load, numbered(3), { schema: 'd' })).toEqual([2]);
  });

  test('text that a type refuses as bad syntax is blamed on its record', async () => {
    await run('create table t (q tsquery)');
    expect(await rejectedBy(load, [{ q: 'a' }, { q: 'a & & b' }, { q: 'c' }])).toEqual([2]);
  });

  test('an upsert by another key may give an identity the value that it has', async () => {
    await run(`create table t (id int generated always as identity, mail text unique, n int);
      insert into t (mail, n) values ('a', 1)`);
    const options = { primary: 'mail', onConflict: 'update' };
    expect(await rejectedBy(load, csv('id,mail,n\n1,a,5\n2,b,6\n7,a,9\n'), options)).toEqual([3]);
    expect(await rows()).toEqual(['1|a|5', '2|b|6']);
  });

  test("a query's text is JSON for a JSON column if it is declared so, and else draws a warning", async () => {
    await run('create table t (doc jsonb)');
    const query = () => readQuery(db.dsn, `select '{"a": 1}'::text as doc`);
    expect([(await load(query())).codes, (await load(query(), { types: { doc: 'J' } })).codes]).toEqual([
      ['json-value'],
      [],
    ]);
    expect(await rows('select jsonb_typeof(doc) from t order by 1')).toEqual(['object', 'string']);
  });

  test("JSON's null, text and numbers stay apart through `map`", async () => {
    await run(`create table old (doc jsonb); insert into old values ('null'), ('"12"'), ('12'), ('{}'), (null)`);
    await load(readTable(db.dsn, 'old'), { map: (row) => row });
    expect(await rows('select doc::text from t')).toEqual(['null', '"12"', '12', '{}', '-']);
  });

  test('a negative scale holds zero', async () => {
    await run('create table t (v numeric(5,-2))');
    expect(await rejectedBy(load, csv('v\n0\n1200\n1250\n'))).toEqual([3]);
    expect(await rows()).toEqual(['0', '1200']);
  });

  test("a query's array draws a warning where a copy of the table has a list", async () => {
    await run("create table old (tags text[]); insert into old values ('{a,b}')");
    const query = () => readQuery(db.dsn, 'table old');
    await load(readTable(db.dsn, 'old'));
    expect((await load(query(), { precise: true })).codes).toEqual([]);
    expect(await rows('select tags::text from t')).toEqual(['["a", "b"]', '["a", "b"]']);
    expect((await load(query())).warnings).toMatchObject([{ code: 'written-as-text', field: 'tags' }]);
    expect((await load(query(), { table: 'old' })).codes).toEqual([]);
  });

  test.each([
    ['1', 'DECIMAL(38,18)', []],
    ['2.125', 'DECIMAL(38,18)', []],
    ['1e-20', 'DECIMAL(38,20)', ['retyped']],
  ])('a bare numeric of %s is %s in Parquet', async (value, type, told) => {
    const [output, codes] = [scratch()('a.parquet'), []];
    const source = readQuery(db.dsn, `select ${value}::numeric as v`);
    await serialize(source, { encode: 'parquet', output, onWarning: ({ code }) => codes.push(code) });
    expect([await typesIn(output), codes]).toEqual([{ v: type }, told]);
  });
});

describe.each(isInstalled('localedef') ? installed('PostgreSQL') : [])('%s in German', (name) => {
  const env = {};
  beforeAll(() => {
    env.LOCPATH = mkdtempSync(`${tmpdir()}/rowmill-locales-`);
    chmodSync(env.LOCPATH, 0o755);
    execFileSync('localedef', ['-i', 'de_DE', '-f', 'UTF-8', `${env.LOCPATH}/de_DE.UTF-8`]);
  });
  afterAll(() => rmSync(env.LOCPATH, { recursive: true }));
  const db = useDatabase(name, { env });
  const { load, run, rows } = loading(db);

  test('money keeps its amount', async () => {
    await run("alter database postgres set lc_monetary = 'de_DE.UTF-8'");
    await run('create table old (fee money); create table t (like old); insert into old values (1234.5)');
    await load(readTable(db.dsn, 'old'));
    await load(readQuery(db.dsn, 'table old'));
    await load([{ fee: -0.05 }]);
    expect(await rows('select fee::numeric from t order by 1')).toEqual(['-0.05', '1234.50', '1234.50']);
  });
});

describe.each(installed('MariaDB', 'MySQL'))('%s', (name) => {
  const db = useDatabase(name, { flags: ['--local-infile=1', '--max-allowed-packet=4M'] });
  const { load, run, rows } = loading(db);

  test('no value is invented for a required column', async () => {
    await run('create table t (id int, surname varchar(9) not null)');
    expect((await failureOf(load(numbered(200)))).message).toMatch(/surname/);
    expect(await rows()).toEqual([]);
  });

  test('nor for a null in one, where the table has a trigger', async () => {
    await run(
      'create table t (note text, id int not null)',
      'create trigger seen after insert on t for each row set @n = 1',
    );
    const records = numbered(200).map(({ id }) => ({ note: id % 2 ? "it's, NULL" : null, id: id === 150 ? null : id }));
    expect(await rejectedBy(load, records)).toEqual([150]);
  });

  test('a row that has no partition is skipped', async () => {
    await run('create table t (id int) partition by range (id) (partition low values less than (100))');
    expect(await rejectedBy(load, numbered(100))).toEqual([100]);
  });

  test('bytes of over half a packet, whose hex is too long for one, are stored', async () => {
    await run('create table t (image longblob)');
    await load([{ image: Buffer.alloc(3_000_000, 'ff00', 'hex') }]);
    expect(await rows("select image = repeat(x'ff00', 1500000) from t")).toEqual(['1']);
  });

  test('an enum takes a label with an emoji, and only that', async () => {
    await run("create table t (vote enum('👍', 'no')) charset utf8mb4");
    expect(await rejectedBy(load, [{ vote: '👍' }, { vote: '👎' }, { vote: '?' }])).toEqual([2, 3]);
    expect(await rows()).toEqual(['👍']);
  });

  test('the year 0 is copied as that', async () => {
    await run(
      'create table old (y year)',
      'create table t like old',
      `insert into old values ${Array(50).fill('(0), (2000)')}`,
    );
    await load(readTable(db.dsn, 'old'));
    expect(await rows('select y + 0 as y, count(*) from t group by 1 order by 1')).toEqual(['0|50', '2000|50']);
  });

  test('text that fills a char column with spaces is stored without them', async () => {
    await run('create table t (name char(8))');
    expect(await rejectedBy(load, [{ name: 'Welsh   ' }, { name: 'Manx ' }])).toEqual([2]);
    expect(await rows()).toEqual(['Welsh']);
  });

  test('a vector is copied', async ({ skip }) => {
    await run('create table old (v vector(2))').catch(() => skip('this server has no vectors'));
    await run('create table t like old', "insert into old values (x'0000c03f00000040')");
    await load(readTable(db.dsn, 'old'));
    expect(await rows('select hex(v) from t')).toEqual(['0000C03F00000040']);
  });
});
