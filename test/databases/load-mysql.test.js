// What only the tables of MySQL and MariaDB have.
import { readFile, readQuery, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { installed, useDatabase } from '../support/databases.js';
import { failureOf, numbered, scratch } from '../support/exports.js';
import { loading } from '../support/loads.js';
import { PASSWORD } from '../support/servers.js';

describe.each(installed('MariaDB', 'MySQL'))('%s', (name) => {
  const db = useDatabase(name, { flags: ['--local-infile=1'] });
  const { load, run, rows } = loading(db);

  async function verbsOf(records, options) {
    const statements = [];
    await load(records, { dbTrace: (sql) => statements.push(sql), ...options });
    return statements.map((sql) => sql.split(' ')[0]).filter((verb) => verb === 'LOAD' || verb === 'INSERT');
  }

  test('rows go by LOAD DATA, and by INSERT where the server or the DSN forbids that', async () => {
    expect(await verbsOf(numbered(100))).toEqual(['LOAD']);
    expect((await verbsOf(numbered(100), { dsn: `${db.dsn}?flags=-LOCAL_FILES` })).at(-1)).toBe('INSERT');
    await run('set global local_infile = 0');
    expect(await verbsOf(numbered(100)).finally(() => run('set global local_infile = 1'))).toEqual(['INSERT']);
    expect(await rows('select count(*) from t')).toEqual(['300']);
  });

  test('what LOAD DATA would pass over is refused by its record', async () => {
    await run('create table t (id int primary key, v varchar(9) character set latin1 not null, check (id <> 150))');
    const records = numbered(200).map(({ id }) => ({ id: id === 70 ? 1 : id, v: id === 110 ? '😀' : 'a' }));
    records[89].v = null;
    const rejected = [];
    await load(records, { onReject: ({ code, record }) => rejected.push(`${code} ${record}`) });
    expect(rejected).toEqual([70, 90, 110, 150].map((record) => `dbi.insert ${record}`));
    expect(await rows('select count(*) from t')).toEqual(['196']);
  });

  describe('a large upsert', () => {
    const quickAndPlain = () => [db.dsn, `${db.dsn}?flags=-LOCAL_FILES`];
    // Each key comes twice, and the table has the even ones.
    const twice = () => numbered(2400).map(({ id }) => ({ id: 1 + (id % 1200), v: `n${id}`, code: 1 + (id % 1200) }));

    async function outcomeOf(records, options) {
      await run(
        'drop table if exists incoming',
        "create table incoming (id int primary key, v varchar(9) not null, code int unique, kept char(1) default 'd')",
      );
      const table = 'incoming';
      await load(
        numbered(600).map(({ id }) => ({ id: 2 * id, v: 'old', code: 2 * id, kept: 'k' })),
        { table },
      );
      const rejected = [];
      const onReject = ({ record, message }) => rejected.push([record, message.replace(/ at row \d+/, '')]);
      const verbs = await verbsOf(records, { table, onReject, ...options });
      return { verbs, rejected, rows: await rows('select * from incoming order by id') };
    }

    test.each([
      ['update', ['1|n2400|1|d', '2|n1201|2|k']],
      ['ignore', ['1|n1200|1|d', '2|old|2|k']],
    ])('by LOAD DATA gives the table that INSERT does, under %s', async (onConflict, first) => {
      const [quickDsn, plainDsn] = quickAndPlain();
      const quick = await outcomeOf(twice(), { onConflict, dsn: quickDsn });
      const plain = await outcomeOf(twice(), { onConflict, dsn: plainDsn });
      expect([quick.verbs, quick.rejected, quick.rows.slice(0, 2)]).toEqual([['LOAD', 'INSERT'], [], first]);
      expect(quick.rows).toEqual(plain.rows);
    });

    test('goes by INSERT for a user who may not create a temporary table', async () => {
      const clerk = "clerk@'127.0.0.1'";
      await run(`create user ${clerk} identified by '${PASSWORD}'`, `grant select, insert, update on *.* to ${clerk}`);
      const dsn = db.dsn.replace('tester', 'clerk');
      const outcome = await outcomeOf(twice(), { onConflict: 'update', dsn });
      expect([outcome.verbs, outcome.rows.length, outcome.rows[1]]).toEqual([['INSERT'], 1200, '2|n1201|2|k']);
    });

    test('refuses the records that INSERT does, and goes on by LOAD DATA', async () => {
      const records = [...twice(), ...twice()];
      records[10].v = null;
      records[1500] = { id: 9000, v: 'clash', code: 2 };
      const outcomes = [];
      for (const dsn of quickAndPlain())
        outcomes.push(await outcomeOf(records, { onConflict: 'update', batchSize: 1200, dsn }));
      const [quick, plain] = outcomes;
      expect(quick.rejected.map(([record]) => record)).toEqual([11, 1501]);
      expect([quick.rejected, quick.rows]).toEqual([plain.rejected, plain.rows]);
      expect(quick.verbs.slice(-4)).toEqual(['LOAD', 'INSERT', 'LOAD', 'INSERT']);
    });
  });

  test('the ids that the server makes have no gaps', async () => {
    await run('create table t (id int auto_increment primary key, v int)');
    await load(numbered(300), { renameFields: { id: 'v' }, batchSize: 100 });
    expect(await rows('select count(*) from t where id = v')).toEqual(['300']);
  });

  test('what is read from a table loads back equal, directly and through CSV', async () => {
    await run(
      `create table t (id int, a bit(1), b bit(12), c bit(64), d bigint unsigned, e time(3), f date, g datetime, h year,
        i enum('it''s', 'a\\\\b'), j set('x', 'y'), k point, l json, m float, n boolean, o varbinary(4), p int(4) zerofill)`,
      `insert into t values
        (1, 1, 513, ~0, ~0, '-838:59:59', '0000-00-00', '0000-00-00', 2030, 1, 'x,y', st_geomfromtext('point(1 2)', 3857), 'null', 0.1, 1, x'00ff', 7),
        (2, 0, 0, 1, 0, '03:04:05.678', '0999-01-02', '2030-01-02 03:04:05', 1901, 2, '', null, '"12"', 16777216, 5, '', 0)`,
      'insert into t (id) values (3)',
      'create table direct like t',
      'create table through like t',
    );
    const output = scratch()('t.csv');
    await load(readQuery(db.dsn, 'select * from t'), { table: 'direct' });
    await serialize(readQuery(db.dsn, 'select * from t'), { encode: 'csv', output, onWarning() {} });
    await load(readFile(output), { table: 'through', binaryText: 'base64' });
    const exactly = (table) =>
      rows(`select ${[...'abcdefghijklmnop'].map((c) => `hex(cast(${c} as binary))`)} from ${table} order by id`);
    expect(await exactly('direct')).toEqual(await exactly('t'));
    expect(await exactly('through')).toEqual(await exactly('t'));
  });

  test('a time on a zero day keeps the decimals that its column has room for', async () => {
    await run('create table t (v datetime(1))');
    await load([{ v: '2030-00-01 01:02:03.500000' }]);
    expect(await rows('select cast(v as char) from t')).toEqual(['2030-00-01 01:02:03.5']);
    expect(await failureOf(load([{ v: '2030-00-01 01:02:03.55' }]))).toMatchObject({ code: 'value' });
  });

  test("a number that MySQL's JSON parser may change draws a warning", async () => {
    expect((await load([{ doc: [0.25, 1e21, 2n ** 63n, '98.52456381156023'] }])).codes).toEqual([]);
    for (const number of [98.52456381156023, 2n ** 64n, 1.5e-30]) {
      const { warnings } = await load([{ doc: [number] }]);
      expect(warnings).toMatchObject(name === 'MySQL' ? [{ code: 'json-value', field: 'doc' }] : []);
    }
  });

  test('a new table takes 400 columns of text, and keys of any type', async () => {
    await load([Object.fromEntries(numbered(400).map(({ id }) => [`q${id}`, 'yes']))]);
    expect(await rows('select q1, q400 from t')).toEqual(['yes|yes']);
    const record = { a: 'x', b: Uint8Array.of(1), c: 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11', d: 1.5 };
    const types = { a: 'S', b: 'binary', c: 'uuid', d: 'decimal(40,2)' };
    expect(await failureOf(load([record, record], { types, primary: [...'abcd'], dropTable: true }))).toMatchObject({
      record: 2,
    });
  });

  test('truncateTable empties a table that refers to itself', async () => {
    await run(
      'create table t (id int primary key, boss int, foreign key (boss) references t (id))',
      'insert into t values (1, null), (2, 1)',
    );
    expect(await failureOf(load([{ id: 5, boss: 9 }], { truncateTable: true }))).toMatchObject({ record: 1 });
    await load([{ id: 5, boss: null }], { truncateTable: true });
    expect(await rows()).toEqual(['5|-']);
  });
});
