// The kernel's reading of a server's bytes against the plain reading of the same rows, which the DSN can ask for.
import { once } from 'node:events';
import { connect, createServer } from 'node:net';
import { setImmediate as nextTurn } from 'node:timers/promises';
import fc from 'fast-check';
import { readQuery } from 'rowmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { dialectOf, installed, useDatabase } from '../support/databases.js';
import { exported } from '../support/exports.js';

const quoted = (text) => `'${text}'`;
const hex = (bytes) => Buffer.from(bytes).toString('hex');
const orEdge = (arbitrary, ...edges) => fc.oneof({ arbitrary, weight: 3 }, fc.constantFrom(...edges));
const whole = (min, max) => orEdge(fc.bigInt({ min, max }), min, max, 0n).map(String);
const signed = (bits) => whole(-(2n ** (bits - 1n)), 2n ** (bits - 1n) - 1n);
const nearLimits = fc.constantFrom(1e14, 1e15, 2 ** 53).chain((n) => fc.constantFrom(n - 1, n, -n, 1 - n));
const digits = (most) => fc.stringMatching(new RegExp(`^\\d{1,${most}}$`));
const decimal = fc.tuple(fc.constantFrom('', '-'), digits(20), digits(10)).map(([sign, a, b]) => `${sign}${a}.${b}`);
const finite = { noNaN: true, noDefaultInfinity: true };
const float = fc.oneof(
  fc.float(finite),
  fc.integer({ min: -1e7, max: 1e7 }).map((n) => n / 1000),
);
const text = fc.string({ unit: 'binary', size: 'medium' }).map((value) => value.replaceAll('\0', ''));
const longText = fc.oneof(
  text,
  fc.constantFrom(250, 251, 65_535, 65_536).map((length) => 'x'.repeat(length)),
);
const json = fc
  .jsonValue({ stringUnit: fc.constantFrom(...'a "\\/\n\u0001é😀'), maxDepth: 2 })
  .map((value) => JSON.stringify(value, null, 1));
const bytes = fc.uint8Array().map(hex);
const instant = fc
  .tuple(
    fc.date({ min: new Date('0001-01-02'), max: new Date('9999-12-30'), noInvalidDate: true }),
    fc.constantFrom('', '001', '5'),
  )
  .map(([date, finer]) => `${date.toISOString().slice(0, -1).replace('T', ' ')}${finer}`);
const day = instant.map((time) => time.slice(0, 10));
const clock = instant.map((time) => time.slice(11));

const pgText = (value) => `convert_from('\\x${hex(value)}', 'utf8')`;
const mysqlText = (value) => `convert(x'${hex(value)}' using utf8mb4)`;
const FAR = [
  'infinity',
  '-infinity',
  '0044-03-15 12:00:00.5 BC',
  '0001-01-01 BC',
  '10000-01-01',
  '294276-12-30 01:02:03',
];
const NOT_FINITE = ['NaN', 'Infinity', '-Infinity', '-0'];

/** Each type, and SQL for its values. */
const COLUMNS = {
  postgres: {
    boolean: fc.boolean(),
    smallint: signed(16n),
    integer: signed(32n),
    bigint: fc.oneof(signed(64n), nearLimits).map(quoted),
    oid: whole(0n, 2n ** 32n - 1n),
    real: orEdge(float, ...NOT_FINITE).map(quoted),
    'double precision': orEdge(fc.double(finite), ...NOT_FINITE).map(quoted),
    numeric: orEdge(decimal, ...NOT_FINITE).map(quoted),
    text: longText.map(pgText),
    bytea: bytes.map((value) => `'\\x${value}'`),
    uuid: fc.uuid().map(quoted),
    date: orEdge(day, ...FAR, '5874897-12-31').map(quoted),
    time: orEdge(clock, '24:00').map(quoted),
    timestamp: orEdge(instant, ...FAR).map(quoted),
    timestamptz: orEdge(instant, ...FAR, '0001-01-01').map(quoted),
    jsonb: json.map((value) => `${pgText(value)}::jsonb`),
    interval: clock.map(quoted),
  },
  mysql: {
    tinyint: signed(8n),
    'smallint unsigned': whole(0n, 65_535n),
    mediumint: signed(24n),
    'int unsigned': whole(0n, 2n ** 32n - 1n),
    bigint: fc.oneof(signed(64n), nearLimits),
    'bigint unsigned': whole(0n, 2n ** 64n - 1n),
    year: whole(1901n, 2155n),
    'bit(1)': whole(0n, 1n),
    'bit(64)': whole(0n, 2n ** 64n - 1n),
    float: float.filter((value) => Math.abs(value) < 3e38),
    double: fc.double(finite).map((value) => value.toExponential()),
    'decimal(30,10)': decimal,
    'decimal(6,2) zerofill': digits(4),
    'mediumtext character set utf8mb4': longText.map(mysqlText),
    blob: bytes.map((value) => `x'${value}'`),
    date: orEdge(day, '0000-00-00', '2030-00-01', '0000-01-01').map(quoted),
    time: orEdge(
      clock.map((time) => time.slice(0, 8)),
      '-838:59:59',
      '24:00:00',
      '00:00:00',
    ).map(quoted),
    'time(3)': orEdge(
      clock.map((time) => time.slice(0, 12)),
      '-00:00:00.01',
      '00:00:00',
      '01:02:03.5',
    ).map(quoted),
    'datetime(6)': orEdge(instant, '0000-00-00', '2030-01-00 01:02:03.5', '2030-01-02').map(quoted),
    'timestamp(3) null': fc.constantFrom('0000-00-00', '1970-01-02', '2038-01-01 01:02:03.456').map(quoted),
    json: json.map(mysqlText),
  },
};

const PLAIN = { postgres: 'binary=false', mysql: 'compress=true' };

async function iterated(source) {
  const records = [];
  for await (const record of source) records.push(record);
  return records;
}

/** Passes the server's bytes on in pieces of these sizes, over and over. */
async function startSplitter(port) {
  const splitter = { sizes: [] };
  const server = createServer({ noDelay: true }, async (client) => {
    const upstream = connect(port, '127.0.0.1');
    client
      .on('error', () => {})
      .on('close', () => upstream.destroy())
      .pipe(upstream);
    let turn = 0;
    try {
      for await (const received of upstream) {
        for (let at = 0; at < received.length; await nextTurn()) {
          const end = at + splitter.sizes[turn++ % splitter.sizes.length];
          client.write(received.subarray(at, end));
          at = end;
        }
      }
    } catch {
      // The client has gone.
    }
    client.end();
  }).listen(0, '127.0.0.1');
  await once(server, 'listening');
  onTestFinished(() => void server.close());
  return Object.assign(splitter, { port: server.address().port });
}

describe.each(installed('PostgreSQL', 'PgBouncer', 'MariaDB', 'MySQL'))('%s', (name) => {
  const db = useDatabase(name);
  const dialect = dialectOf(name);
  const columns = Object.entries(COLUMNS[dialect]);
  const row = fc.tuple(...columns.map(([, values]) => fc.option(values, { nil: 'null' })));
  const sizes = fc
    .array(fc.oneof(fc.integer({ min: 1, max: 9 }), fc.integer({ min: 10, max: 3000 })), { minLength: 1 })
    .map((list) => [...list, 5000]);

  test('the quick and the plain path give equal values, wherever the bytes are split', async () => {
    await db.query(`create table t (id int, ${columns.map(([type], i) => `c${i} ${type}`)})`);
    const splitter = await startSplitter(db.port);
    const sql = 'select * from t where id >= 0 order by id';
    // Without TLS, each piece reaches the reader by itself.
    const noTls = dialect === 'mysql' ? '?ssl-mode=DISABLED' : '';
    const quick = readQuery(db.dsn.replace(db.port, splitter.port) + noTls, sql);
    const plain = readQuery(`${db.dsn}?${PLAIN[dialect]}`, sql);
    const outcomeOf = async (source, options) => {
      const { text, warnings } = await exported(source, options);
      return [text.split('\n'), warnings.map(({ code, field }) => `${code} ${field}`).sort()];
    };
    const rows = fc.array(row, { minLength: 1, maxLength: 80, size: 'max' });
    const property = fc.asyncProperty(rows, sizes, fc.constantFrom(1, 7, 1000), async (values, cuts, batchSize) => {
      await db.query('delete from t');
      await db.query(`insert into t values ${values.map((cells, id) => `(${id}, ${cells})`)}`);
      splitter.sizes = cuts;
      expect(await iterated(quick)).toEqual(await iterated(plain));
      for (const options of [
        { encode: 'json', threads: 2 },
        { encode: 'csv', sample: 3, fields: ['c9', 'id', 'c6'] },
      ])
        expect(await outcomeOf(quick, { batchSize, ...options })).toEqual(await outcomeOf(plain, options));
    });
    await fc.assert(property, { numRuns: 4, endOnFailure: true });
  });
});
