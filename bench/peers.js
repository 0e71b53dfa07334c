// The usual ways to do each job without rowmill. Each takes the records and a target, and returns the work to time.
import { closeSync, createWriteStream, fsyncSync, openSync, writeSync } from 'node:fs';
import { Readable } from 'node:stream';
import { pipeline } from 'node:stream/promises';
import { columnsOf } from './data.js';

/** The fastest plain loop that we found: join lines, and write when there are this many characters. */
const CHUNK = 16_384;

function writeLines(records, path, lineOf, header = '') {
  const fd = openSync(path, 'w');
  let text = header;
  for (const record of records) {
    text += lineOf(record);
    if (text.length < CHUNK) continue;
    writeSync(fd, text);
    text = '';
  }
  writeSync(fd, text);
  fsyncSync(fd);
  closeSync(fd);
}

function* slices(records, size) {
  for (let i = 0; i < records.length; i += size) yield records.slice(i, i + size);
}

const jsonLine = (record) => `${JSON.stringify(record)}\n`;
const sqlType = (value) => (typeof value === 'string' ? 'text' : 'double precision');

/** The same column types as rowmill chooses. */
export function createTableSql(records, types) {
  const typeOf = (name) => {
    const values = records.slice(0, 1000).map((record) => record[name]);
    if (typeof values[0] === 'boolean') return types.boolean;
    return values.every(Number.isInteger) ? types.integer : sqlType(values.find((value) => value !== null));
  };
  return `create table t (${Object.keys(records[0]).map((name) => `${name} ${typeOf(name)}`)})`;
}

const SERVER_TYPES = { boolean: 'boolean', integer: 'bigint' };

function* tabSeparated(records) {
  const cell = (value) => (value === null ? '\\N' : typeof value === 'boolean' ? +value : value);
  for (const slice of slices(records, 1000))
    yield Buffer.from(slice.map((record) => `${Object.values(record).map(cell).join('\t')}\n`).join(''));
}

async function inPostgres(records, dsn, load) {
  const { default: pg } = await import('pg');
  const client = new pg.Client(dsn);
  await client.connect();
  await client.query(`begin; ${createTableSql(records, SERVER_TYPES)}`);
  await load(client);
  await client.query('commit');
  await client.end();
}

async function inMariadb(records, dsn, load) {
  const client = await (await import('mysql2/promise')).createConnection(dsn);
  await client.query(`${createTableSql(records, SERVER_TYPES)} character set utf8mb4`);
  await client.query('begin');
  await load(client);
  await client.query('commit');
  await client.end();
}

async function papaparse(records, path, delimiter) {
  const { default: papa } = await import('papaparse');
  const options = { header: false, newline: '\n', delimiter };
  writeLines(
    slices(records, 200),
    path,
    (slice) => `${papa.unparse(slice, options)}\n`,
    `${Object.keys(records[0]).join(delimiter)}\n`,
  );
}

export const peers = {
  'JSON.stringify loop': (records, path) => () => writeLines(records, path, jsonLine),

  'toFixed and JSON.stringify': (records, path) => () =>
    writeLines(records, path, ({ obsid, chip_id, time, phi, theta, energy, pha, good }) => {
      const [a, b, c, d] = [time.toFixed(4), phi.toFixed(4), theta.toFixed(4), energy.toFixed(4)];
      return jsonLine({ obsid, chip_id, time: a, phi: b, theta: c, energy: d, pha, good });
    }),

  'JSON.stringify loop, id spliced in': (records, path) => () =>
    writeLines(
      records,
      path,
      (record) => `{"id":${record.id},${JSON.stringify({ ...record, id: undefined }).slice(1)}\n`,
    ),

  'for await and JSON.stringify': (records, path) => async () => {
    const fd = openSync(path, 'w');
    let text = '';
    for await (const record of records) {
      text += jsonLine(record);
      if (text.length < CHUNK) continue;
      writeSync(fd, text);
      text = '';
    }
    writeSync(fd, text);
    closeSync(fd);
  },

  'JSON.stringify loop and zlib': (records, path) => async () => {
    const { createGzip } = await import('node:zlib');
    const chunks = Readable.from(slices(records, 1000)).map((slice) => slice.map(jsonLine).join(''));
    await pipeline(chunks, createGzip(), createWriteStream(path));
  },

  papaparse: (records, path) => () => papaparse(records, path, ','),
  'papaparse, tabs': (records, path) => () => papaparse(records, path, '\t'),

  'join loop': (records, path) => () => {
    const cell = (value) => (typeof value === 'boolean' ? +value : value);
    const names = Object.keys(records[0]);
    const types = names.map((name) => (typeof records[0][name] === 'string' ? 'S' : 'N'));
    writeLines(
      records,
      path,
      (record) => `${Object.values(record).map(cell).join('\t')}\n`,
      `${names.join('\t')}\n${types.join('\t')}\n`,
    );
  },

  'template loop': (records, path) => () => {
    const literal = (value) =>
      value === null ? 'undef' : typeof value === 'string' ? `'${value.replace(/['\\]/g, '\\$&')}'` : `'${+value}'`;
    writeLines(
      records,
      path,
      (record) =>
        `{\n${Object.keys(record)
          .map((key) => `  '${key}' => ${literal(record[key])}`)
          .join(',\n')}\n},\n`,
    );
  },

  async 'Polars, from its own frame'(records, path) {
    const { default: polars } = await import('nodejs-polars');
    const frame = polars.DataFrame(columnsOf(records)).rechunk();
    return () => frame.writeCSV(path);
  },

  'js-yaml': (records, path) => async () => {
    const { dump } = await import('js-yaml');
    writeLines(records, path, (record) => `---\n${dump(record)}`);
  },

  msgpackr: (records, path) => async () => {
    const packr = new (await import('msgpackr')).Packr({ useRecords: false, variableMapSize: true });
    const fd = openSync(path, 'w');
    // One call packs a slice as an array, whose three-byte header is then left off.
    for (const slice of slices(records, 500)) writeSync(fd, packr.pack(slice).subarray(3));
    fsyncSync(fd);
    closeSync(fd);
  },

  'hyparquet-writer': (records, path) => async () => {
    const { parquetWriteFile } = await import('hyparquet-writer');
    const columnData = Object.keys(records[0]).map((name) => ({ name, data: records.map((record) => record[name]) }));
    parquetWriteFile({ filename: path, columnData });
  },

  'better-sqlite3, prepared, one transaction': (records, path) => async () => {
    const db = new (await import('better-sqlite3')).default(path);
    db.exec(createTableSql(records, { boolean: 'integer', integer: 'integer' }));
    const insert = db.prepare('insert into t values (?, ?, ?, ?, ?, ?, ?, ?)');
    const run =
      'obsid' in records[0]
        ? (r) => insert.run(r.obsid, r.chip_id, r.time, r.phi, r.theta, r.energy, r.pha, +r.good)
        : (r) => insert.run(r.id, r.customer, r.email, r.city, r.qty, r.price, +r.paid, r.note);
    db.transaction(() => records.forEach(run))();
    db.close();
  },

  'pg, 1,000 rows an INSERT': (records, dsn) => () =>
    inPostgres(records, dsn, async (client) => {
      const rows = Array.from(
        { length: 1000 },
        (_, row) => `(${Array.from({ length: 8 }, (_, i) => `$${8 * row + i + 1}`)})`,
      );
      const text = `insert into t values ${rows}`;
      for (const slice of slices(records, 1000))
        await client.query({ name: 'insert', text, values: slice.flatMap(Object.values) });
    }),

  'COPY of ready text'(records, dsn) {
    const chunks = [...tabSeparated(records)];
    return () =>
      inPostgres(records, dsn, async (client) =>
        pipeline(chunks, client.query((await import('pg-copy-streams')).from('copy t from stdin'))),
      );
  },

  'mysql2, 1,000 rows an INSERT': (records, dsn) => () =>
    inMariadb(records, dsn, async (client) => {
      for (const slice of slices(records, 1000))
        await client.query('insert into t values ?', [slice.map(Object.values)]);
    }),

  'LOAD DATA of ready text'(records, dsn) {
    const chunks = [...tabSeparated(records)];
    const sql = "load data local infile 'records' into table t character set utf8mb4";
    return () =>
      inMariadb(records, dsn, (client) => client.query({ sql, infileStreamFactory: () => Readable.from(chunks) }));
  },
};
