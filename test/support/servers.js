// Throwaway PostgreSQL, MariaDB and Redis servers on loopback, from the installed binaries.
import { execFileSync, spawn } from 'node:child_process';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';

export const PASSWORD = 'pa55/w@rd';

function findBinary(name) {
  const debian = existsSync('/usr/lib/postgresql') ? readdirSync('/usr/lib/postgresql') : [];
  const folders = [
    ...debian.map((v) => `/usr/lib/postgresql/${v}/bin`),
    ...process.env.PATH.split(delimiter),
    '/usr/sbin',
  ];
  return folders.map((folder) => join(folder, name)).find(existsSync);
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

/** Neither database runs as root. */
function folderFor(user) {
  const folder = mkdtempSync(join(tmpdir(), 'rowmill-server-'));
  if (process.getuid() !== 0 || !user) return { folder, owner: {} };
  const [uid, gid] = ['-u', '-g'].map((flag) => Number(execFileSync('id', [flag, user])));
  chownSync(folder, uid, gid);
  return { folder, owner: { uid, gid } };
}

async function supervise({ folder, owner }, command, args, probe) {
  let child;
  const server = {
    async start() {
      child = spawn(findBinary(command), args, { ...owner, cwd: folder, stdio: 'ignore' });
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

export async function startPostgres() {
  const { default: pg } = await import('pg');
  const home = folderFor('postgres');
  const port = await freePort();
  writeFileSync(join(home.folder, 'password'), PASSWORD);
  const setup = [
    '-D',
    'data',
    '-U',
    'tester',
    '--pwfile=password',
    '-A',
    'scram-sha-256',
    '-E',
    'UTF8',
    '--locale=C',
    '-N',
  ];
  execFileSync(findBinary('initdb'), setup, { ...home.owner, cwd: home.folder, stdio: 'ignore' });

  const dsn = `postgres://tester:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/postgres`;
  async function query(sql) {
    const client = new pg.Client(dsn);
    await client.connect();
    return (await client.query(sql).finally(() => client.end())).rows;
  }
  const args = ['-D', 'data', '-h', '127.0.0.1', '-p', String(port), '-k', '', '-c', 'timezone=Asia/Kolkata'];
  return { dsn, port, query, ...(await supervise(home, 'postgres', args, () => query('select 1'))) };
}

export async function startMariadb() {
  const { default: mysql } = await import('mysql2/promise');
  const home = folderFor('mysql');
  const port = await freePort();
  const common = ['--no-defaults', `--datadir=${join(home.folder, 'data')}`];
  execFileSync(findBinary('mariadb-install-db'), [...common, '--skip-test-db'], {
    ...home.owner,
    cwd: home.folder,
    stdio: 'ignore',
  });
  const grants = `create database if not exists test;\ngrant all on *.* to tester@'127.0.0.1' identified by '${PASSWORD}';\n`;
  writeFileSync(join(home.folder, 'init.sql'), grants);

  const dsn = `mysql://tester:${encodeURIComponent(PASSWORD)}@127.0.0.1:${port}/test`;
  async function query(sql) {
    const client = await mysql.createConnection({
      uri: dsn,
      supportBigNumbers: true,
      bigNumberStrings: true,
      timezone: 'Z',
    });
    await client.query("set sql_mode = 'ANSI_QUOTES'");
    return (await client.query(sql).finally(() => client.end()))[0];
  }
  const args = [
    ...common,
    '--bind-address=127.0.0.1',
    '--skip-name-resolve',
    '--default-time-zone=+05:30',
    `--port=${port}`,
    `--socket=${join(home.folder, 'socket')}`,
    `--init-file=${join(home.folder, 'init.sql')}`,
  ];
  return { dsn, port, query, ...(await supervise(home, 'mariadbd', args, () => query('select 1'))) };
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
