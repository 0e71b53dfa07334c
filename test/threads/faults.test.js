// A thread that throws, exits, stalls or cannot load fails its export, and only that.
import { cpSync, readdirSync, readFileSync, rmSync, symlinkSync } from 'node:fs';
import { createPool, createSerializer, serialize } from 'rowmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, fixture, format, jsonLines, numbered, scratch, textOf, until } from '../support/exports.js';
import { programLine, ROOT, runProgram, start } from '../support/processes.js';

function poolOf(threads) {
  const pool = createPool({ threads });
  onTestFinished(() => pool.close());
  return pool;
}

describe('in the pool', () => {
  test.each([
    [
      'a format throws',
      { formatFields: { id: format('throwsAt5') } },
      { code: 'value', record: 5, cause: { code: 'E_FIVE' } },
    ],
    ['a format exits', { formatFields: { id: format('exitsAt5') } }, { code: 'worker' }],
    [
      'an encoder cannot load',
      { encode: fixture('main-only-encoder.js') },
      { message: expect.stringContaining('main thread only') },
    ],
  ])('%s: the old file stays, and the pool works on', async (_name, options, expected) => {
    const [at, pool] = [scratch(), poolOf(1)];
    const output = at('out', 'old');
    expect(
      await failureOf(serialize(numbered(20), { encode: 'json', output, pool, batchSize: 2, ...options })),
    ).toMatchObject(expected);
    expect([readdirSync(at()), readFileSync(output, 'utf8')]).toEqual([['out'], 'old']);
    expect(await textOf(numbered(3), { pool })).toBe(jsonLines(numbered(3)));
  });

  test("one export's exit does not fail another", async () => {
    const pool = poolOf(2);
    const others = Array.from({ length: 5 }, () => textOf(numbered(500), { pool, batchSize: 10 }));
    await failureOf(textOf(numbered(9), { pool, formatFields: { id: format('exitsAt5') } }));
    expect(new Set(await Promise.all(others))).toEqual(new Set([jsonLines(numbered(500))]));
  });

  test('abort ends a format that never returns', async () => {
    const [pool, stopper] = [poolOf(1), new AbortController()];
    const options = {
      pool,
      batchSize: 1,
      signal: stopper.signal,
      onProgress: () => setTimeout(() => stopper.abort(), 200),
    };
    expect(
      await failureOf(textOf(numbered(9), { ...options, formatFields: { id: format('spinsAt5') } })),
    ).toMatchObject({ code: 'aborted' });
    expect(await textOf(numbered(3), { pool })).toBe(jsonLines(numbered(3)));
  });

  test('closing the pool fails its exports', async () => {
    const [at, pool] = [scratch(), poolOf(1)];
    const serializer = createSerializer({ encode: 'json', output: at('out'), atomic: true, pool });
    await serializer.send({ id: 1 });
    await serializer.flush();
    await pool.close();
    expect([(await failureOf(serializer.close())).code, readdirSync(at())]).toEqual(['closed', []]);
  });
});

describe.each(['open', 'write', 'flush', 'close'])('at %s on the writer thread', (stage) => {
  async function write(fault, path, options) {
    const serializer = createSerializer({
      encode: 'json',
      sink: fixture('faulty-sink.js'),
      sinkOptions: { path, fault, at: stage },
      ...options,
    });
    await serializer.send({ id: 1 });
    await serializer.flush();
    await serializer.close();
  }

  test.each([
    ['throw', stage === 'open' ? 'sink.create' : 'sink.write'],
    ['exit', 'worker'],
    ['crashLater', 'worker'],
  ])('%s gives %s, and the next export works', async (fault, code) => {
    const at = scratch();
    expect(await failureOf(write(fault, at('bad')))).toMatchObject({ code });
    await serialize(numbered(1), {
      encode: 'json',
      sink: fixture('faulty-sink.js'),
      sinkOptions: { path: at('good') },
    });
    expect(readFileSync(at('good'), 'utf8')).toContain('{"id":1}\n');
  });

  test('abort ends a stall', async () => {
    const [log, stopper] = [scratch()('log', ''), new AbortController()];
    const failure = failureOf(write('stall', log, { signal: stopper.signal }));
    await until(() => readFileSync(log, 'utf8').includes(stage === 'write' ? '{' : `[${stage}`));
    stopper.abort();
    expect(await failure).toMatchObject({ code: 'aborted' });
  });
});

function copyOfPackage() {
  const at = scratch();
  for (const name of ['dist', 'package.json']) cpSync(ROOT + name, at(name), { recursive: true });
  symlinkSync(`${ROOT}node_modules`, at('node_modules'));
  return at;
}

test.each(['encode-thread.cjs', 'write-thread.cjs'])('a missing %s is an error, not a hang', async (file) => {
  const at = copyOfPackage();
  rmSync(at(`dist/${file}`));
  const program =
    "await serialize([{ id: 1 }], { encode: 'json', output: 'out', threads: 2 }).catch((error) => console.log(error.code))";
  expect(await runProgram(program, { cwd: at() })).toMatchObject({ code: 0, stdout: 'worker\n', stderr: '' });
  expect(readdirSync(at()).sort()).toEqual(['dist', 'node_modules', 'package.json']);
});

test('a pool whose last thread cannot be replaced fails the exports that wait for it, and starts anew', async () => {
  const program = `
    import { renameSync } from 'node:fs';
    const [pool, records] = [createPool({ threads: 1 }), [{ id: 5 }, { id: 6 }, { id: 7 }, { id: 8 }]];
    const outcome = (options) =>
      serialize(records, { encode: 'null', pool, batchSize: 1, ...options }).then(() => 'done', (error) => error.code);
    console.log(await outcome());
    renameSync('dist/encode-thread.cjs', 'gone');
    const exits = { formatFields: { id: ${JSON.stringify(format('exitsAt5'))} } };
    console.log(...(await Promise.all([outcome(exits), outcome(), outcome()])));
    renameSync('gone', 'dist/encode-thread.cjs');
    console.log(await outcome());`;
  const stdout = 'done\nworker worker worker\ndone\n';
  expect(await runProgram(program, { cwd: copyOfPackage()() })).toMatchObject({ code: 0, stdout });
});

test('a format module that logs while stdout is closed does not hang its export', async () => {
  const output = scratch()('out');
  const child = start(
    programLine(`
      process.stdout.on('error', () => {});
      const records = Array.from({ length: 2000 }, (_, i) => ({ id: i + 1 }));
      const formatFields = { id: ${JSON.stringify(format('logs'))} };
      await serialize(records, { encode: 'json', output: ${JSON.stringify(output)}, formatFields, threads: 1, batchSize: 50 });`),
  );
  child.stdout.destroy();
  expect(await child.ended).toMatchObject({ code: 0, stderr: '' });
  expect(readFileSync(output, 'utf8')).toBe(jsonLines(numbered(2000)));
});
