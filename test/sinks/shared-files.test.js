// Files that other exports, programs and users have a part in.
import { execFileSync, spawnSync } from 'node:child_process';
import {
  appendFileSync,
  chmodSync,
  chownSync,
  existsSync,
  linkSync,
  readFileSync,
  renameSync,
  rmSync,
  statSync,
} from 'node:fs';
import { createSerializer, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { hasProgram } from '../compression/programs.js';
import { failureOf, jsonLines, numbered, parseLines, scratch, until } from '../support/exports.js';
import { commandLine, programLine, rowmill, run, runProgram, start } from '../support/processes.js';

const contentOf = (path) => readFileSync(path, 'utf8');
const isRoot = process.getuid?.() === 0;

describe.each([0, 2])('an append with %i threads', (threads) => {
  async function begun(output) {
    const serializer = createSerializer({ encode: 'json', output, append: true, atomic: true, threads });
    await serializer.send({ id: 0 });
    await serializer.flush();
    return serializer;
  }

  test.each(['{"id":1}\n', undefined])('makes a second wait, which keeps its records, after %j', async (old) => {
    const output = scratch()('log', old);
    const first = await begun(output);
    const second = serialize(numbered(1, 2), { encode: 'json', output, append: true, threads });
    await serialize(numbered(5000), { encode: 'json', sink: 'null', batchSize: 10 });
    expect(contentOf(output)).toBe(`${old ?? ''}{"id":0}\n`);
    await first.abort();
    await second;
    expect(contentOf(output)).toBe(`${old ?? ''}{"id":2}\n`);
  });

  test("takes back only its own bytes from among another program's", async () => {
    const output = scratch()('log');
    const serializer = await begun(output);
    appendFileSync(output, 'one\n');
    await serializer.send({ id: 0 });
    await serializer.flush();
    appendFileSync(output, 'two\n');
    await serializer.abort();
    expect(contentOf(output)).toBe('one\ntwo\n');
  });

  test('does so when the process ends too', async () => {
    const output = scratch()('log', 'old\n');
    await runProgram(`
      const serializer = createSerializer(${JSON.stringify({ encode: 'json', output, append: true, atomic: true, threads })});
      for (const line of ['one', 'two']) {
        await serializer.send({ id: 1 });
        await serializer.flush();
        (await import('node:fs')).appendFileSync(${JSON.stringify(output)}, line + '\\n');
      }
      process.exit();`);
    expect(contentOf(output)).toBe('old\none\ntwo\n');
  });

  test('removes a file that it made, and leaves one that has taken its name', async () => {
    const at = scratch();
    await (await begun(at('new'))).abort();
    const serializer = await begun(at('log'));
    renameSync(at('log'), at('log.1'));
    at('log', 'a line of the next log\n');
    await serializer.abort();
    expect([existsSync(at('new')), contentOf(at('log'))]).toEqual([false, 'a line of the next log\n']);
  });

  test('fails if its file is removed', async () => {
    const output = scratch()('log');
    const serializer = await begun(output);
    rmSync(output);
    expect(await failureOf(serializer.close())).toMatchObject({ code: 'sink.write' });
  });
});

test('processes that append at once write one header, and their records in a run each', async () => {
  const at = scratch();
  const append = (first) =>
    rowmill([
      at(`${first}.jsonl`, jsonLines(numbered(3000, first))),
      '-o',
      at('all.csv'),
      '--append',
      '--batch-size',
      '50',
    ]);
  expect((await Promise.all([0, 3000, 6000].map(append))).map(({ code }) => code)).toEqual([0, 0, 0]);
  const ids = parseLines(contentOf(at('all.csv')).replace('id\n', ''));
  expect(ids.map((id) => id % 3000)).toEqual(Array.from({ length: 9000 }, (_, i) => i % 3000));
});

test('a killed appender leaves no lock', async () => {
  const output = scratch()('log');
  const child = start(
    programLine(`
      const serializer = createSerializer(${JSON.stringify({ encode: 'json', output, append: true })});
      await serializer.send({ id: 1 });
      await serializer.flush();
      console.log('written');
      setInterval(() => {}, 1000);`),
  );
  await until(() => child.said.stdout);
  child.kill('SIGKILL');
  await serialize(numbered(1, 2), { encode: 'json', output, append: true });
  expect(contentOf(output)).toBe(jsonLines(numbered(2)));
});

test('lines are not appended to UTF-16 text', async () => {
  const output = scratch()('log', Buffer.from('\ufeff{"id":1}\n', 'utf16le'));
  expect((await failureOf(serialize(numbered(1), { encode: 'json', output, append: true }))).message).toMatch(/UTF-16/);
});

describe('a replaced file', () => {
  const replace = (at, under = [], options = {}) =>
    run([...under, ...commandLine(at('in.csv', 'id\n1\n'), '-o', at('out.csv'))], options);

  test('names the hard links that it loses, and keeps them when it is not atomic', async () => {
    const at = scratch();
    linkSync(at('out.csv', 'old'), at('link'));
    await serialize(numbered(2), { encode: 'csv', output: at('out.csv'), atomic: false });
    expect((await replace(at)).stderr).toMatch(/out\.csv.*1 other hard link.*--no-atomic/);
    expect([contentOf(at('out.csv')), contentOf(at('link'))]).toEqual(['id\n1\n', 'id\n1\n2\n']);
  });

  test.runIf(hasProgram('setfacl'))('keeps its ACL, or says so where cp cannot copy it', async () => {
    const at = scratch();
    const acl = () => String(execFileSync('getfacl', ['-cp', at('out.csv')]));
    execFileSync('setfacl', ['--set', 'u::rw,u:nobody:rw,g::-,o::-', at('out.csv', 'old')]);
    const before = acl();
    expect([(await replace(at)).stderr, acl()]).toEqual(['', before]);
    chmodSync(at('cp', '#!/bin/sh\nexit 1\n'), 0o755);
    expect((await replace(at, [], { env: { PATH: `${at()}:${process.env.PATH}` } })).stderr).toMatch(/lost its ACL/);
  });

  test.runIf(isRoot && hasProgram('setpriv'))('keeps its group for a member, and names what is lost', async () => {
    const at = scratch();
    const asUser = (groups) => ['setpriv', '--bounding-set=-chown', '--inh-caps=-chown', groups];
    chownSync(at('out.csv', 'old'), 4001, 4002);
    expect((await replace(at, asUser('--groups=4002'))).stderr).toMatch(/lost its owner\./);
    expect(statSync(at('out.csv')).gid).toBe(4002);
    expect((await replace(at, asUser('--clear-groups'))).stderr).toMatch(/lost its group\./);
  });

  test.runIf(spawnSync('unshare', ['--mount', 'true']).status === 0)('is copied into where it is mounted', async () => {
    const at = scratch();
    const mounted = ['unshare', '--mount', 'sh', '-c', 'mount --bind "$0" "$1" && shift && exec "$@"'];
    const { code } = await replace(at, [...mounted, at('outside', 'old and longer'), at('out.csv', '')]);
    expect([code, contentOf(at('outside'))]).toEqual([0, 'id\n1\n']);
  });

  test.runIf(hasProgram('strace'))('has its folder synced after the rename', async () => {
    const at = scratch();
    await replace(at, [
      'strace',
      '-fy',
      '-E',
      'UV_USE_IO_URING=0',
      '-e',
      'trace=/^(fsync|rename.*)$',
      '-o',
      at('trace'),
    ]);
    expect(contentOf(at('trace')).split('rename').at(-1)).toContain(`<${at()}>`);
  });
});
