// The package as a user gets it. Installing needs the registry and a compiler, so it runs in CI, or with INSTALL=1.
import { cpSync, mkdirSync, readFileSync, symlinkSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { scratch } from '../support/exports.js';
import { ROOT, run } from '../support/processes.js';

const PROGRAM = `
  const { readQuery, serialize } = require('rowmill');
  const { defineFailures } = require('rowmill/failures');
  const failureOf = (promise) => promise.catch((error) => console.log(error.message.match(/npm install .*\\w/)[0]));
  (async () => {
    await serialize([{ id: 1 }], { encode: 'dbi', dsn: 'sqlite:a.db', table: 't', threads: 2 });
    await serialize(readQuery('sqlite:a.db', 'select * from t'), { encode: 'parquet', output: 'a.parquet', threads: 2 });
    await failureOf(serialize([], { encode: 'dbi', dsn: 'postgres://127.0.0.1:1/none', table: 't' }));
    await failureOf(require('rowmill/cluster').work({ redis: 'redis://127.0.0.1:1' }));
    console.log(Object.keys(defineFailures(['a'])));
  })();`;

/** Each install compiles SQLite, which takes minutes if it is optimised. */
const env = { CFLAGS: '-O0', CXXFLAGS: '-O0' };

async function succeed(words, cwd) {
  const { code, stdout, stderr } = await run(words, { cwd, env });
  expect(code, stdout + stderr).toBe(0);
  return stdout;
}

/** A copy of the project, so that building it does not disturb the other tests. */
async function checkout(at) {
  const files = await succeed(['git', 'ls-files', '--cached', '--others', '--exclude-standard'], ROOT);
  for (const file of files.trim().split('\n')) cpSync(ROOT + file, at(`source/${file}`));
  return at('source');
}

async function tarball(at) {
  symlinkSync(`${ROOT}node_modules`, `${await checkout(at)}/node_modules`);
  await succeed(['npm', 'pack', '--pack-destination', at()], at('source'));
  return at(`rowmill-${JSON.parse(readFileSync(`${ROOT}package.json`)).version}.tgz`);
}

async function gitUrl(at) {
  const source = await checkout(at);
  const git = ['git', '-c', 'user.name=test', '-c', 'user.email=test@example.invalid', '-c', 'commit.gpgsign=false'];
  for (const words of [['init'], ['add', '.'], ['commit', '-m', 'All']]) await succeed([...git, ...words], source);
  return `git+file://${source}`;
}

test('publint and arethetypeswrong find nothing', { timeout: 180_000 }, async () => {
  const path = await tarball(scratch());
  await succeed(['npx', 'publint', 'run', path, '--strict'], ROOT);
  await succeed(['npx', 'attw', path, '--profile', 'node16'], ROOT);
});

describe.runIf(process.env.CI || process.env.INSTALL)('installed outside the checkout', { timeout: 900_000 }, () => {
  test.each([tarball, gitUrl])('from %o, the library and the command run', async (specifierOf) => {
    const at = scratch();
    mkdirSync(at('app'));
    at('app/package.json', '{}');
    await succeed(['npm', 'install', '--prefer-offline', await specifierOf(at)], at('app'));
    const said = await succeed([process.execPath, at('app/program.cjs', PROGRAM)], at('app'));
    expect(said).toBe("npm install pg pg-copy-streams\nnpm install bullmq ioredis\n[ 'a' ]\n");
    const command = [at('app/node_modules/.bin/rowmill'), 'a.db', '--query', 'select * from t', '--threads', '2'];
    expect(await succeed(command, at('app'))).toBe('{"id":1}\n');
  });
});
