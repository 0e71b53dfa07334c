import fc from 'fast-check';
import { readQuery, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { double, integer, recordsWith, text } from '../support/arbitraries.js';
import { DATABASES, useDatabase } from '../support/databases.js';
import { failureOf, jsonLines, numbered, recordsOf, textOf } from '../support/exports.js';
import { rowmill, runProgram } from '../support/processes.js';

/** A column type, and a value that the database would change to fit it. */
const MISFITS = {
  SQLite: [
    ['real', Number.NaN],
    ['real', 2n ** 53n + 1n],
    ['integer', 2n ** 63n],
    ['integer', '007'],
    ['numeric', '1e3'],
    ['integer primary key', null],
  ],
  PostgreSQL: [
    ['bigint', 1.5],
    ['smallint', 70_000],
    ['real', 0.123456789012],
    ['numeric(5,2)', 1.005],
    ['varchar(3)', 'abc '],
    ['char(3)', 'a '],
    ['text', 'a\0b'],
    ['date', new Date('2024-01-01T12:00Z')],
    ['timestamptz(0)', new Date(1)],
    ['boolean', 'maybe'],
  ],
  MariaDB: [
    ['bigint', 1.5],
    ['tinyint', 300],
    ['float', 0.123456789012],
    ['double', Number.POSITIVE_INFINITY],
    ['decimal(5,2)', 1.005],
    ['varchar(3)', 'abcd'],
    ['varchar(3)', 'abc '],
    ['varchar(9) character set latin1', '😀'],
    ["enum('a')", 'A'],
    ['datetime', new Date(1)],
    ['int auto_increment primary key', null],
  ],
};

describe.each(DATABASES)('%s', (name) => {
  const db = useDatabase(name);
  const asText = (column) => `cast(${column} as ${name === 'MariaDB' ? 'char' : 'text'})`;
  const readBack = (sql = 'select * from t') => readQuery(db.dsn, sql);

  test('text, doubles, integers and booleans come back exactly', () => {
    const storable = name === 'PostgreSQL' ? text.filter((value) => !value.includes('\0')) : text;
    const values = { s: fc.option(storable), n: fc.option(double), i: fc.option(integer), b: fc.option(fc.boolean()) };
    const types = { id: 'I', s: 'S', n: 'N', i: 'I', b: 'B' };
    return fc.assert(
      fc.asyncProperty(recordsWith(values, { maxLength: 200, size: 'max' }), async (generated) => {
        const records = generated.map((record, id) => ({ id, ...record }));
        await serialize(records, db.options({ types, dropTable: true }));
        const rows = await db.query('select * from t order by id');
        const stored = rows.map(({ id, s, n, i, b }) => ({
          id: Number(id),
          s,
          n,
          i: i === null ? null : Number(i),
          b: b === null ? null : Boolean(b),
        }));
        expect(stored).toEqual(records);
      }),
      { numRuns: 15 },
    );
  });

  test('64-bit integers keep every digit, in and out', async () => {
    const ids = [-(2n ** 63n), 2n ** 53n + 1n, 2n ** 63n - 1n];
    await serialize(
      ids.map((id) => ({ id })),
      db.options(),
    );
    expect((await db.query(`select ${asText('id')} as digits from t order by id`)).map((row) => row.digits)).toEqual(
      ids.map(String),
    );
    expect(await textOf(readBack('select id from t order by id'))).toBe(ids.map((id) => `{"id":${id}}\n`).join(''));
  });

  test.each(['UTC', 'America/St_Johns', 'Pacific/Kiritimati'])(
    'timestamps are the same instant from %s',
    async (TZ) => {
      const times = ['1883-11-18T12:00:00.001Z', '1969-12-31T23:59:59.999Z', '2024-03-10T05:30:00.000Z'];
      const program = `await serialize(${JSON.stringify(times)}.map((at) => ({ at: new Date(at) })), ${JSON.stringify(db.options())})`;
      expect(await runProgram(program, { env: { TZ } })).toMatchObject({ code: 0, stderr: '' });
      expect((await db.query('select at from t order by at')).map(({ at }) => new Date(at).toISOString())).toEqual(
        times,
      );
      const { stdout } = await rowmill([db.dsn, '--query', 'select at from t order by at'], { env: { TZ } });
      expect(stdout).toBe(jsonLines(times.map((at) => ({ at }))));
    },
  );

  test('names and values that look like SQL stay text', async () => {
    const table = 'a"; drop table `b`; --';
    const record = { select: "'); drop table t; --", 'a b"`?$1': '\\. \\N ? $1 😀', ':x': "\\'" };
    await serialize([record], db.options({ table }));
    expect(await db.tables()).toEqual([table]);
    expect(await db.query(`select * from "${table.replaceAll('"', '""')}"`)).toEqual([record]);
  });

  test('nested values are JSON', async () => {
    const nested = { a: [1, "it's \\ \n 😀", null] };
    await serialize([{ nested }], db.options());
    expect(JSON.parse((await db.query(`select ${asText('nested')} as json from t`))[0].json)).toEqual(nested);
  });

  test("'' is NULL in a numeric field, and itself in a text field", async () => {
    await serialize([{ n: '', s: '' }], db.options({ types: { n: 'N', s: 'S' } }));
    expect(await db.query('select * from t')).toEqual([{ n: null, s: '' }]);
  });

  test('keys that differ in case or in a trailing space are different keys', async () => {
    const { records } = await serialize([{ k: 'a' }, { k: 'A' }, { k: 'a ' }], db.options({ primary: 'k' }));
    expect([records, (await db.query('select k from t')).length]).toEqual([3, 3]);
  });

  test.each(MISFITS[name])('a column of %s refuses %o', async (type, value) => {
    await db.query(`create table t (v ${type})`);
    const error = await failureOf(serialize([{ v: value }], db.options()));
    expect(error).toMatchObject({ code: expect.stringMatching(/^(?:value|dbi\.insert)$/), record: 1 });
    expect(await db.query('select * from t')).toEqual([]);
  });

  test.runIf(name === 'SQLite')('a fraction after a sample of integers is kept', async () => {
    await serialize([{ id: 1 }, { id: 4.6 }], db.options({ sample: 1 }));
    expect(await db.ids()).toEqual([1, 4.6]);
  });

  test.runIf(name !== 'SQLite')('a fraction after a sample of integers is an error that names the fix', async () => {
    const error = await failureOf(serialize([...numbered(5), { id: 4.6 }], db.options({ sample: 5 })));
    expect(error).toMatchObject({ code: 'value', record: 6, field: 'id', message: expect.stringContaining('`types`') });
  });

  test('a query streams many pages, and keeps column types', async () => {
    const records = numbered(5000).map(({ id }) => ({
      id,
      half: id / 2,
      code: String(id).padStart(5, '0'),
      none: null,
    }));
    await serialize(records, db.options());
    expect(await recordsOf(readBack('select * from t order by id'))).toEqual(records);
    expect(await textOf(readBack('select id, code from t where id < 0'), { encode: 'rdb' })).toBe('id\tcode\nN\tS\n');
  });

  test.runIf(name !== 'SQLite')('a query keeps every digit of a decimal and of a time', async () => {
    await db.query(`create table t (d decimal(40,20), at ${name === 'MariaDB' ? 'datetime' : 'timestamp'}(6))`);
    await db.query("insert into t values (12345678901234567890.12345678901234567890, '2024-01-02 03:04:05.123456')");
    expect(await textOf(readBack())).toBe(
      '{"d":12345678901234567890.12345678901234567890,"at":"2024-01-02T03:04:05.123456Z"}\n',
    );
  });

  test.runIf(name !== 'SQLite')(
    'a query keeps the digits of a four-byte float, and the text of dates and times',
    async () => {
      await db.query('create table t (f float4, d date, h time(3), b bigint)');
      await db.query("insert into t values (1234567, '2024-01-02', '03:04:05.678', 0), (null, null, null, null)");
      expect(await recordsOf(readBack())).toEqual([
        { f: 1234567, d: '2024-01-02', h: '03:04:05.678', b: 0 },
        { f: null, d: null, h: null, b: null },
      ]);
    },
  );

  test.runIf(name !== 'SQLite')('a column whose type cannot be checked draws a warning', async () => {
    await db.query(`create table t (v ${name === 'MariaDB' ? 'binary(9)' : 'interval'})`);
    const warnings = [];
    await serialize([{ v: '01:02:03' }], db.options({ onWarning: (warning) => warnings.push(warning) }));
    expect(warnings).toMatchObject([{ code: 'unchecked-column', message: expect.stringContaining('"v"') }]);
  });

  test('a formatted number stays a number, unless its field is declared S', async () => {
    await serialize(
      [{ n: 1.239, code: 5 }],
      db.options({ types: { n: 'N', code: 'S' }, formatFields: { n: '%.2f', code: '%05d' } }),
    );
    expect(await db.query('select * from t')).toEqual([{ n: 1.24, code: '00005' }]);
  });

  test.runIf(name !== 'SQLite')('a query that is left early lets the process end', async () => {
    await serialize(numbered(3000), db.options());
    expect(await rowmill([db.dsn, '--query', 'select a.id from t a, t b, t c', '--describe'])).toMatchObject({
      code: 0,
    });
  });

  test('a query cannot write, and its mistakes are input errors', async () => {
    await serialize(numbered(2), db.options());
    for (const sql of [
      'delete from t returning id',
      'select 1; delete from t',
      'select nothing from t',
      'select id, id from t',
    ]) {
      expect(await failureOf(textOf(readBack(sql)))).toMatchObject({ code: 'input' });
    }
    expect(await db.ids()).toEqual([1, 2]);
  });
});
