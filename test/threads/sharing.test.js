// Many exports in one process.
import { readFileSync } from 'node:fs';
import { Writable } from 'node:stream';
import { serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { jsonLines, numbered, scratch, textOf } from '../support/exports.js';
import { runProgram } from '../support/processes.js';

test.each([{}, { threads: 2 }])('200 exports at once all finish beside 20 stalled ones, with %o', async (options) => {
  const at = scratch();
  const stalled = Array.from({ length: 20 }, () => new Writable({ write() {} }));
  const failures = stalled.map((output) =>
    serialize(numbered(100_000), { encode: 'json', output, ...options }).catch((error) => error.code),
  );
  await Promise.all(
    numbered(200).map(async ({ id }) => {
      const records = numbered(5000, id * 10_000);
      if (id % 2) await serialize(records, { encode: 'json', output: at(`${id}`), ...options });
      expect((id % 2 ? readFileSync(at(`${id}`), 'utf8') : await textOf(records, options)) === jsonLines(records)).toBe(
        true,
      );
    }),
  );
  for (const output of stalled) output.destroy();
  expect(new Set(await Promise.all(failures))).toEqual(new Set(['sink.write']));
});

test.runIf(process.platform === 'linux')(
  '200 exports use the threads of one, and give their descriptors back',
  async () => {
    const { stdout } = await runProgram(`
    import { readdirSync } from 'node:fs';
    const usage = () => ['task', 'fd'].map((name) => readdirSync('/proc/self/' + name).length);
    const write = (_, i) => serialize(Array(5000).fill({ i }), { encode: 'csv', output: '${scratch()()}/' + i, threads: 2 });
    await write();
    await new Promise((resolve) => setTimeout(resolve, 500));
    const before = usage();
    await Promise.all(Array.from({ length: 200 }, write));
    console.log(JSON.stringify([before, usage()]));`);
    const [before, after] = JSON.parse(stdout);
    expect(after).toEqual(before);
  },
);

test('a synchronous source lets the event loop turn, and a small export overtake it', async () => {
  let isOvertaken = false;
  function* endless() {
    while (!isOvertaken) yield { id: 1 };
  }
  const large = serialize(endless(), { encode: 'json', sink: 'null' });
  await serialize(numbered(10), { encode: 'json', output: scratch()('out') });
  isOvertaken = true;
  expect((await large).records).toBeGreaterThan(0);
});
