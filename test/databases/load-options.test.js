// What a load does to a table that is there already, on every database.
import { createSerializer, readQuery } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { ALL_DATABASES, dialectOf, useDatabase } from '../support/databases.js';
import { failureOf, numbered } from '../support/exports.js';
import { csv, loading } from '../support/loads.js';

describe.each(ALL_DATABASES)('%s', (name) => {
  const db = useDatabase(name);
  const { load, run, rows } = loading(db);
  const dialect = dialectOf(name);
  const pairs = (text) => text.split(' ').map((pair) => ({ id: Number(pair.slice(0, -1)), v: pair.at(-1) }));

  describe('onConflict', () => {
    test.each([{}, { batchSize: 2 }, { atomic: false }])('the last wins, or the first, with %o', async (options) => {
      await run('create table t (id integer primary key, v text, kept text)', "insert into t values (1, 'o', 'k')");
      await load(pairs('1a 2b 2c 3d 2e'), { onConflict: 'update', ...options });
      await load(pairs('2x 4f 4g 5h 4i'), { onConflict: 'ignore', ...options });
      expect(await rows()).toEqual(['1|a|k', '2|e|-', '3|d|-', '4|f|-', '5|h|-']);
    });

    test('updates some columns of rows whose others may not be null', async () => {
      await run(
        'create table t (id integer primary key, v text, kept text not null)',
        "insert into t values (1, 'o', 'k')",
      );
      const rejected = [];
      await load(pairs('1a 2b 1c'), { onConflict: 'update', onReject: ({ record }) => rejected.push(record) });
      expect([await rows(), rejected]).toEqual([['1|c|k'], [2]]);
    });

    test.each(['update', 'ignore'])('%s goes by one key, and still refuses a clash in another', async (onConflict) => {
      await run('create table t (id integer primary key, v varchar(9) unique)', "insert into t values (1, 'a')");
      expect(await failureOf(load(pairs('1a 2a'), { onConflict }))).toMatchObject({ code: 'dbi.insert', record: 2 });
      await load(pairs('7a'), { onConflict, primary: 'v' });
      expect(await rows()).toEqual([onConflict === 'update' ? '7|a' : '1|a']);
    });

    test('works on a new table, and needs a unique key that is written', async () => {
      await load(pairs('1a 1b'), { onConflict: 'update', primary: 'id' });
      expect(await rows()).toEqual(['1|b']);
      const messageWith = async (options) =>
        (await failureOf(load(pairs('1a'), { onConflict: 'update', ...options }))).message;
      expect(await messageWith({ primary: 'v' })).toContain('unique key on "v"');
      expect(await messageWith({ fields: ['v'] })).toContain('"id", which no field');
      expect(await messageWith({ table: 'keyless' })).toContain('`primary`');
      expect(await db.tables()).toEqual(['t']);
    });
  });

  test('truncateTable keeps the table, and is undone by a failure', async () => {
    await run('create table t (id integer primary key, v text)', "insert into t values (9, 'o')");
    expect(await failureOf(load(pairs('1a 1b'), { truncateTable: true }))).toMatchObject({ record: 2 });
    expect(await rows()).toEqual(['9|o']);
    await load(pairs('1a'), { truncateTable: true });
    expect(await rows()).toEqual(['1|a']);
    await load([], { truncateTable: true });
    expect(await rows()).toEqual([]);
  });

  test('truncateTable deletes nothing from a table that refers to it', async () => {
    await run(
      'create table t (id integer primary key)',
      'create table child (id integer, foreign key (id) references t (id) on delete cascade)',
      'insert into t values (1)',
      'insert into child values (1)',
    );
    expect((await failureOf(load(numbered(1, 2), { truncateTable: true }))).message).toContain('"child"');
    await run('delete from child');
    await load(numbered(1, 2), { truncateTable: true });
    await run('drop table child');
    expect(await rows()).toEqual(['2']);
  });

  test('addColumns is named, adds them, and is undone by a failure', async () => {
    await run('create table t (id integer primary key)', 'insert into t values (9)');
    expect((await failureOf(load(pairs('1a')))).message).toContain('`addColumns`');
    await failureOf(load(pairs('1a 1b'), { addColumns: true }));
    expect(await rows()).toEqual(['9']);
    await load(pairs('1a'), { addColumns: true });
    expect(await rows()).toEqual(['1|a', '9|-']);
  });

  test('a missing key is NULL with a warning, or with useDefaults the default', async () => {
    await run("create table t (id integer primary key, v varchar(9) default 'it''s', n integer)");
    const records = (first) => [{ id: first, v: "\\D'\t", n: 1 }, { id: first + 1 }, { id: first + 2, v: null }];
    expect((await load(records(1))).warnings).toMatchObject([{ code: 'default-unused', field: 'v', record: 2 }]);
    expect((await load(records(4), { useDefaults: true })).warnings).toEqual([]);
    await load(records(6), { useDefaults: true, onConflict: 'update' });
    const given = "\\D'\t|1";
    expect(await rows()).toEqual([
      `1|${given}`,
      '2|-|-',
      '3|-|-',
      `4|${given}`,
      "5|it's|-",
      `6|${given}`,
      "7|it's|-",
      '8|-|-',
    ]);
  });

  test('a missing key still takes its default when the queue is tried again', async () => {
    await run("create table t (id integer primary key, v varchar(9) default 'd')");
    const serializer = createSerializer(db.options({ useDefaults: true }));
    await serializer.sendAll([{ id: 1, v: 'a' }, { id: 1 }, { id: 3 }, { id: 4, v: null }]);
    expect((await failureOf(serializer.flush())).payload).toEqual({ id: 1, v: null });
    serializer.queue[0][0] = 2;
    await serializer.close();
    expect(await rows()).toEqual(['1|a', '2|d', '3|d', '4|-']);
  });

  const AUTOMATIC = {
    sqlite: 'integer',
    postgres: 'integer generated always as identity',
    mysql: 'integer auto_increment',
  }[dialect];

  test('useDefaults updates some columns of rows whose ids the database makes', async () => {
    await run(`create table t (id ${AUTOMATIC} primary key, v varchar(9) default 'd', kept text not null)`);
    await run("insert into t (v, kept) values ('o', 'k'), ('o', 'l')");
    await load([{ id: 1 }, { id: 2, v: 'a' }], { useDefaults: true, onConflict: 'update' });
    expect(await rows()).toEqual(['1|d|k', '2|a|l']);
  });

  test.runIf(dialect !== 'sqlite')('a time column neither rounds a time nor drops its zone or date', async () => {
    await run('create table t (v time(1))');
    const times = ['01:02:03.25', '01:02:03+05:00', '2030-01-02 01:02:03', '01:02:03.500', '24:00:00'];
    for (const source of [times.map((v) => ({ v })), csv(`v\n${times.join('\n')}\n`)]) {
      const rejected = [];
      await load(source, { truncateTable: true, onReject: ({ code, record }) => rejected.push(`${code} ${record}`) });
      expect(rejected).toEqual(['value 1', 'value 2', 'value 3']);
      expect(await rows()).toEqual(['01:02:03.5', expect.stringMatching(/^24:00:00/)]);
    }
  });

  test.runIf(dialect !== 'sqlite')('a name that no column can have is refused with the way out', async () => {
    const error = await failureOf(load([{ [dialect === 'mysql' ? '😀' : '']: 1 }]));
    expect([error.message, await db.tables()]).toEqual([expect.stringContaining('renameFields'), []]);
  });

  test('given ids are kept, and the next one that the database makes follows them', async () => {
    await run(`create table t (id ${AUTOMATIC} primary key, v text)`);
    await load(pairs('7a 3b'));
    await load(pairs('5c'), { atomic: false });
    await load([{ v: 'd' }], { useDefaults: true, fields: ['id', 'v'] });
    expect(await rows()).toEqual(['3|b', '5|c', '7|a', '8|d']);
  });

  test('a generated column is left out, with a warning', async () => {
    await run('create table t (a integer, b integer generated always as (a * 2) stored, c integer)');
    expect((await load([{ a: 1, b: 'x', c: 3 }])).warnings).toMatchObject([{ code: 'generated-column', field: 'b' }]);
    expect(await rows()).toEqual(['1|2|3']);
  });

  test('a name matches the column that differs only in case, but two fields cannot share one', async () => {
    await run('create table t (id integer primary key, city text)');
    await load([{ ID: 1, City: 'Oslo' }], { primary: 'ID', onConflict: 'update' });
    expect(await rows()).toEqual(['1|Oslo']);
    expect(await failureOf(load([{ id: 2, city: 'a', CITY: 'b' }]))).toMatchObject({ code: 'fields', field: 'CITY' });
  });

  test('a name with a dot stays one name, with a warning', async () => {
    const { warnings } = await load(numbered(1), { table: 'sales.orders' });
    expect(warnings).toMatchObject([{ code: 'table-name', message: expect.stringContaining('`schema`') }]);
    expect(await db.tables()).toEqual(['sales.orders']);
  });

  test('a view is loaded through, and not dropped', async () => {
    await run('create table t (id integer, v text)', 'create view facade as select * from t');
    if (dialect === 'sqlite')
      await run('create trigger route instead of insert on facade begin insert into t values (new.id, new.v); end');
    await load(pairs('1a 2b'), { table: 'facade' });
    const error = await failureOf(load(pairs('3c'), { table: 'facade', dropTable: true }));
    const seen = await rows('select * from facade order by 1');
    await run('drop view facade');
    expect([error.message, seen]).toEqual([expect.stringContaining('is a view'), ['1|a', '2|b']]);
  });

  test.each([{ dropTable: true }, { truncateTable: true }])(
    'a table is refilled from its own query, with %o',
    async (options) => {
      await load(numbered(30_000).map(({ id }) => ({ id, v: 'o'.repeat(300) })));
      await load(readQuery(db.dsn, "select id, 'new' as v from t"), { ...options, primary: 'id', sample: 10 });
      expect([await db.tables(), await rows('select v, count(*) as n from t group by v')]).toEqual([
        ['t'],
        ['new|30000'],
      ]);
    },
  );

  describe.runIf(dialect !== 'mysql')('rows that refer to later rows', () => {
    const staff = (bosses) => numbered(40).map(({ id }) => ({ id, boss: bosses[id] ?? null }));
    const create = () => run('create table t (id integer primary key, boss integer references t (id))');

    test.each([{}, { onConflict: 'update' }])('load whatever batchSize is, with %o', async (options) => {
      await create();
      await load(staff({ 8: 40, 20: 8, 21: 39 }), { batchSize: 5, ...options });
      expect(await rows('select count(*) as n, sum(boss) as s from t')).toEqual(['40|87']);
    });

    test('load with useDefaults, where the database makes ids', async () => {
      await run(`create table t (id ${AUTOMATIC} primary key, boss integer references t (id))`);
      await load([{ id: 11, boss: 12 }, { id: 12 }, { boss: 11 }], { batchSize: 1, useDefaults: true });
      expect(await rows('select count(id) as n, sum(boss) as s from t')).toEqual(['3|23']);
    });

    test.each([
      ['a chain that ends in no row', (id) => ({ id, boss: id > 5000 ? id + 1 : null }), 5000],
      ['keys that come again', (id) => ({ id: ((id - 1) % 9000) + 1, boss: 9000 }), 9000],
      ['rows that fail a check', (id) => ({ id: id % 200 ? id : -id, boss: 9999 }), 9950],
    ])('onReject gets through %s in a few passes', async (_, recordFor, records) => {
      await run('create table t (id integer primary key check (id > 0), boss integer references t (id))');
      let passes = 0;
      const dbTrace = (sql) => sql.includes('FROM rowmill_held incoming') && passes++;
      const source = numbered(10_000).map(({ id }) => recordFor(id));
      expect(await load(source, { batchSize: 1000, dbTrace, onReject() {} })).toMatchObject({ records });
      expect(await rows('select count(*) from t')).toEqual([String(records)]);
      expect(passes).toBeLessThan(20);
    });

    test('one that refers to no row is named, and so is a key that comes twice', async () => {
      await create();
      const orphan = await failureOf(load(staff({ 8: 40, 23: 99 }), { batchSize: 5 }));
      expect(orphan).toMatchObject({ code: 'dbi.insert', record: 23, payload: { id: 23, boss: 99 } });
      const twice = await failureOf(load([...staff({ 8: 40 }), { id: 12, boss: null }], { batchSize: 5 }));
      expect([twice.record, await rows()]).toEqual([41, []]);
    });

    test('onReject skips only those that have no parent in the end', async () => {
      await create();
      const rejected = [];
      const records = staff({ 8: 40, 12: 'x', 23: 99, 30: 23 });
      const onReject = ({ record }) => rejected.push(record);
      const summary = await load(records, { batchSize: 5, types: { id: 'I', boss: 'I' }, onReject });
      expect([rejected, summary.records, (await rows()).length]).toEqual([[12, 23, 30], 37, 37]);
    });
  });

  describe('an existing column decides how delimited text is read', () => {
    const types = {
      json: dialect === 'postgres' ? 'jsonb' : 'json',
      bytes: dialect === 'postgres' ? 'bytea' : 'blob',
    };

    test('text is as it was written', async () => {
      await run('create table t (a text, b text, c text)');
      await load(csv('a,b,c\n2.10,TRUE,1\n3.0,false,""\n'));
      expect(await rows()).toEqual(['2.10|TRUE|1', '3.0|false|']);
    });

    test('words are booleans, and "" is NULL where it is no value', async () => {
      await run('create table t (id integer, ok boolean, day date, n decimal(5,2))');
      await load(csv('id,ok,day,n\n1,t,"",""\n2,YES,,1.5\n3,1,,\n4,off,,\n5,0,,\n'));
      expect(await rows('select id from t where ok and day is null order by 1')).toEqual(['1', '2', '3']);
      expect(await rows('select count(ok) as a, count(n) as b from t')).toEqual(['5|1']);
      if (dialect !== 'sqlite') expect(await failureOf(load(csv('id,ok\n1,maybe\n')))).toMatchObject({ code: 'value' });
    });

    test('a number loses its leading zeros only with a warning, and a doubtful point is refused', async () => {
      await run('create table t (id integer, n double precision)');
      expect((await load(csv('id,n\n007,1\n'))).warnings).toMatchObject([{ code: 'retyped', field: 'id' }]);
      expect(await failureOf(load(csv('id;n\n1;2,5\n2;3,5\n3;1.250\n'), { sample: 2 }))).toMatchObject({ record: 3 });
      expect(await rows()).toEqual(['7|1']);
    });

    test.runIf(dialect !== 'sqlite')('JSON text is JSON', async () => {
      await run(`create table t (id integer, doc ${types.json})`);
      await load(csv('id,doc\n1,"{""k"":5}"\n2,12\n3,"""12"""\n4,null\n5,\n6,hello\n'));
      const texts = await rows(`select cast(doc as ${dialect === 'mysql' ? 'char' : 'text'}) from t order by id`);
      expect(texts.map((text) => text.replace(' ', ''))).toEqual(['{"k":5}', '12', '"12"', 'null', '-', '"hello"']);
      for (const bad of ['"{""k"":1,""k"":2}"', '[1'])
        expect(await failureOf(load(csv(`id,doc\n1,${bad}\n`)))).toMatchObject({ record: 1 });
    });

    test('binaryText says how text becomes bytes', async () => {
      await run(`create table t (id integer, b ${types.bytes})`);
      await load(csv('id,b\n1,\\x00ff\n'));
      await load(csv('id,b\n2,AP8=\n'), { binaryText: 'base64' });
      await load([{ id: 3, b: '00FF' }], { binaryText: 'hex' });
      await load(csv('id,b\n4,\\x\n'), { binaryText: 'utf8' });
      expect(await rows()).toEqual(['1|00ff', '2|00ff', '3|00ff', '4|5c78']);
      expect((await load(csv('id,b\n5,AP8=\n'))).codes).toEqual(['binary-text']);
      expect((await load(csv('id,b\n6,AP8=\n7,a b\n'))).codes).toEqual([]);
      for (const binaryText of ['hex', 'base64'])
        expect(await failureOf(load([{ id: 8, b: '0g!' }], { binaryText }))).toMatchObject({
          code: 'value',
          field: 'b',
        });
    });
  });
});
