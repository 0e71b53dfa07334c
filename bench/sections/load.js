// Whole commands that load CSV into a table, against each database's own client.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { join } from 'node:path';
import { isInstalled, PASSWORD, startMariadb, startMysql, startPostgres } from '../../test/support/servers.js';
import { LEDGER_NAMES, ledgerColumns, writeLedger } from '../ledger.js';
import { COMMAND, isOnPath, medians, runCommand, scratch } from '../measure.js';
import { whole } from '../report.js';

const ROWS = 1_000_000;
const UPDATED = LEDGER_NAMES.slice(1);
const ON_CONFLICT = `on conflict (id) do update set ${UPDATED.map((name) => `${name} = excluded.${name}`)}`;

/** How each client runs statements, loads a file, and upserts from the table `incoming`. */
const CLIENTS = {
  sqlite: {
    program: 'sqlite3',
    args: ({ path }, statements) => [path, ...statements],
    load: (file, table) => `.import --csv --skip 1 ${file} ${table}`,
    upsert: `insert into t select * from incoming where true ${ON_CONFLICT}`,
  },
  postgres: {
    program: 'psql',
    args: ({ dsn }, statements) => [dsn, '-Xq1', '-vON_ERROR_STOP=1', ...statements.flatMap((sql) => ['-c', sql])],
    load: (file, table) => `\\copy ${table} from '${file}' csv header`,
    upsert: `insert into t select * from incoming ${ON_CONFLICT}`,
  },
  mysql: {
    program: 'mariadb',
    args: ({ dsn, port }, statements) => [
      ...[
        '--no-defaults',
        '--local-infile',
        '--default-character-set=utf8mb4',
        '-h127.0.0.1',
        `-P${port}`,
        '-utester',
        `-p${PASSWORD}`,
      ],
      ...[new URL(dsn).pathname.slice(1), '-e', statements.join('; ')],
    ],
    load: (file, table) =>
      `load data local infile '${file}' into table ${table} character set utf8mb4 fields terminated by ',' optionally enclosed by '"' escaped by '' ignore 1 lines`,
    upsert: `insert into t select * from incoming on duplicate key update ${UPDATED.map((name) => `${name} = incoming.${name}`)}`,
  },
};

function startSqlite() {
  const path = join(scratch, 'load.db');
  return {
    path,
    dsn: `sqlite:${path}`,
    query: async (sql) => execFileSync('sqlite3', [path, sql], { encoding: 'utf8' }),
    stop() {},
  };
}

const flags = ['--local-infile=1', '--character-set-server=utf8mb4', '--innodb-buffer-pool-size=512M'];
const DATABASES = [
  { name: 'SQLite', dialect: 'sqlite', start: startSqlite },
  { name: 'PostgreSQL', dialect: 'postgres', server: 'postgres', start: startPostgres },
  { name: 'MariaDB', dialect: 'mysql', server: 'mariadbd', start: () => startMariadb({ flags }) },
  { name: 'MySQL 8.4', dialect: 'mysql', server: 'mysqld', start: () => startMysql({ flags }) },
  // The client still has LOAD DATA, since it has no other way to read a file.
  {
    name: 'MySQL 8.4, by INSERT',
    dialect: 'mysql',
    server: 'mysqld',
    start: () => startMysql({ flags }),
    dsnEnd: '?flags=-LOCAL_FILES',
  },
];

/** `job` gives the client's statements to prepare the table and to do the work, and rowmill's arguments for that work. */
async function race(heading, databases, rounds, job) {
  const rows = [];
  for (const { name, dialect, server, start, dsnEnd = '' } of databases) {
    const client = CLIENTS[dialect];
    if ((server && !isInstalled(server)) || !isOnPath(client.program)) continue;
    const db = await start();
    const { prepare, peer, ours } = job(client, ledgerColumns(dialect));
    const totals = new Set();
    const timed = async (command) => {
      runCommand([client.program, ...client.args(db, ['drop table if exists t', ...prepare])]);
      const result = runCommand(command);
      totals.add(JSON.stringify(await db.query('select count(*) n, sum(qty) q from t')));
      return result;
    };
    const runs = [];
    for (let round = 0; round < rounds; round++) {
      const { ms: peerMs } = await timed([client.program, ...client.args(db, peer)]);
      runs.push({
        peerMs,
        ...(await timed([process.execPath, COMMAND, ...ours, '-o', db.dsn + dsnEnd, '--table', 't'])),
      });
    }
    await db.stop();
    assert.equal(totals.size, 1);
    const { ms, peerMs, peakMb } = medians(runs);
    rows.push({
      [heading]: name,
      rowmill: `${whole(ms)} ms`,
      'Its own client': `${whole(peerMs)} ms`,
      'Times faster': `${(peerMs / ms).toFixed(2)}×`,
      Peak: `${whole(peakMb)} MB`,
    });
  }
  return { rows };
}

export function loads(rounds, { isQuick }) {
  const databases = DATABASES.filter(({ server }) => !isQuick || server !== 'mysqld');
  const file = writeLedger(join(scratch, 'ledger.csv'), ROWS);
  return race(`${whole(ROWS)} rows of CSV into`, databases, rounds, ({ load }, columns) => ({
    prepare: [`create table t (${columns})`],
    peer: [load(file, 't')],
    ours: [file],
  }));
}

/** The client loads a temporary table, and upserts from that in one statement. */
export function upserts(rounds) {
  const present = writeLedger(join(scratch, 'present.csv'), ROWS / 2, ROWS / 2 + 1);
  const file = writeLedger(join(scratch, 'ledger.csv'), ROWS);
  return race(`${whole(ROWS)} rows, half of them present, into`, DATABASES, rounds, ({ load, upsert }, columns) => ({
    prepare: [`create table t (${columns}, primary key (id))`, load(present, 't')],
    peer: [`create temporary table incoming (${columns})`, load(file, 'incoming'), upsert],
    ours: [file, '--on-conflict', 'update'],
  }));
}
