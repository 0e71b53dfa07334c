// Generated tables, through every way into a table and between every pair of databases.
import fc from 'fast-check';
import { readFile, readTable, serialize } from 'rowmill';
import { beforeAll, describe, expect, test } from 'vitest';
import { double, text } from '../support/arbitraries.js';
import { dialectOf, installed, useDatabase } from '../support/databases.js';
import { fixture, scratch } from '../support/exports.js';
import { loading } from '../support/loads.js';
import { queryDuckdb } from '../support/readers.js';

const NAMES = installed('SQLite', 'PostgreSQL', 'MariaDB', 'MySQL');

const withEdges = (arbitrary, ...edges) => fc.oneof(arbitrary, fc.constantFrom(...edges));
const six = (number) => String(number).padStart(6, '0');
const iso = (date) => date.toISOString();
const instant = fc.date({ min: new Date('0001-01-01'), max: new Date('9999-12-31'), noInvalidDate: true }).map(iso);
const fraction = withEdges(fc.nat(999_999), 0, 1, 500_000, 999_999).map(six);
const moment = fc.tuple(
  withEdges(instant, '1969-12-31T23:59:59', '9999-12-31T23:59:59', '2000-01-01T00:00:00'),
  fraction,
);
const moments = moment.map(([time, micros]) => `${time.slice(0, 19)}.${micros}`);

function decimals(precision, scale) {
  const most = 10n ** BigInt(precision) - 1n;
  return withEdges(fc.bigInt(-most, most), 0n, 1n, -1n, most, -most, 10n ** BigInt(scale)).map((unscaled) => {
    const digits = String(unscaled < 0n ? -unscaled : unscaled).padStart(scale + 1, '0');
    return `${unscaled < 0n ? '-' : ''}${digits.slice(0, digits.length - scale)}${scale ? '.' : ''}${digits.slice(digits.length - scale)}`;
  });
}

const hex = (bytes) => Buffer.from(bytes).toString('hex');
/** A time with six decimals and no zone, however it was printed. */
const toMicros = (time) =>
  time
    .replace(' ', 'T')
    .replace(/(:\d\d)(?:\.(\d+))?(?:Z|\+00)?$/, (_, second, digits = '') => `${second}.${digits.padEnd(6, '0')}`);

/** For each column its type, its values, and how to compare one. All but the last three are looked at as text. */
const COLUMNS = {
  money: ['decimal(12,2)', decimals(12, 2)],
  wide: ['decimal(38,10)', decimals(38, 10)],
  serial: ['decimal(20,0)', decimals(20, 0)],
  whole: ['I', withEdges(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), 0n, -(2n ** 63n), 2n ** 53n + 1n)],
  day: ['date', moments.map((time) => time.slice(0, 10))],
  clock: ['time', moments.map((time) => time.slice(11)), toMicros],
  wall: ['datetime', moments, toMicros],
  moment: ['T', moments.map((time) => `${time}Z`), toMicros],
  ref: ['uuid', fc.uuid()],
  note: ['S', text.filter((value) => !value.includes('\0'))],
  photo: ['binary', fc.uint8Array(), hex],
  ratio: ['N', double, Number],
  flag: ['B', fc.boolean(), Number],
};
const names = Object.keys(COLUMNS);
const types = { id: 'I', ...Object.fromEntries(names.map((name) => [name, COLUMNS[name][0]])) };
const record = fc.record(Object.fromEntries(names.map((name) => [name, fc.option(COLUMNS[name][1])])));
const tableOf = (rows) =>
  fc.array(rows, { minLength: 70, maxLength: 120 }).map((all) => all.map((row, id) => ({ id, ...row })));

const comparable = (rows) =>
  rows.map((row) => names.map((name) => (row[name] === null ? null : (COLUMNS[name][2] ?? String)(row[name]))));

function selectList(textType) {
  return [...names.slice(0, -3).map((name) => `cast(${name} as ${textType}) as ${name}`), ...names.slice(-3)].join(
    ', ',
  );
}

const SELECTED = { sqlite: selectList('text'), postgres: selectList('text'), mysql: selectList('char') };

describe('generated tables', () => {
  const databases = NAMES.map((name) => {
    const db = useDatabase(name, name === 'MySQL' ? { flags: ['--local-infile=1'] } : undefined);
    if (name === 'PostgreSQL') beforeAll(() => db.query("alter database postgres set timezone = 'UTC'"));
    const stored = async (table) =>
      comparable(await db.query(`select ${SELECTED[dialectOf(name)]} from ${table} order by id`));
    return { name, db, stored, ...loading(db) };
  });

  test.each(databases)('go from $name to each database, and to Parquet', ({ db, load, stored }) =>
    fc.assert(
      fc.asyncProperty(tableOf(record), async (records) => {
        const expected = comparable(records);
        await load(records, { types, dropTable: true });
        expect(await stored('t')).toEqual(expected);
        for (const other of databases) {
          await other.load(readTable(db.dsn, 't'), { table: 'copy', dropTable: true });
          expect(await other.stored('copy'), other.name).toEqual(expected);
        }
        const output = scratch()('t.parquet');
        await serialize(readTable(db.dsn, 't'), { encode: 'parquet', output });
        await queryDuckdb("set TimeZone = 'UTC'");
        expect(comparable(await queryDuckdb(`select ${selectList('text')} from '${output}' order by id`))).toEqual(
          expected,
        );
      }),
      { numRuns: 3, endOnFailure: true },
    ),
  );

  // A format, even one that changes nothing, makes TypeScript write the values in place of the kernel.
  const unchanged = Object.fromEntries(names.map((name) => [name, { module: fixture('identity.js') }]));

  /** What turns a database's quick way off: options, or a column of a type that has no binary form. */
  const PLAIN = {
    sqlite: () => [{}, ''],
    postgres: () => [{}, 'alter table plain alter photo type interval using null'],
    mysql: (db) => [{ dsn: `${db.dsn}?flags=-LOCAL_FILES` }, ''],
  };

  const faults = fc.constantFrom(
    { id: 0 },
    { money: '0.001' },
    { money: '10000000000' },
    { day: '2030-02-30' },
    { whole: 'x' },
    { note: 'a\0' },
  );
  const sometimesBad = fc
    .tuple(record, fc.option(faults, { freq: 2 }), fc.nat(9))
    .map(([row, fault, die]) => ({ ...row, ...(die === 5 ? fault : null) }));

  test.each(databases)('reach $name alike on the quick and the plain path', ({ name, db, load, run, stored }) =>
    fc.assert(
      fc.asyncProperty(tableOf(sometimesBad), fc.boolean(), async (generated, isCsv) => {
        // Bytes would keep MySQL from its quick path.
        const records = generated.map((row) => ({ ...row, photo: null }));
        const path = scratch()('t.csv');
        await serialize(records, { encode: 'csv', output: path, onWarning() {} });
        const tableTypes = { ...types, photo: 'S' };
        const [plainOptions, alter] = PLAIN[dialectOf(name)](db);
        const outcomes = [];
        for (const table of ['quick', 'plain']) {
          await load([], { table, types: tableTypes, primary: 'id', dropTable: true });
          if (table === 'plain' && alter) await run(alter);
          const options = table === 'quick' ? {} : { ...plainOptions, formatFields: isCsv ? undefined : unchanged };
          const rejected = [];
          const onReject = ({ code, record, field, message }) =>
            rejected.push([code, record, field, message.replace(table, '')]);
          const source = isCsv ? readFile(path) : records;
          await load(source, { table, onReject, ...options });
          outcomes.push({ rejected, rows: await stored(table) });
        }
        expect(outcomes[0]).toEqual(outcomes[1]);
        expect(outcomes[0].rows.length + outcomes[0].rejected.length).toBe(records.length);
        const refused = new Set(outcomes[0].rejected.map(([, number]) => number - 1));
        const ids = (await db.query('select id from quick order by id')).map(({ id }) => Number(id));
        expect(ids).toEqual(records.filter((_, i) => !refused.has(i)).map(({ id }) => id));
      }),
      { numRuns: 6, endOnFailure: true },
    ),
  );
});
