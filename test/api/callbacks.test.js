// Nothing that a source, a callback or a client does is uncaught, or leaves a source open.
// The test runner fails on an uncaught error and on an unhandled rejection.
import { once } from 'node:events';
import { createReadStream, createWriteStream, readdirSync } from 'node:fs';
import { PassThrough } from 'node:stream';
import { text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { readFile, readPages, serialize, serializeToStream } from 'rowmill';
import { describe, expect, test, vi } from 'vitest';
import { exported, failureOf, fixture, numbered, scratch, textOf, until } from '../support/exports.js';
import { runProgram } from '../support/processes.js';
import { endless } from '../support/sources.js';

const ERROR = new Error('the job store is down');
const rejecting = () => Promise.reject(ERROR);
const closed = (stream) => new Promise((resolve) => stream.once('close', resolve));

async function* slowly(records) {
  for (const record of records) yield await sleep(50, record);
}

describe('an async callback that rejects', () => {
  test.each(['onProgress', 'onWarning'])('fails the export, as %s', async (name) => {
    const at = scratch();
    const source = (async function* () {
      yield* [{ a: 1 }, { a: 2, late: 3 }];
      await new Promise(() => {});
    })();
    const all = { output: at('a.csv'), sample: 1, flushInterval: 1, onWarning() {}, [name]: rejecting };
    await expect(serialize(source, all)).rejects.toBe(ERROR);
    expect(readdirSync(at())).toEqual([]);
  });

  test('is a warning once the export is complete', async () => {
    const { code, stdout, stderr } = await runProgram(`
      const late = () => new Promise((_, reject) => setTimeout(reject, 300, new Error('too late')));
      await serialize([{ a: 1 }], { encode: 'csv', onProgress: late });`);
    expect([code, stdout, stderr]).toEqual([0, 'a\n1\n', expect.stringMatching(/onProgress threw.*too late/)]);
  });

  test.each([
    ['a format', () => [[{ a: 1 }], { formatFields: { a: rejecting } }], /promise/],
    [
      'a format for a typed column',
      () => [[{ a: 1 }], { encode: 'parquet', formatFields: { a: rejecting } }],
      /promise/,
    ],
    ['a choice of fields', () => [[{ a: 1 }], { nullify: rejecting }], /must return a list/],
    ["a value's toJSON", () => [[{ a: { toJSON: rejecting } }]], /promise/],
    ["a record's toJSON", () => [[{ toJSON: rejecting }]], /Promise/],
  ])('is refused as %s', async (_name, make, message) => {
    expect((await failureOf(exported(...make()))).message).toMatch(message);
  });
});

describe('a stream that fails before its turn', () => {
  test('fails the download', async () => {
    const rows = new PassThrough({ objectMode: true });
    const download = serializeToStream(rows, { encode: 'csv' });
    await closed(rows.destroy(ERROR));
    await expect(text(download)).rejects.toBe(ERROR);
  });

  test('fails an export that has a map module', async () => {
    const rows = new PassThrough({ objectMode: true });
    const exporting = exported(rows, { map: { module: fixture('identity.js') } });
    rows.destroy(ERROR);
    await expect(exporting).rejects.toBe(ERROR);
  });

  test('fails readFile, which closes the streams after it', async () => {
    const [missing, next] = [createReadStream(scratch()('missing')), new PassThrough()];
    const source = readFile([missing, next]);
    await closed(missing);
    expect(await failureOf(exported(source))).toMatchObject({ code: 'input', cause: { code: 'ENOENT' } });
    expect(next.destroyed).toBe(true);
  });

  test('fails the export whose output it is', async () => {
    const output = createWriteStream(scratch()('no/folder'));
    const failure = await failureOf(serialize(slowly(numbered(2)), { encode: 'csv', output }));
    expect(failure).toMatchObject({ code: 'sink.write', cause: { code: 'ENOENT' } });
  });
});

test.each([
  ['records', { id: 1 }, (stream) => stream],
  ['pages', [{ id: 1 }], readPages],
  ['bytes', '{"id":1}\n', (stream) => readFile(stream, { from: 'jsonl' })],
])('a web stream of %s is read, and is cancelled while it waits', async (_name, chunk, sourceOf) => {
  expect(await textOf(sourceOf(ReadableStream.from([chunk])))).toBe('{"id":1}\n');

  const [pull, cancel] = [vi.fn(), vi.fn()];
  const stream = new ReadableStream(
    {
      start: (queue) => queue.enqueue(chunk),
      pull,
      cancel,
    },
    { highWaterMark: 0 },
  );
  const download = serializeToStream(sourceOf(stream), { encode: 'json' }).resume();
  await until(() => pull.mock.calls.length);
  download.destroy();
  await until(() => cancel.mock.calls.length);
});

describe('a download with no error listener', () => {
  test('closes its source when its client leaves', async () => {
    const [source, client] = [endless(), new AbortController()];
    const download = serializeToStream(source, { encode: 'csv', signal: client.signal });
    await once(download, 'readable');
    client.abort();
    await closed(download);
    expect(source.isClosed).toBe(true);
    expect(await failureOf(text(download))).toMatchObject({ code: 'aborted' });
  });

  test('does so even if it was never read', async () => {
    const source = new PassThrough({ objectMode: true });
    await closed(serializeToStream(source, { encode: 'csv', signal: AbortSignal.abort() }));
    expect(source.destroyed).toBe(true);
  });

  test.each([
    ['read()', 0],
    ['pipe(process.stdout)', 1],
  ])('tells of a failure after %s, and exits %i', async (use, code) => {
    const result = await runProgram(`
      import { serializeToStream } from 'rowmill';
      serializeToStream([{ a: 1 }, 2], { encode: 'csv' }).${use};`);
    expect(result).toMatchObject({ code, stderr: expect.stringContaining('Record 2') });
  });
});

describe.each([0, 2])('with %i threads, what a function throws is the cause', (threads) => {
  class Invalid extends Error {}
  const thrown = new Invalid('negative');
  const refuse = () => {
    throw thrown;
  };

  test.each([
    ['map, on objects', () => numbered(1), { map: refuse }],
    ['map, on a file', () => readFile(scratch()('a.csv', 'id\n1\n')), { map: refuse }],
    ['a format', () => readFile(scratch()('a.csv', 'id\n1\n')), { formatFields: { id: refuse } }],
    ['a getter', () => [Object.defineProperty({}, 'id', { get: refuse, enumerable: true })], {}],
  ])('%s', async (_name, source, options) => {
    const causes = [(await failureOf(exported(source(), { threads, ...options }))).cause];
    await exported(source(), { threads, ...options, onReject: ({ cause }) => causes.push(cause) });
    expect(causes.map((cause) => cause === thrown)).toEqual([true, true]);
  });
});
