// What a file's safety rests on, and where Windows differs. Each test changes `node:fs` before the command loads.
import { readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { scratch } from '../support/exports.js';
import { COMMAND, run } from '../support/processes.js';

function commandWith(changes) {
  const preload = scratch()('preload.cjs', `const fs = require('node:fs');\n${changes}`);
  return (cwd, ...args) =>
    run([process.execPath, '-r', preload, COMMAND, '--to', 'csv', ...args], { cwd, input: 'id\n1\n' });
}

test('a staged file is synced whole before it is renamed, and its folder after', async () => {
  const rowmill = commandWith(`
    const { open, rename } = fs.promises;
    fs.promises.rename = (...paths) => (console.log('rename'), rename(...paths));
    fs.promises.open = async (...args) => {
      const handle = await open(...args);
      const sync = handle.sync.bind(handle);
      const describe = (stats) => (stats.isFile() ? stats.size + ' bytes' : 'folder');
      return Object.assign(handle, { sync: () => sync().then(() => console.log('sync', describe(fs.fstatSync(handle.fd)))) });
    };`);
  expect((await rowmill(scratch()(), '-o', 'a.csv')).stdout).toBe('sync 5 bytes\nrename\nsync folder\n');
});

test('a file that cannot be renamed over is overwritten, with a warning', async () => {
  const rowmill = commandWith(
    `fs.promises.rename = async () => { throw Object.assign(new Error('busy'), { code: 'EBUSY' }); };`,
  );
  const at = scratch();
  const result = await rowmill(at(), '-o', at('a.csv', 'old'));
  expect(result).toMatchObject({ code: 0, stderr: expect.stringContaining('overwritten in place') });
  expect([readdirSync(at()), readFileSync(at('a.csv'), 'utf8')]).toEqual([['a.csv'], 'id\n1\n']);
});

test.runIf(process.platform === 'linux')('an append never truncates through a descriptor that appends', async () => {
  const rowmill = commandWith(`
    const { ftruncateSync } = fs;
    fs.ftruncateSync = (fd, length) => {
      const flags = /flags:\\s*(\\d+)/.exec(fs.readFileSync('/proc/self/fdinfo/' + fd, 'utf8'))[1];
      if (parseInt(flags, 8) & fs.constants.O_APPEND) throw new Error('EPERM');
      ftruncateSync(fd, length);
    };`);
  const at = scratch();
  for (const _ of [1, 2])
    expect(await rowmill(at(), '-o', 'a.csv.gz', '--append')).toMatchObject({ code: 0, stderr: '' });
  expect(String(gunzipSync(readFileSync(at('a.csv.gz'))))).toBe('id\n1\n1\n');
});

test.runIf(process.platform === 'linux')('on Windows, NUL is the null device', async () => {
  const rowmill = commandWith(`Object.defineProperty(process, 'platform', { value: 'win32' });`);
  const [at, device] = [scratch(), '\\\\.\\nul'];
  symlinkSync('/dev/null', at(device));
  expect(await rowmill(at(), '-o', 'NUL', '--rejects', 'nul', '--create-output-dir')).toMatchObject({
    code: 0,
    stderr: '',
  });
  expect(readdirSync(at())).toEqual([device]);
});
