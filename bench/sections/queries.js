// Whole commands that export a table, against each database's own client writing delimited text.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { rmSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import {
  findBinary,
  isInstalled,
  PASSWORD,
  startMariadb,
  startMysql,
  startPostgres,
} from '../../test/support/servers.js';
import { ledgerColumns, writeLedger } from '../ledger.js';
import { COMMAND, isOnPath, medians, runCommand, scratch } from '../measure.js';
import { whole } from '../report.js';

const ROWS = 1_000_000;
const QUERY = 'select * from ledger';
const BY_QUERY = ['--query', QUERY];
const flags = ['--innodb-buffer-pool-size=512M'];

function startSqlite() {
  const path = join(scratch, 'queries.db');
  const query = (sql) => execFileSync('sqlite3', [path, sql]);
  return { path, dsn: `sqlite:${path}`, query, stop: () => rmSync(path) };
}

/** MySQL's own client is used where it is installed beside the server. */
function mysqlClient(program) {
  const login = ({ port }) => ['-h127.0.0.1', `-P${port}`, '-utester', `-p${PASSWORD}`, 'test'];
  return (db) => [
    program(),
    '--no-defaults',
    '--default-character-set=utf8mb4',
    '--quick',
    '-B',
    ...login(db),
    '-e',
    QUERY,
  ];
}

const DATABASES = [
  {
    name: 'SQLite',
    dialect: 'sqlite',
    start: startSqlite,
    client: ({ path }) => ['sqlite3', '-csv', '-header', path, QUERY],
    jobs: { 'a query to CSV': ['csv', BY_QUERY], 'a table to CSV': ['csv', ['--from-table', 'ledger']] },
  },
  {
    name: 'PostgreSQL',
    dialect: 'postgres',
    server: 'postgres',
    start: startPostgres,
    client: ({ dsn }) => ['psql', dsn, '-Xc', 'copy ledger to stdout csv header'],
    jobs: { 'a query to CSV': ['csv', BY_QUERY], 'a query to Parquet': ['parquet', BY_QUERY] },
  },
  {
    name: 'MariaDB',
    dialect: 'mysql',
    server: 'mariadbd',
    start: () => startMariadb({ flags }),
    client: mysqlClient(() => 'mariadb'),
    jobs: { 'a query to CSV': ['csv', BY_QUERY] },
  },
  {
    name: 'MySQL 8.4',
    dialect: 'mysql',
    server: 'mysqld',
    start: () => startMysql({ flags: [...flags, '--local-infile=1'] }),
    client: mysqlClient(() => [join(dirname(findBinary('mysqld')), 'mysql'), 'mariadb'].find(isOnPath)),
    jobs: { 'a query to CSV': ['csv', BY_QUERY] },
  },
];

export async function queries(rounds, { isQuick }) {
  const ledger = writeLedger(join(scratch, 'ledger.csv'), ROWS);
  const duckdb = await (await DuckDBInstance.create()).connect();
  const totalsOf = async (path) =>
    String(
      (await duckdb.runAndReadAll(`select count(*), sum(qty), sum(amount::decimal(12,2)) from '${path}'`)).getRows(),
    );
  const expected = await totalsOf(ledger);
  const rows = [];
  for (const { name, dialect, server, start, client, jobs } of DATABASES) {
    if ((server && !isInstalled(server)) || (isQuick && server === 'mysqld')) continue;
    const db = await start();
    await db.query(`create table ledger (${ledgerColumns(dialect)})${dialect === 'mysql' ? ' charset utf8mb4' : ''}`);
    runCommand([process.execPath, COMMAND, ledger, '-o', db.dsn]);
    // The first scan of a new table does work that later ones do not.
    await db.query('select sum(qty) from ledger');

    for (const [job, [extension, reading]] of Object.entries(jobs)) {
      const [theirs, ours] = [join(scratch, 'client.txt'), join(scratch, `rowmill.${extension}`)];
      const runs = Array.from({ length: rounds }, () => {
        for (const path of [theirs, ours]) rmSync(path, { force: true });
        const { ms: peerMs } = runCommand(client(db), theirs);
        return { peerMs, ...runCommand([process.execPath, COMMAND, db.dsn, ...reading, '-o', ours]) };
      });
      assert.equal(await totalsOf(ours), expected);
      const { ms, peerMs, peakMb } = medians(runs);
      rows.push({
        [`${whole(ROWS)} rows from`]: `${name}, ${job}`,
        rowmill: `${whole(ms)} ms`,
        'Its own client': `${whole(peerMs)} ms`,
        'Times faster': `${(peerMs / ms).toFixed(2)}×`,
        Peak: `${whole(peakMb)} MB`,
      });
    }
    await db.stop();
  }
  return { rows };
}
