import { execFileSync } from 'node:child_process';
import { readQuery, readTable, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { dialectOf, installed, useDatabase } from '../support/databases.js';
import { exported, failureOf, numbered, recordsOf, scratch, textOf } from '../support/exports.js';
import { rowmill, runProgram } from '../support/processes.js';

/** What `--describe` says of each field, as its last word. */
async function typesOf(...args) {
  const { stdout, stderr } = await rowmill([...args, '--describe']);
  expect(stderr).toBe('');
  return stdout;
}

function sharedTests(name, db) {
  const dialect = dialectOf(name);
  const mark = (n) => (dialect === 'postgres' ? `$${n}` : '?');

  test('parameters are bound, and stay values', async () => {
    await serialize(
      [...numbered(5)].map(({ id }) => ({ id, s: id === 2 ? "'; --é" : 'x' })),
      db.options(),
    );
    const sql = `select id from t where s = ${mark(1)} or id > ${mark(2)} order by id limit ${mark(3)}`;
    expect(await recordsOf(readQuery(db.dsn, sql, { parameters: ["'; --é", 3n, 2] }))).toEqual([{ id: 2 }, { id: 4 }]);
    const flags = ['none', '4', '9'].flatMap((value) => ['--parameter', value]);
    expect(await rowmill([db.dsn, '--query', sql, ...flags])).toMatchObject({ stdout: '{"id":5}\n', stderr: '' });
    expect(await failureOf(textOf(readQuery(db.dsn, sql, { parameters: [1] })))).toMatchObject({ code: 'input' });
  });

  test('a table is read whole, by its whole name first', async () => {
    const schema = { sqlite: 'main', postgres: 'public', mysql: 'test' }[dialect];
    await serialize([{ a: 1, 'b c': 'x' }], db.options());
    expect(await recordsOf(readTable(db.dsn, `${schema}.t`))).toEqual([{ a: 1, 'b c': 'x' }]);
    expect(await textOf(readTable(db.dsn, 't'), { fields: ['b c'] })).toBe('{"b c":"x"}\n');
    expect((await failureOf(textOf(readTable(db.dsn, 't'), { fields: ['bc'] }))).message).toContain('"b c"');
    await db.query(`create table "${schema}.t" as select 2 as whole`);
    expect(await rowmill([db.dsn, '--from-table', `${schema}.t`])).toMatchObject({ stdout: '{"whole":2}\n' });
    expect(await failureOf(textOf(readTable(db.dsn, 'none')))).toMatchObject({
      code: 'input',
      message: expect.stringContaining('no table or view "none"'),
    });
  });

  test('a statement that gives no rows is refused, and changes nothing', async () => {
    await serialize(numbered(1), db.options());
    for (const sql of ['drop table t', 'delete from t', 'commit'])
      expect(await failureOf(textOf(readQuery(db.dsn, sql))), sql).toMatchObject({ code: 'input' });
    expect(await db.ids()).toEqual([1]);
  });

  test('large values are read in bounded memory', async () => {
    await serialize(numbered(1000), db.options());
    const body =
      dialect === 'sqlite'
        ? "printf('%.*c', iif(id > 100, 300000, 1), 'x')"
        : "repeat('x', case when id > 100 then 300000 else 1 end)";
    const { stdout, stderr } = await runProgram(`import { readQuery } from 'rowmill';
      const source = readQuery(${JSON.stringify(db.dsn)}, ${JSON.stringify(`select ${body} as body from t`)});
      let peak = 0;
      const onProgress = () => { peak = Math.max(peak, process.memoryUsage.rss()); };
      setInterval(onProgress, 5).unref();
      const { records } = await serialize(source, { encode: 'csv', sink: 'null', threads: 2, onProgress });
      console.log(records, peak < 256 * 2 ** 20);`);
    expect(stdout, stderr).toBe('1000 true\n');
  });

  test('a record past the size limit is rejected, unless its large field is left out', async () => {
    await serialize(numbered(3), db.options());
    const third =
      dialect === 'sqlite'
        ? "printf('%.*c', iif(id = 2, 23000000, 1), 'x')"
        : "repeat('x', case id when 2 then 23000000 else 1 end)";
    const source = readQuery(db.dsn, `select id, ${third} as a, ${third} as b, ${third} as c from t`);
    const rejected = [];
    await serialize(source, {
      encode: 'csv',
      sink: 'null',
      onReject: ({ code, record }) => rejected.push([code, record]),
    });
    expect(rejected).toEqual([['limit', 2]]);
    expect(await textOf(source, { encode: 'csv', fields: ['c', 'id'] })).toSatisfy(
      (text) => text === `c,id\nx,1\n${'x'.repeat(23e6)},2\nx,3\n`,
    );
  });
}

describe('SQLite', () => {
  const db = useDatabase('SQLite');
  sharedTests('SQLite', db);
  const COUNTING = 'with recursive n(i) as (select 1 union all select i + 1 from n where i < ?)';

  test('placeholders may be numbered or named', async () => {
    const sql = "select ':no' as text, ?2 as b, ?1 as a, :c as c, ? as d, typeof(:c) as type -- ?";
    expect(await recordsOf(readQuery(db.dsn, sql, { parameters: [true, new Date(0), 3, null] }))).toEqual([
      { text: ':no', b: '1970-01-01T00:00:00.000Z', a: 1, c: 3, d: null, type: 'integer' },
    ]);
    expect(await recordsOf(readQuery(db.dsn, 'select @x as x', { parameters: { x: 1.5 } }))).toEqual([{ x: 1.5 }]);
  });

  test('rows come in the order and number that the query gives', async () => {
    await serialize(numbered(50), db.options());
    const queries = [
      'select id from t order by id % 7, id desc',
      'select id % 5 as k, count(*) as n from t group by 1 having k > 0 order by 1 desc limit 3 offset 1',
      'select id from t where id < 3 union all select -id from t where id > 47 order by 1',
      'select distinct a.id / 10 as k from t a join t b on b.id = a.id + 1 order by 1 desc',
      'select id, sum(id) over (order by id desc) as running from t',
      `select ${Array.from({ length: 1500 }, (_, i) => `id + ${i} as c${i}`)} from t limit 2`,
      "pragma table_info('t')",
    ];
    for (const sql of queries) expect(await recordsOf(readQuery(db.dsn, sql)), sql).toEqual(await db.query(sql));
  });

  test('a column goes by its declaration', async () => {
    await db.query(
      'create table t (a decimal(10,2), b date, c time, d datetime, e uuid, f blob, g decimal_text(30,1))',
    );
    expect(await typesOf(db.dsn, '--from-table', 't')).toMatch(
      /decimal\(10,2\).*date.*time.*datetime.*uuid.*binary.*decimal\(30,1\)/s,
    );
    await db.query("insert into t (g) values ('12345678901234567890123.5')");
    expect(await textOf(readTable(db.dsn, 't'), { fields: ['g'] })).toBe('{"g":12345678901234567890123.5}\n');
  });

  test('a slow query leaves the event loop free', async () => {
    let ticks = 0;
    const timer = setInterval(() => ticks++, 1);
    const source = readQuery(db.dsn, `${COUNTING} select count(*) as total from n`, { parameters: [2e6] });
    expect(await textOf(source).finally(() => clearInterval(timer))).toBe('{"total":2000000}\n');
    expect(ticks).toBeGreaterThan(20);
  });

  test('a view keeps its own order', async () => {
    const path = scratch()('a.db');
    execFileSync('sqlite3', [
      path,
      'create table t (x); insert into t values (2), (3), (1); create view v as select x from t order by x',
    ]);
    expect(await recordsOf(readTable(`sqlite:${path}`, 'v'))).toEqual([{ x: 1 }, { x: 2 }, { x: 3 }]);
  });

  test.each(['delete', 'wal'])('a large table is read in order from one snapshot, in %s mode', async (mode) => {
    const path = scratch()('large.db');
    const write = (sql) => execFileSync('sqlite3', [path, sql], { stdio: 'pipe' });
    write(`pragma journal_mode = ${mode}; create table t (id integer primary key, pad text);
      ${COUNTING.replace('?', 90_000)} insert into t select 3 * i - 999, printf('%.*c', 100, 'x') from n`);
    let count = 0;
    for await (const { id, pad } of readTable(`sqlite:${path}`, 't')) {
      if (count === 0 && mode === 'wal') write('delete from t');
      else if (count === 0) expect(() => write('delete from t')).toThrow(/locked/);
      if (id !== 3 * ++count - 999 || pad.length !== 100) throw new Error(`row ${count} is wrong`);
    }
    expect(count).toBe(90_000);
  });
});

describe.each(installed('PostgreSQL'))('%s', (name) => {
  const db = useDatabase(name);
  sharedTests(name, db);
  const read = (sql, options) => exported(readQuery(db.dsn, sql), options);

  test("a query runs in the server's time zone and date style, and a time stays its instant", async () => {
    const dsn = `${db.dsn}?options=-c%20DateStyle%3DGerman`;
    const sql = "select t::date::text as day, t from (values (timestamptz '2030-01-01 20:00Z')) v (t)";
    expect(await textOf(readQuery(dsn, sql))).toBe('{"day":"02.01.2030","t":"2030-01-01T20:00:00.000Z"}\n');
  });

  test('precise types are reported', async () => {
    await db.query('create table t (a numeric(12,2), b date, c time, d timestamp, e uuid, f bytea, g numeric(3,-2))');
    expect(await typesOf(db.dsn, '--query', 'table t')).toMatch(
      /decimal\(12,2\).*date.*time.*datetime.*uuid.*binary.*decimal\(5,0\)/s,
    );
  });

  test('arrays and money are text, unless the reading is precise', async () => {
    await db.query(`create table t as select array[[1, null], [3, 4]] a, array['x,"y', 'NULL', ''] b, '-1234.5'::money m,
      array['{"k": 1}'::jsonb] j, '{}'::date[] e, array[box '(1,1),(0,0)', box '(2,2),(1,1)'] x, '[0:1]={1,2}'::int[] s`);
    const precise =
      '{"a":[[1,null],[3,4]],"b":["x,\\"y","NULL",""],"m":-1234.50,"j":[{"k":1}],"e":[],"x":["(1,1),(0,0)","(2,2),(1,1)"],"s":"[0:1]={1,2}"}\n';
    expect((await exported(readTable(db.dsn, 't'))).text).toBe(precise);
    expect((await read('table t', { precise: true })).text).toBe(precise);
    expect((await read('select a, m from t')).text).toBe('{"a":"{{1,NULL},{3,4}}","m":"-$1,234.50"}\n');
  });

  test('JSON values that look alike stay distinct, and a repeated key is an error', async () => {
    for (const type of ['json', 'jsonb']) {
      const sql = `select 0 as id, v::${type} from (values ('null'), (null), ('"12"'), ('12'), ('{"a b": [1.0, "\\u0001"]}')) t (v)`;
      expect((await read(sql, { encode: 'csv' })).text).toBe(
        'id,v\n0,null\n0,\n0,"""12"""\n0,12\n0,"{""a b"":[1.0,""\\u0001""]}"\n',
      );
    }
    const error = await failureOf(read(`select v::json from (values ('{}'), ('{"k":1,"k":2}')) t (v)`));
    expect(error).toMatchObject({ code: 'input', record: 2, field: 'v' });
  });

  test("a server's notices are passed on, and its error comes after the rows before it", async () => {
    await db.query(
      `create function noisy(n int) returns int language plpgsql as 'begin raise warning ''saw %'', n; return n; end'`,
    );
    const { text, warnings } = await read('select noisy(n) from generate_series(1, 9) n', { encode: 'csv' });
    expect(text).toBe('noisy\n1\n2\n3\n4\n5\n6\n7\n8\n9\n');
    expect(warnings).toMatchObject([{ code: 'server', message: expect.stringMatching(/saw 1; .*saw 5; and 4 more/) }]);
    const { code, stdout, stderr } = await rowmill([
      db.dsn,
      '--query',
      'select 2 / (3 - n) x from generate_series(1, 5) n',
    ]);
    expect([code, stdout, stderr]).toEqual([1, '{"x":1}\n{"x":2}\n', expect.stringContaining('division by zero')]);
  });

  test("a statement timeout does not count a reader's pause", async () => {
    let count = 0;
    for await (const _ of readQuery(
      `${db.dsn}?statement_timeout=1000`,
      "select generate_series(1, 30000), repeat('x', 1000)",
    ))
      if (++count === 1) await new Promise((resolve) => setTimeout(resolve, 1300));
    expect(count).toBe(30_000);
  });

  test('a parameter may be a list, a date or bytes', async () => {
    const sql = 'select $1::text[] as list, $2::timestamptz as at, $3::bytea as bytes, $4::int as none';
    const parameters = [['a"\\', null], new Date(1), Uint8Array.of(0, 255), null];
    expect(await textOf(readQuery(db.dsn, sql, { parameters }), { precise: true })).toBe(
      '{"list":["a\\"\\\\",null],"at":"1970-01-01T00:00:00.001Z","bytes":"AP8=","none":null}\n',
    );
  });
});

describe.each(installed('MariaDB', 'MySQL'))('%s', (name) => {
  // The system's zone has no name that a client could look up. This one is an hour ahead from March to October.
  const flags = [
    '--default-time-zone=SYSTEM',
    '--sql-mode=PIPES_AS_CONCAT',
    '--max-allowed-packet=64M',
    '--group-concat-max-len=10',
  ];
  const db = useDatabase(name, { flags, env: { TZ: 'CET-1CEST,M3.5.0,M10.5.0/3' } });
  sharedTests(name, db);
  const read = (sql, options) => exported(readQuery(db.dsn, sql), options);

  test("a query runs in the server's SQL mode and time zone", async () => {
    const sql = "select 'a' || 'b' as s, hour(from_unixtime(0)) as hour, @@sql_mode as mode";
    expect((await read(sql)).text).toBe('{"s":"ab","hour":1,"mode":"PIPES_AS_CONCAT"}\n');
    expect(await recordsOf(readQuery(`${db.dsn}?timezone=+03:00`, sql))).toMatchObject([{ hour: 3 }]);
  });

  test.each(['', '?compress=true'])(
    'a TIMESTAMP is its instant, or draws a warning where the clock repeats%s',
    async (query) => {
      const times = [
        '2030-01-01T00:00:00.000001Z',
        '2030-03-31T00:59:59.000Z',
        '2030-03-31T01:00:00.000Z',
        '2030-10-27T02:00:00.000Z',
      ];
      const repeated = '2030-10-27T01:30:00.000Z';
      await db.query('create table t (id int, at timestamp(6) null)');
      await serialize(
        [...times, repeated].map((at, id) => ({ id, at })),
        db.options(),
      );
      const timesOf = async (source) => {
        const { text, warnings } = await exported(source, { encode: 'csv', fields: ['at'], header: false });
        return [...text.trim().split('\n'), ...warnings.map(({ code }) => code)];
      };
      const dsn = db.dsn + query;
      expect(await timesOf(readQuery(dsn, 'select at from t where id < 4'))).toEqual(times);
      expect(await timesOf(readQuery(dsn, 'select at from t where id = 4'))).toEqual([
        '2030-10-27T00:30:00.000Z',
        'ambiguous-time',
      ]);
      for (const source of [readTable(dsn, 't'), readQuery(dsn, 'select * from t')])
        expect(await timesOf(source)).toEqual([...times, repeated]);
    },
  );

  test('a result or a value that the server cut short is an error, and other warnings are passed on', async () => {
    await serialize(numbered(2000), db.options());
    const cut = [
      'select group_concat(id) from t',
      "select repeat('x', 1e8)",
      "select if(id < 2000, 1 + 'a', repeat('x', id * 1e5)) from t",
      ...(name === 'MariaDB'
        ? ['with recursive n as (select 1 i union all select i + 1 from n where i < 5000) select i from n']
        : []),
    ];
    for (const sql of cut)
      expect(await failureOf(read(sql)), sql).toMatchObject({
        code: 'input',
        message: expect.stringContaining('cut its result'),
      });
    expect((await read("select 1 + 'a' as n")).warnings).toMatchObject([
      { code: 'server', message: expect.stringContaining("'a'") },
    ]);
  });

  test.each(['', '?compress=true'])(
    'a procedure gives its first result, and a further one is warned of%s',
    async (query) => {
      await db.query('drop procedure if exists two');
      await db.query("create procedure two(n int) begin select n union all select n + 1; select 'other' as s; end");
      const { text, warnings } = await exported(readQuery(db.dsn + query, 'call two(?)', { parameters: [5] }));
      expect([text, warnings]).toMatchObject([
        '{"n":5}\n{"n":6}\n',
        [{ code: 'server', message: expect.stringContaining('2 results') }],
      ]);
    },
  );

  test('precise types are reported, and an invisible column is part of its table', async () => {
    await db.query(
      'create table t (a decimal(12,2), b date, c time, d datetime, e blob, f decimal(7,0) unsigned invisible)',
    );
    expect(await typesOf(db.dsn, '--from-table', 't')).toMatch(
      /decimal\(12,2\).*date.*time.*datetime.*binary.*decimal\(7,0\)/s,
    );
  });

  test('BIT is a boolean or an integer, also through a function, and a geometry has its SRID', async () => {
    await db.query('create table t (f bit(1), m bit(12), p point)');
    await db.query("insert into t values (0, 49, st_geomfromtext('point(1 2)', 3857))");
    for (const sql of [
      'select f, m from t',
      'select max(f) f, max(m) m from t',
      'select coalesce(f) f, if(1, m, m) m from t',
      'select f, m from t union select f, m from t',
      'select * from (select max(f) f, max(m) m from t) d',
      'select (select f from t) f, (select m from t) m',
      'select max(f) f, max(m) m from t group by st_x(p)',
      'select ifnull(f, f) f, ifnull(m, m) m from t',
    ])
      expect((await read(sql)).text, sql).toBe('{"f":false,"m":49}\n');
    const [{ p }] = await recordsOf(readTable(db.dsn, 't'));
    expect(Buffer.from(p, 'base64').readUInt32LE()).toBe(3857);
  });
});
