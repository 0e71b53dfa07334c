// What the command says on stderr.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { scratch } from '../support/exports.js';
import { commandLine, rowmill, run } from '../support/processes.js';
import { isInstalled } from '../support/servers.js';

const lineOf = (...args) =>
  commandLine(...args)
    .map((word) => `'${word}'`)
    .join(' ');

test('options become flags, but a cell, a field and a path stay as they are', async () => {
  const at = scratch();
  const args = [at('`sheet`.csv', '`map`\n1\nturn `atomic` off\n'), '--default-type', 'I'];
  const message = /`sheet`\.csv, .*field "`map`": "turn `atomic` off" is not a number.* in --types\./;
  expect((await rowmill(args)).stderr).toMatch(message);
  await rowmill([...args, '--rejects', at('_bad')]);
  expect(JSON.parse(readFileSync(at('_bad'), 'utf8')).message).toMatch(message);
});

test("so does what the user's code threw", async () => {
  const map = scratch()('map.mjs', 'export default () => { throw new Error("no `limit` (yet)"); };');
  expect((await rowmill(['--map', map], { input: 'a\n1\n' })).stderr).toContain('--map threw: no `limit` (yet)');
});

test.runIf(isInstalled('script'))('the time that is left is never negative', async () => {
  const at = scratch();
  const slow = at('slow.mjs', 'await new Promise((done) => setTimeout(done, 300)); export default (record) => record;');
  const { stdout } = await run([
    'script',
    '-qec',
    lineOf(at('a.csv', 'a\n1\n'), '--map', slow, '-o', at('b.csv')),
    '/dev/null',
  ]);
  expect(stdout.match(/\S+ s left/g).at(-1)).toBe('0.0 s left');
});

test('many threads that write to a pipe draw no warning from Node', async () => {
  const result = await rowmill(['--threads', '12'], { input: 'a\n1\n' });
  expect(result).toMatchObject({ code: 0, stdout: '{"a":1}\n', stderr: '' });
});

test.runIf(process.platform === 'linux')('too little address space is explained, and the advice works', async () => {
  const limited = (env) =>
    run(['sh', '-c', `ulimit -v 4000000; ${lineOf('--threads', '0')}`], { input: 'a\n1\n', env });
  expect(await limited()).toMatchObject({ code: 1, stderr: expect.stringMatching(/^[^\n]*address space[^\n]*\n$/) });
  expect(await limited({ NODE_OPTIONS: '--disable-wasm-trap-handler' })).toMatchObject({
    code: 0,
    stdout: '{"a":1}\n',
  });
});
