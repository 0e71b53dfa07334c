// Throwaway servers on loopback, from the installed binaries.
import { execFileSync, spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import {
  chownSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  writeFileSync,
} from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';

export const PASSWORD = 'pa55/w@rd';

const CACHE = fileURLToPath(new URL('../../node_modules/.cache/test-servers', import.meta.url));

/** MariaDB installs a mysqld too. */
const isMysql = (path) => !/MariaDB/.test(execFileSync(path, ['--version'], { encoding: 'utf8' }));

export function findBinary(name) {
  const within = (parent, prefix = '') =>
    (existsSync(parent) ? readdirSync(parent) : [])
      .filter((n) => n.startsWith(prefix))
      .map((n) => join(parent, n, 'bin'));
  const folders = [
    ...(process.env.MYSQL_HOME && name === 'mysqld' ? [join(process.env.MYSQL_HOME, 'bin')] : []),
    ...within('/usr/lib/postgresql'),
    ...process.env.PATH.split(delimiter),
    '/usr/sbin',
    ...['/opt', '/usr/local'].flatMap((parent) => within(parent, 'mysql')),
  ];
  const paths = folders.map((folder) => join(folder, name));
  return paths.find((path) => existsSync(path) && (name !== 'mysqld' || isMysql(path)));
}

/** Whether a program is there to test with. In CI its absence is a failure. */
export function isInstalled(name) {
  if (findBinary(name)) return true;
  if (process.env.CI) throw new Error(`${name} is not installed, and CI may not skip its tests.`);
  process.stderr.write(`Skipping what needs ${name}, which is not installed.\n`);
  return false;
}

export async function freePort() {
  const server = createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** A folder for a server, and the user that it runs as where that may not be root. */
function folderFor(user) {
  const folder = mkdtempSync(join(tmpdir(), 'rowmill-server-'));
  if (process.getuid() !== 0 || !user) return { folder, owner: {} };
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, user])));
  chownSync(folder, uid, gid);
  return { folder, owner: { uid, gid } };
}

/** Makes the folder `data` by running a program. That takes seconds, so the result is kept, and copied the next time. */
function initialize({ folder, owner }, command, args) {
  const binary = findBinary(command);
  const recipe = JSON.stringify([binary, statSync(binary).mtimeMs, args, process.getuid()]).replaceAll(folder, '');
  const kept = join(CACHE, createHash('sha256').update(recipe).digest('hex').slice(0, 16));
  if (existsSync(kept)) return void execFileSync('cp', ['-a', join(kept, 'data'), folder]);

  execFileSync(binary, args, { ...owner, cwd: folder, stdio: 'ignore' });
  mkdirSync(CACHE, { recursive: true });
  const copy = mkdtempSync(`${kept}-`);
  execFileSync('cp', ['-a', join(folder, 'data'), copy]);
  try {
    renameSync(copy, kept);
  } catch {
    // Another test file was first.
    rmSync(copy, { recursive: true });
  }
}

/** An authority, and its certificate for "localhost", which serves for the server and for the client "tester". */
function makeCertificates({ folder, owner }) {
  const make = (name, subject, ...more) => {
    const key = ['-newkey', 'ec', '-pkeyopt', 'ec_paramgen_curve:P-256', '-nodes', '-keyout', `${name}.key`];
    const args = ['req', '-x509', ...key, '-subj', `/CN=${subject}`, '-out', `${name}.pem`, ...more];
    execFileSync(findBinary('openssl'), args, { ...owner, cwd: folder, stdio: 'ignore' });
    return join(folder, `${name}.pem`);
  };
  const ca = make('ca', 'authority');
  const extensions = ['-addext', 'subjectAltName=DNS:localhost', '-addext', 'basicConstraints=CA:FALSE'];
  const cert = make('own', 'tester', '-CA', 'ca.pem', '-CAkey', 'ca.key', ...extensions);
  return { ca, cert, key: join(folder, 'own.key'), otherCa: make('other', 'stranger') };
}

async function supervise({ folder, owner, env }, command, args, probe) {
  let child;
  const server = {
    async start() {
      child = spawn(findBinary(command), args, {
        ...owner,
        cwd: folder,
        env: { ...process.env, ...env },
        stdio: 'ignore',
      });
      for (const deadline = Date.now() + 60_000; ; await sleep(50)) {
        try {
          return await probe();
        } catch (error) {
          if (Date.now() > deadline || child.exitCode !== null) throw error;
        }
      }
    },
    /** To PostgreSQL, SIGQUIT is a crash of all its processes. */
    async kill(signal = command === 'postgres' ? 'SIGQUIT' : 'SIGKILL') {
      if (child.kill(signal)) await once(child, 'exit');
    },
    async stop() {
      await server.kill();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  await server.start();
  return server;
}

const dsnOf = (scheme, port, name) => `${scheme}://tester:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/${name}`;

async function queryPostgres(dsn, sql) {
  const { default: pg } = await import('pg');
  const client = new pg.Client(dsn);
  await client.connect();
  return (await client.query(sql).finally(() => client.end())).rows;
}

/** With `tls`, the result has the paths of `certificates`. */
export async function startPostgres({ tls = false, env } = {}) {
  const home = folderFor('postgres');
  const port = await freePort();
  writeFileSync(join(home.folder, 'password'), PASSWORD);
  initialize(home, 'initdb', '-D data -U tester --pwfile=password -A scram-sha-256 -E UTF8 --locale=C -N'.split(' '));

  const certificates = tls && makeCertificates(home);
  const settings = [
    'timezone=Asia/Kolkata',
    ...(tls ? ['ssl=on', `ssl_cert_file=${certificates.cert}`, `ssl_key_file=${certificates.key}`] : []),
    ...(tls ? [`ssl_ca_file=${certificates.ca}`] : []),
  ];
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', home.folder];
  args.push(...settings.flatMap((setting) => ['-c', setting]));
  const dsn = dsnOf('postgres', port, 'postgres');
  const query = (sql) => queryPostgres(dsn, sql);
  const server = await supervise({ ...home, env }, 'postgres', args, () => query('select 1'));
  return { dsn, port, query, certificates, socketFolder: home.folder, ...server };
}

/** A PostgreSQL of its own, behind a pooler in transaction mode. `query` goes round the pooler. */
export async function startPgbouncer() {
  const postgres = await startPostgres();
  const home = folderFor('postgres');
  const port = await freePort();
  writeFileSync(join(home.folder, 'users'), `"tester" "${PASSWORD}"\n`);
  const lines = [
    '[databases]',
    `* = host=127.0.0.1 port=${postgres.port}`,
    '[pgbouncer]',
    'listen_addr = 127.0.0.1',
    `listen_port = ${port}`,
    'unix_socket_dir =',
    'auth_type = scram-sha-256',
    'auth_file = users',
    'pool_mode = transaction',
    'server_round_robin = 1',
  ];
  writeFileSync(join(home.folder, 'pgbouncer.ini'), lines.join('\n'));
  const dsn = dsnOf('postgres', port, 'postgres');
  const pooler = await supervise(home, 'pgbouncer', ['pgbouncer.ini'], () => queryPostgres(dsn, 'select 1'));
  return {
    ...pooler,
    dsn,
    port,
    query: postgres.query,
    queryPooled: (sql, name = 'postgres') => queryPostgres(dsnOf('postgres', port, name), sql),
    stop: () => pooler.stop().finally(postgres.stop),
  };
}

async function superviseMysql(home, command, args) {
  const { default: mysql } = await import('mysql2/promise');
  const port = await freePort();
  const socket = join(home.folder, 'socket');
  const setup = [
    'create database if not exists test;',
    `create user if not exists tester@'127.0.0.1' identified by '${PASSWORD}';`,
    "grant all on *.* to tester@'127.0.0.1' with grant option;",
  ];
  writeFileSync(join(home.folder, 'init.sql'), `${setup.join('\n')}\n`);

  const dsn = dsnOf('mysql', port, 'test');
  async function query(sql) {
    const values = { supportBigNumbers: true, bigNumberStrings: true, timezone: 'Z' };
    const client = await mysql.createConnection({ uri: dsn, allowPublicKeyRetrieval: true, ...values });
    await client.query("set sql_mode = 'ANSI_QUOTES'");
    return (await client.query(sql).finally(() => client.end()))[0];
  }
  const all = [
    ...args,
    '--bind-address=127.0.0.1',
    '--skip-name-resolve',
    ...(args.some((flag) => flag.startsWith('--default-time-zone')) ? [] : ['--default-time-zone=+05:30']),
    `--port=${port}`,
    `--socket=${socket}`,
    `--init-file=${join(home.folder, 'init.sql')}`,
  ];
  return { dsn, port, socket, query, ...(await supervise(home, command, all, () => query('select 1'))) };
}

/** A server that starts deletes every temporary table in its tmpdir, even those of another server. */
const foldersOf = ({ folder }) => [`--datadir=${join(folder, 'data')}`, `--tmpdir=${folder}`];

/** It offers no TLS. `flags` and `env` go to the server. */
export function startMariadb({ flags = [], env } = {}) {
  const home = folderFor('mysql');
  const common = ['--no-defaults', ...foldersOf(home), '--innodb-log-file-size=16M'];
  initialize(home, 'mariadb-install-db', [...common, '--skip-test-db']);
  return superviseMysql({ ...home, env }, 'mariadbd', [...common, ...flags]);
}

/** MySQL itself. It offers TLS: with `tls` by `certificates`, and otherwise by a certificate of its own making. */
export async function startMysql({ tls = false, flags = [], env } = {}) {
  const home = folderFor();
  const common = [
    '--no-defaults',
    ...(process.getuid() === 0 ? ['--user=root'] : []),
    ...foldersOf(home),
    '--innodb-redo-log-capacity=16M',
    '--innodb-doublewrite=OFF',
    '--innodb-flush-method=nosync',
    '--skip-log-bin',
  ];
  initialize(home, 'mysqld', [...common, '--initialize-insecure']);
  const certificates = tls && makeCertificates(home);
  const keys = tls ? ['ca', 'cert', 'key'].map((name) => `--ssl-${name}=${certificates[name]}`) : [];
  return {
    certificates,
    ...(await superviseMysql({ ...home, env }, 'mysqld', [...common, '--mysqlx=OFF', ...keys, ...flags])),
  };
}

export async function startRedis() {
  const port = String(await freePort());
  const args = ['--bind', '127.0.0.1', '--port', port, '--appendonly', 'yes', '--appendfsync', 'always', '--save', ''];
  const command = (...words) =>
    execFileSync(findBinary('redis-cli'), ['-e', '-p', port, ...words], { stdio: 'pipe' }).toString();
  return {
    url: `redis://127.0.0.1:${port}`,
    command,
    ...(await supervise(folderFor(), 'redis-server', args, () => command('dbsize'))),
  };
}
