// What an export printed finds the same rows when it comes back as a parameter.
import fc from 'fast-check';
import { readQuery } from 'rowmill';
import { beforeEach, describe, expect, test } from 'vitest';
import { double } from '../support/arbitraries.js';
import { dialectOf, installed, useDatabase } from '../support/databases.js';
import { exported, parseLines, recordsOf, textOf } from '../support/exports.js';
import { loading } from '../support/loads.js';
import { rowmill } from '../support/processes.js';

/** An hour ahead of UTC from March to October. */
const SUMMER_TIME = { flags: ['--default-time-zone=SYSTEM'], env: { TZ: 'GMT0BST,M3.5.0/1,M10.5.0' } };

async function found(db, sql, ...parameters) {
  const { text, warnings } = await exported(readQuery(db.dsn, sql, { parameters }));
  return [...parseLines(text).map((row) => Object.values(row)[0]), ...warnings.map(({ code }) => code)];
}

describe.each(installed('SQLite', 'PostgreSQL', 'MariaDB', 'MySQL'))('%s', (name) => {
  const db = useDatabase(name);
  const { run } = loading(db);
  const dialect = dialectOf(name);
  const COLUMNS = [
    ['bigint', '9007199254740992', '9007199254740993'],
    ['double precision', '0.3', '0.30000000000000004'],
    ['varchar(9)', "'007'", "'7'"],
    ['date', "'2030-01-02'", "'2030-01-03'"],
    ['time(6)', "'03:04:05'", "'03:04:05.000001'"],
    ['timestamp(6)', "'2030-01-02 03:04:05'", "'2030-01-02 03:04:05.000001'"],
    [dialect === 'postgres' ? 'timestamptz' : 'datetime(6)', "'2030-01-02 03:04:05'", "'2030-01-02 03:04:05.000001'"],
    ...(dialect === 'sqlite' ? [] : [['decimal(20,2)', '12345678901234567.88', '12345678901234567.89']]),
  ];

  test.each(COLUMNS)('a printed %s finds its row, and those after it', async (type, low, high) => {
    await run(`create table t (id int, v ${type})`, `insert into t values (1, ${low}), (2, ${high})`);
    const printed = await textOf(readQuery(db.dsn, 'select v from t where id > 0 order by id'), { encode: 'csv' });
    const [, first, second] = printed.split('\n');
    const where = (condition) => `select id from t where ${condition} ${dialect === 'postgres' ? '$1' : '?'}`;
    expect(await found(db, where('v ='), second)).toEqual([2]);
    expect(await found(db, where('v >'), first)).toEqual([2]);
    expect(await found(db, `${where('v in (select v from t) and coalesce(v, v) <')}`, second)).toEqual([1]);
  });
});

describe('SQLite', () => {
  const db = useDatabase('SQLite');
  const { run } = loading(db);
  beforeEach(() =>
    run(
      'create table t (id integer primary key, shop text, qty integer, loose, sold datetime)',
      `insert into t values (1, '007', 30, 30, '2030-01-02 10:00:00'), (2, '007', 30, '30', '2030-01-02 12:00:00'),
        (3, '7', 5, 5, '2031-05-06 07:00:00')`,
    ),
  );

  test.each([
    ['select shop from t group by shop having sum(qty) > ?', ['47'], ['007']],
    ['select shop, sum(qty) as qty from t group by shop having ? < sum(qty)', ['47.5'], ['007']],
    ['select * from (select shop, sum(qty) as qty from t group by shop) where qty <= ?', ['9'], ['7']],
    ['select id from t where qty * 2 between ? and ?', ['9', '11'], [3]],
    ['select id from t where qty + 0 not between ? and ? and id > ?', ['9', '99', '0'], [3]],
    ['select id from t where abs(qty) in (?, ?, ?)', ['4', '5', 'x'], [3]],
    ['select id from t where qty * ? > ? -- ?', ['2', '11'], [1, 2]],
    ['select id from t where case when id > 1 then qty end is ?2 or id = ?1', ['9', '5'], [3]],
    ['select id from t where (select max(qty) from t u where u.id = t.id) = :n and :n = qty', ['5'], [3]],
    ['select id from t where loose = ?', ['30'], [1, 2]],
    ['select id from t where shop = ?', ['7'], [3]],
    ['select id from t where shop in (?, ?, ?)', ['07', '007', '1'], [1, 2]],
    ['select id from t where substr(shop, 1) = ?', ['007'], [1, 2]],
    ["select id, strftime('%Y', sold) as year from t where year = ?", ['2031'], [3]],
    ['select id from t where date(sold) >= ?', ['2031'], [3]],
    ['select id from t where (qty, id) > (?, ?)', ['30', '1'], [2]],
    ['select ? as code', ['47'], ['47']],
    ['select id from t where t.sold > ?', ['2030-01-02T10:00:00.000Z'], [2, 3]],
    ['select id from t where sold = ?', [new Date('2030-01-02T12:00Z')], [2]],
  ])('%s, with %j', async (sql, parameters, expected) => {
    expect(await found(db, sql, ...parameters)).toEqual(expected);
  });

  test('a column keeps its name, and an index its use', async () => {
    const { stdout } = await rowmill([db.dsn, '--query', 'select sum(qty) > ? from t', '--parameter', '47']);
    expect(stdout).toBe('{"sum(qty) > ?":1}\n');
    const plan = readQuery(db.dsn, 'explain query plan select * from t where id = ?', { parameters: ['2'] });
    expect(await recordsOf(plan)).toMatchObject([{ detail: expect.stringContaining('PRIMARY KEY') }]);
  });

  test('a long list is bound whole', async () => {
    const numbers = Array.from({ length: 20_000 }, (_, i) => String(i + 3));
    expect(await found(db, `select id from t where id + 0 in (${numbers.map(() => '?')})`, ...numbers)).toEqual([3]);
  });

  test('the text of any double equals it', () =>
    fc.assert(
      fc.asyncProperty(double, async (x) => {
        expect(await found(db, 'select abs(?) = ? as same', x, String(Math.abs(x)))).toEqual([1]);
      }),
    ));
});

describe.each(installed('MariaDB', 'MySQL'))('%s, with summer time', (name) => {
  const db = useDatabase(name, SUMMER_TIME);
  const { run } = loading(db);
  beforeEach(() =>
    run(
      'create table t (id int, sent timestamp null, due datetime, note varchar(30))',
      `insert into t values (1, '2030-07-01 10:30:00', '2030-07-01 10:30:00', '2030-07-01T10:00:00.000Z'),
        (2, '2030-07-01 11:30:00', '2030-07-01 11:30:00', '')`,
    ),
  );
  const TEN = '2030-07-01T10:00:00.000Z';

  test.each([
    ['select id from t where sent > ?', [TEN], [2]],
    ['select id from t where ? < t.`sent` # ?', [new Date(TEN)], [2]],
    ['select id from t where sent > ?', ['2030-07-01T12:00:00+02:00'], [2]],
    ['select id from t where sent > ?', ['2030-07-01 10:00:00'], [1, 2]],
    ['select id from t where due > ? and sent between ? and now() + interval 99 year', [TEN, TEN], [2]],
    ['select id from t where due > ?', [new Date(TEN)], [1, 2]],
    ['select id from t where sent > date_add(?, interval 1 minute)', [TEN], [2]],
    ['select id from (select id, sent as at from t) s where at > ?', [TEN], [2]],
    ["select id from t where sent > convert_tz(?, '+00:00', '+01:00')", [new Date(TEN)], [2]],
    ["select id from t where note = ? and sent is not null and note <> 'it\\'s ?'", [TEN], [1]],
    ['select hour(sent) from t where sent > ?', [TEN], [11]],
    ['select id from t where coalesce(sent, due) > ?', [new Date(TEN)], [1, 2, 'ambiguous-time']],
    ['select id from t where sent > ?', ['2030-10-27T00:30:00.000Z'], ['ambiguous-time']],
    ['select id from t where sent > ?', ['2030-10-27T01:30:00.000Z'], ['ambiguous-time']],
  ])('%s, with %j', async (sql, parameters, expected) => {
    expect(await found(db, sql, ...parameters)).toEqual(expected);
  });
});
