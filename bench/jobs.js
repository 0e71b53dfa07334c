// What is measured. A slow peer gets a `count` or a `share` of the records, in whole rounds of the distinct ones, and all contenders are compared per record.
const M = 1_000_000;
const LOOP = { peer: 'JSON.stringify loop', share: 0.4 };
const json = { encode: 'json' };

function onBoth(job) {
  return ['events', 'orders'].map((shape) => ({ ...job, shape }));
}

function format(id, title, peers, options = { encode: id }, count = 5 * M) {
  return onBoth({ group: 'formats', id, title: `Objects → ${title}`, format: id, options, count, peers });
}

function cliff(shape, title, count, more = {}) {
  return {
    group: 'shapes',
    id: shape,
    title,
    shape,
    format: 'jsonl',
    options: json,
    count,
    peers: [LOOP],
    ...more,
  };
}

function server(id, title, peers) {
  return onBoth({
    group: 'databases',
    id,
    title,
    server: id,
    options: { encode: 'dbi', table: 't' },
    count: 400_000,
    peers: peers.map((peer) => ({ peer })),
  });
}

function conversion(from, to, title, peers) {
  return onBoth({ group: 'files', id: `${from}-${to}`, title, input: from, format: to, count: 3 * M, peers });
}

const duckdb = (options) => ({
  peer: 'DuckDB',
  command: (input, output) => [
    process.execPath,
    new URL('duckdb.js', import.meta.url).pathname,
    `copy (from '${input}') to '${output}' (${options})`,
  ],
});
export const jobs = [
  ...format('jsonl', 'JSON Lines', [LOOP], json),
  ...onBoth({
    group: 'formats',
    id: 'node26',
    title: 'The same on Node 26',
    node: 26,
    format: 'jsonl',
    options: json,
    count: 5 * M,
    peers: [LOOP],
  }),
  {
    group: 'formats',
    id: 'sprintf',
    title: 'The same with `%.4f`',
    shape: 'events',
    format: 'jsonl',
    tolerance: 0.00005001,
    options: { ...json, formatTypes: { N: '%.4f' } },
    count: 5 * M,
    peers: [{ peer: 'toFixed and JSON.stringify', share: 0.4 }],
  },
  ...format('csv', 'CSV', [
    { peer: 'papaparse', count: 400_000 },
    { peer: 'Polars, from its own frame', count: 2 * M },
  ]),
  ...format('yaml', 'YAML', [{ peer: 'js-yaml', count: 200_000 }]),
  ...format('msgpack', 'MessagePack', [{ peer: 'msgpackr', share: 0.4 }]),
  ...format('tsv', 'TSV', [{ peer: 'papaparse, tabs', count: M }]).slice(1),
  ...format('rdb', 'rdb', [{ peer: 'join loop', count: 2 * M }]).slice(1),
  ...format('ddump', 'ddump', [{ peer: 'template loop', count: M }]).slice(1),
  ...format('parquet', 'Parquet', [{ peer: 'hyparquet-writer', share: 0.2 }], undefined, 2 * M),
  ...format('jsonl.gz', 'JSON Lines, gzip', [{ peer: 'JSON.stringify loop and zlib' }], json, M).slice(1),

  ...format(
    'db',
    'SQLite',
    [{ peer: 'better-sqlite3, prepared, one transaction', share: 0.4 }],
    { encode: 'dbi', table: 't' },
    3 * M,
  ).map((job) => ({ ...job, group: 'databases' })),
  ...server('postgres', 'Objects → PostgreSQL', ['pg, 1,000 rows an INSERT', 'COPY of ready text']),
  ...server('mariadb', 'Objects → MariaDB', ['mysql2, 1,000 rows an INSERT', 'LOAD DATA of ready text']),
  ...server('mysql', 'Objects → MySQL 8.4', ['mysql2, 1,000 rows an INSERT', 'LOAD DATA of ready text']),

  ...conversion('csv', 'jsonl', 'CSV → JSON Lines', [duckdb('format json')]),
  ...conversion('jsonl', 'csv', 'JSON Lines → CSV', [duckdb('format csv')]),

  cliff('flights', 'Real data: flights', 5 * M),
  cliff('movies', 'Real data: movies', 2 * M),
  cliff('wide', '200 columns', 200_000),
  cliff('long', '2,000-character strings', 400_000),
  cliff('cjk', 'All-CJK strings', 2 * M),
  cliff('tiny', 'Numbers below 1e-6', 3 * M),
  cliff('sparse', 'Sparse keys', 3 * M),
  cliff('reordered', 'Reordered keys', 3 * M),
  cliff('nested', 'A nested column', 2 * M),
  cliff('typed', '`bigint` and `Date` columns', 2 * M, {
    peers: [{ peer: 'JSON.stringify loop, id spliced in', count: M }],
  }),
  cliff('orders', 'A generator', 5 * M, { id: 'generator', source: 'generator' }),
  cliff('orders', 'An async source', 3 * M, {
    id: 'async',
    source: 'async',
    peers: [{ peer: 'for await and JSON.stringify', share: 0.4 }],
  }),
  cliff('orders', '`await send()`', 3 * M, { id: 'send', source: 'send' }),
  cliff('events', '`sendColumns`', 5 * M, { id: 'columns', source: 'columns' }),
];
