// SQLite files as other programs leave them.
import { execFileSync } from 'node:child_process';
import { copyFileSync, existsSync, mkdirSync, readFileSync } from 'node:fs';
import Sqlite from 'better-sqlite3';
import { readFile, readQuery, readTable, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { failureOf, numbered, recordsOf, scratch, textOf } from '../support/exports.js';
import { runProgram } from '../support/processes.js';

/** A file that SQLite's own shell makes and looks at. */
function database(statements) {
  const path = scratch()('a.db');
  const sql = (text) => execFileSync('sqlite3', [path], { input: `.dbconfig dqs_dml on\n${text}`, encoding: 'utf8' });
  sql(statements);
  const dsn = `sqlite:${path}`;
  const load = (source, options) => serialize(source, { encode: 'dbi', dsn, table: 't', ...options });
  return { path, dsn, load, lines: (text) => sql(text).trim().split('\n').slice(1) };
}

test.each([
  'select v from a union all select v from b',
  'select v from a union select v from b order by 1',
  'select v from a full join b using (v)',
  'select 1.5 as v union all select (select v from b union all select v from a limit 1)',
])('an integer beside reals keeps its digits: %s', async (query) => {
  const { dsn } = database(`create table a (v real); insert into a values (1.5);
    create table b (v integer); insert into b values (9007199254740993);`);
  expect(await textOf(readQuery(dsn, query), { encode: 'csv' })).toBe('v\n1.5\n9007199254740993\n');
});

test.each([0, 2])('a file whose writer was killed is read as it was before, on %i threads', async (threads) => {
  const { path } = database('create table t (id integer); insert into t values (1);');
  const [writer, left] = [new Sqlite(path), scratch()('left.db')];
  writer.exec('pragma cache_size = 1; begin; update t set id = 2; create table big as select zeroblob(1e6)');
  for (const read of [() => readTable(`sqlite:${left}`, 't'), () => readQuery(`sqlite:${left}`, 'select * from t')]) {
    for (const end of ['', '-journal']) copyFileSync(path + end, left + end);
    expect(await recordsOf(read(), { threads })).toEqual([{ id: 1 }]);
    expect(existsSync(`${left}-journal`)).toBe(false);
  }
  writer.close();
});

describe('text in double quotes', () => {
  const SCHEMA = `create table t (id integer, "now" text); insert into t values (1, 'then'); create table one (n); insert into one values (1);
    create view outer_view as select "id", year, "it's" as said from inner_view where year > "2000";
    create view inner_view as select id, "now", (select 1 from one) as n, year from t, years;
    create view years (year) as select strftime("%Y", datetime("now")) from one;
    create view both_ways as select (select "now" from t) as a, length("now") from one;
    create view broken as select "x" from gone;`;

  test('is text in a view, unless it names a column, and the file stays as it is', async () => {
    const { dsn, path } = database(SCHEMA);
    const [before, year] = [readFileSync(path), String(new Date().getUTCFullYear())];
    expect(await recordsOf(readTable(dsn, 'main.outer_view'))).toEqual([{ id: 1, year, said: "it's" }]);
    expect(await recordsOf(readQuery(dsn, 'select now from inner_view'))).toEqual([{ now: 'then' }]);
    expect(await recordsOf(readTable(dsn, 'both_ways'))).toEqual([{ a: 'then', 'length("now")': 3 }]);
    expect(readFileSync(path)).toEqual(before);
  });

  test('is still a mistake in the query itself', async () => {
    const error = await failureOf(textOf(readQuery(database(SCHEMA).dsn, 'select "idd" from t')));
    expect(error.message).toContain('no such column: "idd"');
  });

  test("stops a load only if it is in the table's trigger, and the error says so", async () => {
    const { load } = database(`${SCHEMA} create trigger stamp after insert on one begin select date("now"); end;`);
    await load(numbered(1), { truncateTable: true });
    expect((await failureOf(load([{ n: 2 }], { table: 'one' }))).message).toMatch(/trigger.*"now".*'now'/);
  });
});

test("a view's trigger gets each number in its column's type", async () => {
  const { load, lines } = database(`create table base (i integer, r real); create table seen (text);
    create view t as select * from base;
    create trigger put instead of insert on t begin insert into seen values (new.i || ' ' || new.r); end;`);
  const records = [1, 2.5, 2n ** 62n + 1n].map((i) => ({ i, r: 3 }));
  await load(records, { onWarning() {} });
  expect(lines('select * from seen')).toEqual(['1 3.0', '2.5 3.0', '4611686018427387905 3.0']);
});

describe('a virtual table', () => {
  test.each([
    ['fts5', 'rank'],
    ['fts5', 't'],
    ['fts4', 't'],
  ])('of %s has no column for the field %s, which it would not store', async (module, field) => {
    const { load } = database(`create virtual table t using ${module}(title);`);
    expect(await failureOf(load([{ title: 'a', [field]: 'rebuild' }]))).toMatchObject({ code: 'dbi.create', field });
  });

  test('takes a docid, which it does store', async () => {
    const { load, lines } = database('create virtual table t using fts4(title);');
    await load([{ docid: 7, title: 'a' }]);
    expect(lines('select docid, title from t')).toEqual(['7|a']);
  });

  test('that rounds its numbers draws a warning', async () => {
    const [{ load }, codes] = [database('create virtual table t using rtree(id, low, high);'), []];
    await load([{ id: 1, low: 0.1, high: 0.2 }], { onWarning: ({ code }) => codes.push(code) });
    expect(codes).toEqual(['unchecked-column']);
  });
});

describe('rows that come back through Parquet', () => {
  test.each([
    ['datetime', '2030-01-02 03:04:05', '2030-01-02 03:04:06'],
    ['datetime', '2030-01-02 03:04:05', '2030-01-02 03:04:05.120000'],
    ['datetime', '2030-01-02 03:04', '2030-01-02'],
    ['timestamp', '2030-01-02T03:04:05.000Z', '2030-01-02 03:04:06'],
    ['timestamptz', '2030-01-02 03:04:05+02:00', '2030-07-02T03:04:05.5Z'],
    ['date', '2030-01-02 00:00:00', '2030-01-03 00:00:00'],
    ['time', '03:04:05.120', '03:04:06.000'],
    ['uuid', 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11', 'b0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11'],
    ['decimal_text(8,2)', '1.5', '2'],
  ])('find their keys of %s: %s and %s', async (type, first, second) => {
    const { dsn, load, lines } = database(`create table t (site int, k ${type}, n int, kept not null, unique (site, k));
      insert into t values (1, '${first}', 1, 'a'), (1, '${second}', 2, 'b');`);
    const output = scratch()('t.parquet');
    for (const [round, more] of ['', ', kept'].entries()) {
      await serialize(readQuery(dsn, `select site, k, n + 10 as n ${more} from t`), {
        output,
        encode: 'parquet',
        onWarning() {},
      });
      await load(readFile(output), { primary: ['site', 'k'], onConflict: 'update' });
      expect(lines('select k, n, kept from t order by n')).toEqual([
        `${first}|${round + 1}1|a`,
        `${second}|${round + 1}2|b`,
      ]);
    }
    expect((await failureOf(load(readFile(output)))).message).toMatch(/Record 1.*UNIQUE/i);
  });

  test("a new time is spelt as its column's others are, and loses no digit", async () => {
    const { load, lines } = database(`create table t (at datetime, note text, fresh datetime);
      insert into t values ('2030-01-02 03:04:05', '2030-01-02 03:04:05', null);`);
    const times = [new Date('2030-01-02T04:00Z'), '2030-01-02T05:00:00.000001Z'];
    await load(times.map((at) => ({ at, note: at, fresh: at })));
    expect(lines('select * from t order by at').slice(1)).toEqual([
      '2030-01-02 04:00:00|2030-01-02T04:00:00.000Z|2030-01-02T04:00:00.000Z',
      '2030-01-02 05:00:00.000001|2030-01-02T05:00:00.000001Z|2030-01-02T05:00:00.000001Z',
    ]);
  });
});

test("on Windows, the slash before a URL's drive is no part of the path", async () => {
  const at = scratch();
  mkdirSync(at('C:'));
  const program = `Object.defineProperty(process, 'platform', { value: 'win32' });
    process.chdir(${JSON.stringify(at())});
    await serialize([{ id: 1 }], { encode: 'dbi', dsn: 'sqlite:///C:/x.db', table: 't' })`;
  expect(await runProgram(program)).toMatchObject({ code: 0, stderr: '' });
  expect(existsSync(at('C:/x.db'))).toBe(true);
});
