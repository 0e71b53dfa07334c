// What is measured. A slow peer gets fewer records, and all contenders are compared per record.
const M = 1_000_000;
const LOOP = { peer: 'JSON.stringify loop' };
const json = { encode: 'json' };

/** One job for each workload. A peer's `targets` are the least ratios to aim for, on events and on orders. */
function onBoth(job) {
  return ['events', 'orders'].map((shape, i) => ({
    ...job,
    shape,
    peers: job.peers.map(({ targets, ...peer }) => ({ ...peer, target: targets?.[i] })),
  }));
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
    peers: [{ ...LOOP, target: 1 }],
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
    count: M,
    peers: peers.map((peer) => ({ peer })),
  });
}

function conversion(from, to, title, peers, more = {}) {
  return onBoth({ group: 'files', id: `${from}-${to}`, title, input: from, format: to, count: 3 * M, peers, ...more });
}

const duckdb = (options, targets) => ({
  peer: 'DuckDB',
  targets,
  command: (input, output) => [
    process.execPath,
    new URL('duckdb.js', import.meta.url).pathname,
    `copy (from '${input}') to '${output}' (${options})`,
  ],
});
// Miller writes booleans from CSV as text, and JSON's null as that word, which the comparison allows.
const miller = (flag) => ({
  peer: 'Miller',
  count: 400_000,
  toStdout: true,
  nullWord: 'null',
  command: (input) => ['mlr', flag, 'cat', input],
});

export const jobs = [
  ...format('jsonl', 'JSON Lines', [{ ...LOOP, targets: [5, 4.5] }], json),
  ...onBoth({
    group: 'formats',
    id: 'node26',
    title: 'The same on Node 26',
    node: 26,
    format: 'jsonl',
    options: json,
    count: 5 * M,
    peers: [{ ...LOOP, targets: [1.8, 1.6] }],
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
    peers: [{ peer: 'toFixed and JSON.stringify', target: 7 }],
  },
  ...format('csv', 'CSV', [
    { peer: 'papaparse', count: M, targets: [18, 10] },
    { peer: 'Polars, from its own frame', count: 2 * M, targets: [1, 1] },
  ]),
  ...format('yaml', 'YAML', [{ peer: 'js-yaml', count: 200_000, targets: [80, 80] }]),
  ...format('msgpack', 'MessagePack', [{ peer: 'msgpackr', targets: [2, 2] }]),
  ...format('tsv', 'TSV', [{ peer: 'papaparse, tabs', count: M }]).slice(1),
  ...format('rdb', 'rdb', [{ peer: 'join loop', count: 2 * M }]).slice(1),
  ...format('ddump', 'ddump', [{ peer: 'template loop', count: M }]).slice(1),
  ...format('parquet', 'Parquet', [{ peer: 'hyparquet-writer' }], undefined, 2 * M),
  ...format('jsonl.gz', 'JSON Lines, gzip', [{ peer: 'JSON.stringify loop and zlib' }], json, M).slice(1),

  ...format(
    'db',
    'SQLite',
    [{ peer: 'better-sqlite3, prepared, one transaction', targets: [2, 1.7] }],
    { encode: 'dbi', table: 't' },
    3 * M,
  ).map((job) => ({ ...job, group: 'databases' })),
  ...server('postgres', 'Objects → PostgreSQL', ['pg, 1,000 rows an INSERT', 'COPY of ready text']),
  ...server('mariadb', 'Objects → MariaDB', ['mysql2, 1,000 rows an INSERT', 'LOAD DATA of ready text']),

  ...conversion('csv', 'jsonl', 'CSV → JSON Lines', [duckdb('format json', [2, 2]), miller('--c2l')]),
  ...conversion('jsonl', 'csv', 'JSON Lines → CSV', [duckdb('format csv', [1.5, 1.5]), miller('--l2c')]),
  ...conversion('csv', 'parquet', 'CSV → Parquet', [duckdb('format parquet')]),
  ...conversion(
    'csv',
    'db',
    'CSV → SQLite',
    [{ peer: 'sqlite3 .import', command: (input, output) => ['sqlite3', output, `.import --csv ${input} t`] }],
    { flags: ['--table', 't'] },
  ),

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
    peers: [{ peer: 'JSON.stringify loop, id spliced in', count: M, target: 1 }],
  }),
  cliff('orders', 'A generator', 5 * M, { id: 'generator', source: 'generator' }),
  cliff('orders', 'An async source', 3 * M, {
    id: 'async',
    source: 'async',
    peers: [{ peer: 'for await and JSON.stringify', target: 1 }],
  }),
  cliff('orders', '`await send()`', 3 * M, { id: 'send', source: 'send' }),
  cliff('events', '`sendColumns`', 5 * M, { id: 'columns', source: 'columns' }),
];
