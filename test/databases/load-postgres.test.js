// What only PostgreSQL's tables have.
import { readFile, readQuery, readTable, serialize } from 'rowmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { installed, useDatabase } from '../support/databases.js';
import { failureOf, numbered, scratch } from '../support/exports.js';
import { csv, loading } from '../support/loads.js';
import { PASSWORD } from '../support/servers.js';

describe.each(installed('PostgreSQL'))('%s', (name) => {
  const db = useDatabase(name);
  const { load, run, rows } = loading(db);
  const asText = (table) => rows(`select x::text from ${table} x order by 1`);

  async function asClerk(rights) {
    await run(`create role clerk login password '${PASSWORD}'; grant ${rights} on t to clerk`);
    onTestFinished(() => run('drop owned by clerk; drop role clerk'));
    return { dsn: db.dsn.replace('tester', 'clerk') };
  }

  test('rows go as binary, unless a column or a value has no such form', async () => {
    const formOf = async (columns, v) => {
      const statements = [];
      await run(`drop table if exists t; create table t (${columns})`);
      await load([{ v }], { dbTrace: (sql) => statements.push(sql) });
      return statements.filter((sql) => sql.startsWith('COPY')).map((sql) => sql.includes('binary'));
    };
    expect(await formOf('v date', '2030-01-02')).toEqual([true]);
    expect(await formOf('v date', 'infinity')).toEqual([false]);
    expect(await formOf('v interval', '1 day')).toEqual([false]);
  });

  test('what is read from a table loads back equal, directly and through CSV', async () => {
    await run(`create type mood as enum ('sad', 'ok'); create domain cents as numeric(8,2) check (value >= 0);
      create table t (id int, a char(4), b numeric, c money, d date, e timestamptz, f time, g interval, h int[], i text[],
        j jsonb, k json, l bit(3), m inet, n mood, o cents, p real, q float8, r bytea, s boolean, u uuid, v timestamp, w text);
      insert into t values
        (1, 'ab', 1.500, 1234.5, '0044-03-15 BC', 'infinity', '24:00', '1 day 2 hours', '{{1,2},{3,null}}', '{"a,b","","NULL",null,"\\\\\\""}',
          'null', '"12"', '101', '10.0.0.1/8', 'ok', 1.5, 0.1, 1e-7, '\\x00ff', true, gen_random_uuid(), '2030-01-02 03:04:05.678901', '007'),
        (2, '', 'NaN', -1, '-infinity', '0044-03-15 12:00Z BC', '00:00:00.000001', '-1 mon', '{}', '{}',
          '{"a": [1.10, "é"]}', '12', '000', '::1', 'sad', 0, 'NaN', 'Infinity', '', false, null, '12345-01-01', '');
      insert into t (id) values (3);
      create table direct (like t); create table precise (like t); create table through (like t)`);
    onTestFinished(() => run('drop type mood cascade; drop domain cents cascade'));
    await load(readQuery(db.dsn, 'select * from t'), { table: 'direct' });
    await load(readTable(db.dsn, 't'), { table: 'precise' });
    const output = scratch()('t.csv');
    for (const source of [readQuery(db.dsn, 'select * from t'), readTable(db.dsn, 't')]) {
      await serialize(source, { encode: 'csv', output, onWarning() {} });
      await load(readFile(output), { table: 'through', binaryText: 'base64', truncateTable: true });
      expect(await asText('through')).toEqual(await asText('t'));
    }
    expect(await asText('direct')).toEqual(await asText('t'));
    expect(await asText('precise')).toEqual(await asText('t'));
  });

  test("arrays keep JSON's null, NaN and the infinities, directly and through CSV", async () => {
    await run(`create table t (a jsonb[], b float8[], c numeric[]); create table back (like t);
      insert into t values ('{"null",null,1}', '{NaN,-Infinity,1.5}', '{NaN,1.50}')`);
    const output = scratch()('t.csv');
    await serialize(readTable(db.dsn, 't'), { output });
    for (const source of [readTable(db.dsn, 't'), readFile(output)]) {
      await load(source, { table: 'back', truncateTable: true });
      expect(await asText('back')).toEqual(await asText('t'));
    }
  });

  test('lists and array text reach arrays, and an element is never rounded', async () => {
    await run('create table t (id int, a numeric(4,1)[], b timestamptz[], c jsonb[])');
    await load([{ id: 1, a: [1.5, null], b: [new Date(0)], c: [{ k: [1] }, '12', [2]] }]);
    await load(csv('id,a\n2,"{1,2}"\n3,"[[3],[4]]"\n4,""\n'));
    expect(await rows('select a::text from t order by id')).toEqual(['{1.5,NULL}', '{1.0,2.0}', '{{3.0},{4.0}}', '-']);
    expect(await rows("select b[1] = 'epoch' as b, to_json(c)::text from t where id = 1")).toEqual([
      'true|[{"k": [1]},"12",[2]]',
    ]);
    expect(await failureOf(load([{ a: [1.25] }]))).toMatchObject({ code: 'value', field: 'a' });
  });

  test.each(['with', 'without'])('row-level security holds, %s the right to temporary tables', async (right) => {
    await run(`create table t (id int primary key, v text); alter table t enable row level security;
      create policy small on t using (true) with check (id < 10)`);
    const clerk = await asClerk('select, insert, update');
    if (right === 'without') await run('revoke temporary on database postgres from public');
    onTestFinished(() => run('grant temporary on database postgres to public'));
    const rejected = [];
    const records = [1, 10, 2, 1].map((id, i) => ({ id, v: `it's ${i}\\` }));
    await load(records, { ...clerk, onConflict: 'update', onReject: ({ record }) => rejected.push(record) });
    expect([await rows(), rejected]).toEqual([["1|it's 3\\", "2|it's 2\\"], [2]]);
  });

  test('a sequence never goes back, and one that may not be set draws a warning', async () => {
    await run("create table t (id serial, v text); select setval('t_id_seq', 50)");
    await load(numbered(2));
    expect(await rows("select nextval('t_id_seq')")).toEqual(['51']);
    expect((await load(numbered(1, 99), await asClerk('select, insert'))).codes).toEqual(['sequence']);
    expect(await db.ids()).toEqual([1, 2, 99]);
  });

  test('rows that a trigger routes or drops draw a warning', async () => {
    await run(`create table t (id int); create table other (id int);
      create or replace function route() returns trigger language plpgsql as $$ begin insert into other values (new.id); return null; end $$;
      create trigger route before insert on t for each row execute function route()`);
    expect((await load(numbered(2))).codes).toEqual(['routed-rows']);
    expect(await rows('select * from other order by 1')).toEqual(['1', '2']);
  });

  test('a partitioned table takes an upsert', async () => {
    await run(`create table t (id int primary key, v int) partition by range (id);
      create table low partition of t for values from (0) to (10); insert into t values (1, 0)`);
    expect((await load([{ id: 1, v: 5 }], { onConflict: 'update' })).warnings).toEqual([]);
    expect(await rows()).toEqual(['1|5']);
    await run('drop table low');
  });

  test("a DSN's schema is the table's", async () => {
    await run('create schema app; create table t (id int); insert into t values (7)');
    await load(numbered(1), { dsn: `${db.dsn}?schema=app`, dropTable: true });
    expect([await rows(), await rows('select * from app.t')]).toEqual([['7'], ['1']]);
  });

  test('a name that the system keeps is refused with the way out', async () => {
    expect((await failureOf(load([{ xmin: 1 }]))).message).toMatch(/xmin.*`renameFields`/);
  });

  test('without atomic, a table that its own query reads is refused and not waited for', async () => {
    await run("create table t as select id, repeat('x', 200) v from generate_series(1, 200000) id");
    const error = await failureOf(
      load(readQuery(db.dsn, 'select * from t'), { dropTable: true, atomic: false, batch: 100 }),
    );
    expect([error.message, await rows('select count(*) from t')]).toEqual([
      expect.stringContaining('`atomic`'),
      ['200000'],
    ]);
  });

  test('an abort stops the statement on the server', async () => {
    await run(`create table t (id int);
      create or replace function stall() returns trigger language plpgsql as $$ begin perform pg_sleep(60); return new; end $$;
      create trigger stall before insert on t for each row execute function stall()`);
    const sleepers = () => rows("select pid from pg_stat_activity where wait_event = 'PgSleep'");
    const stop = new AbortController();
    const failed = failureOf(load(numbered(1), { signal: stop.signal }));
    await expect.poll(sleepers, { timeout: 20_000 }).toHaveLength(1);
    stop.abort();
    expect((await failed).code).toBe('aborted');
    await expect.poll(sleepers, { timeout: 20_000 }).toEqual([]);
  });
});
