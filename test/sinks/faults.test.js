// Disks, permissions, pipes, sources and forgetful callers.
import { execFileSync } from 'node:child_process';
import { chmodSync, createReadStream, existsSync, readdirSync, readFileSync } from 'node:fs';
import { Writable } from 'node:stream';
import { serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { failureOf, jsonLines, numbered, scratch, until } from '../support/exports.js';
import { programLine, run, runProgram } from '../support/processes.js';

describe.each([0, 2])('with %i threads', (threads) => {
  const write = (records, options) => serialize(records, { encode: 'json', threads, ...options });
  const program = (options) => `
    const records = Array.from({ length: 100_000 }, (_, id) => ({ id }));
    await serialize(records, ${JSON.stringify({ encode: 'json', threads, ...options })}).catch((error) => console.log(error.code, error.cause?.code));`;

  test.runIf(existsSync('/dev/full'))('a full disk is an error', async () => {
    expect(await failureOf(write(numbered(10), { output: '/dev/full' }))).toMatchObject({
      code: 'sink.write',
      cause: { code: 'ENOSPC' },
    });
  });

  test.each([{}, { append: true }])('a disk that fills midway leaves the old file, with %o', async (options) => {
    const at = scratch();
    const output = at('out', '{"id":-1}\n');
    const limited = ['sh', '-c', 'ulimit -f 200; exec "$@"', 'sh', ...programLine(program({ output, ...options }))];
    expect((await run(limited)).stdout).toBe('sink.write EFBIG\n');
    expect([readdirSync(at()), readFileSync(output, 'utf8')]).toEqual([['out'], '{"id":-1}\n']);
  });

  test('a file that may not be written is not replaced', async () => {
    const at = scratch();
    const output = at('out', 'old');
    chmodSync(output, 0o444);
    chmodSync(at(), 0o777);
    // Root may write anything. It gives that up once a first export has loaded all that is needed.
    const asUser = `${program({ output: at('first') })}; if (process.getuid() === 0) process.setuid(65534);`;
    expect((await runProgram(`{${asUser}} ${program({ output })}`)).stdout).toBe('sink.create EACCES\n');
    expect(readFileSync(output, 'utf8')).toBe('old');
  });

  test('a named pipe gets everything, however late it is read, and its closing is an error', async () => {
    const output = scratch()('pipe');
    execFileSync('mkfifo', [output]);
    const written = write(numbered(50_000), { output });
    const chunks = await createReadStream(output, { highWaterMark: 4096 }).toArray();
    expect(Buffer.concat(chunks).length).toBe((await written).bytes);

    const failure = failureOf(write(numbered(500_000), { output }));
    await createReadStream(output).take(1).toArray();
    expect(await failure).toMatchObject({ code: 'sink.write', cause: { code: 'EPIPE' } });
  });

  test('a stalled stream stops the source, and its end frees the source', async () => {
    let [pulled, isFreed] = [0, false];
    function* source() {
      try {
        while (true) yield { id: ++pulled };
      } finally {
        isFreed = true;
      }
    }
    const output = new Writable({ write() {} });
    const failure = failureOf(write(source(), { output, batchSize: 100 }));
    await until(() => output.writableLength > 0);
    await write(numbered(50_000), { sink: 'null', batchSize: 100 });
    expect(pulled).toBeLessThan(1000);
    output.destroy();
    expect([(await failure).code, isFreed]).toEqual(['sink.write', true]);
  });

  test.each([
    [true, 'old'],
    [false, jsonLines(numbered(250))],
  ])("a source's own error passes through, with atomic %s", async (atomic, content) => {
    const [output, error] = [scratch()('out', 'old'), new TypeError('the source broke')];
    async function* source() {
      yield* numbered(250);
      throw error;
    }
    await expect(write(source(), { output, atomic, batchSize: 100 })).rejects.toBe(error);
    expect(readFileSync(output, 'utf8')).toBe(content);
  });

  test.each([0, 1, 5, 2000])('abort while a source hangs after %i records leaves the old file', async (count) => {
    const [at, stopper] = [scratch(), new AbortController()];
    async function* source() {
      yield* numbered(count);
      setImmediate(() => stopper.abort());
      await new Promise(() => {});
    }
    const options = { output: at('out', 'old'), sample: 3, batchSize: 100, signal: stopper.signal };
    expect(await failureOf(write(source(), options))).toMatchObject({ code: 'aborted' });
    expect([readdirSync(at()), readFileSync(at('out'), 'utf8')]).toEqual([['out'], 'old']);
  });

  test('a forgotten close lets the process end, says what was lost, and leaves nothing staged', async () => {
    const at = scratch();
    const { code, stderr } = await runProgram(`
      const serializer = createSerializer(${JSON.stringify({ encode: 'json', output: at('out'), atomic: true, threads })});
      await serializer.send({ id: 1 });
      await serializer.flush();
      serializer.send({ id: 2 });`);
    expect([code, stderr, readdirSync(at())]).toEqual([0, expect.stringContaining('2 records not written'), []]);
  });
});
