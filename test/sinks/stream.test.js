import { execFileSync } from 'node:child_process';
import {
  chmodSync,
  closeSync,
  lstatSync,
  openSync,
  readdirSync,
  readFileSync,
  statSync,
  symlinkSync,
  writeSync,
} from 'node:fs';
import { readFile } from 'node:fs/promises';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { Collector, failureOf, jsonLines, numbered, scratch } from '../support/exports.js';
import { runProgram } from '../support/processes.js';
import { FORMATS } from '../support/readers.js';

const contentOf = (path) => readFileSync(path, 'utf8');
const BAD = [...numbered(30), { id: 'x' }];

describe.each([0, 2])('with %i threads', (threads) => {
  const csv = (records, output, options) =>
    serialize(records, { encode: 'csv', types: { id: 'I' }, numify: true, batchSize: 4, threads, output, ...options });

  test('a failure leaves the old file, and no other', async () => {
    const path = scratch();
    await failureOf(csv(BAD, path('out', 'old')));
    expect(readdirSync(path())).toEqual(['out']);
    expect(contentOf(path('out'))).toBe('old');
  });

  test('a replaced file keeps its mode, and a link stays a link', async () => {
    const path = scratch();
    chmodSync(path('real', 'old'), 0o640);
    symlinkSync('real', path('link'));
    await csv(numbered(1), pathToFileURL(path('link')));
    expect(contentOf(path('real'))).toBe('id\n1\n');
    expect(statSync(path('real')).mode & 0o777).toBe(0o640);
    expect(lstatSync(path('link')).isSymbolicLink()).toBe(true);
  });

  test('a named pipe is written straight to', async () => {
    const pipe = scratch()('pipe');
    execFileSync('mkfifo', [pipe]);
    const [text] = await Promise.all([readFile(pipe, 'utf8'), csv(numbered(2), pipe)]);
    expect(text).toBe('id\n1\n2\n');
  });

  test("the caller's descriptor stays open", async () => {
    const path = scratch()('out');
    const fd = openSync(path, 'w');
    await csv(numbered(1), fd);
    writeSync(fd, 'more');
    closeSync(fd);
    expect(contentOf(path)).toBe('id\n1\nmore');
  });

  test('a missing folder is an error that names createOutputDir', async () => {
    const output = scratch()('a/b/out');
    expect(await failureOf(csv([], output))).toMatchObject({
      code: 'sink.create',
      message: expect.stringContaining('createOutputDir'),
    });
    await csv([], output, { createOutputDir: true });
    expect(contentOf(output)).toBe('id\n');
  });

  test.each([
    ['id\n1\n', 'id\n1\n2\n'],
    ['id\n1', 'id\n1\n2\n'],
    ['\ufeffid\n', '\ufeffid\n2\n'],
    ['', 'id\n2\n'],
  ])('append to %j adds no second header', async (before, after) => {
    const output = scratch()('out', before);
    await csv([{ id: 2 }], output, { append: true });
    expect(contentOf(output)).toBe(after);
  });

  test('append refuses another header, and is cut back on failure', async () => {
    const path = scratch();
    expect((await failureOf(csv(numbered(1), path('a', 'id,x\n'), { append: true }))).code).toBe('sink.create');
    await failureOf(csv(BAD, path('b', 'id\n0\n'), { append: true }));
    expect([contentOf(path('a')), contentOf(path('b'))]).toEqual(['id,x\n', 'id\n0\n']);
  });

  test('.gz implies gzip, which can be appended to', async () => {
    const output = scratch()('out.csv.gz');
    await csv(numbered(5), output);
    await csv(numbered(1, 6), output, { append: true });
    expect(String(execFileSync('gzip', ['-dc', output]))).toBe('id\n1\n2\n3\n4\n5\n6\n');
  });

  test.each(Object.entries(FORMATS))('each part of split %s stands alone', async (_name, { options, read }) => {
    const path = scratch();
    const records = numbered(25).map(({ id }) => ({ name: `n${id}` }));
    const [extension, unwrap] = ['parquet', 'xlsx'].includes(options.encode) ? ['', Buffer.from] : ['.gz', gunzipSync];
    await serialize(records, {
      ...options,
      threads,
      batchSize: 7,
      splitRecords: 10,
      output: path(`{part}${extension}`),
    });
    expect(readdirSync(path())).toEqual(['00001', '00002', '00003'].map((part) => part + extension));
    for (const [i, name] of readdirSync(path()).entries()) {
      expect(await read(unwrap(readFileSync(path(name))))).toEqual(records.slice(10 * i, 10 * i + 10));
    }
  });

  test('a failed split leaves no part', async () => {
    const path = scratch();
    await failureOf(csv(BAD, path('{part}'), { splitRecords: 5 }));
    expect(readdirSync(path())).toEqual([]);
  });
});

test('a part left by a longer export draws a warning', async () => {
  const path = scratch();
  const warnings = [];
  path('00002', 'old');
  await serialize(numbered(1), {
    encode: 'json',
    output: path('{part}'),
    splitRecords: 5,
    onWarning: (w) => warnings.push(w.code),
  });
  expect(warnings).toEqual(['stale-part']);
});

test.each([false, true])("the caller's streams are ended only on request (end: %s)", async (end) => {
  const node = new Collector();
  await serialize(numbered(2), { encode: 'json', output: node, end });
  expect([node.text, node.writableFinished]).toEqual([jsonLines(numbered(2)), end]);

  const seen = [];
  const web = new WritableStream({
    write: (chunk) => void seen.push(Buffer.from(chunk).toString()),
    close: () => void seen.push('closed'),
  });
  await serialize(numbered(1), { encode: 'json', output: web, end });
  expect([seen, web.locked]).toEqual([end ? ['{"id":1}\n', 'closed'] : ['{"id":1}\n'], false]);
});

test('stdout keeps its order with console.log', async () => {
  const { stdout } = await runProgram(
    "console.log('a'); await serialize([{ b: 1 }], { encode: 'json', threads: 1 }); console.log('c');",
  );
  expect(stdout).toBe('a\n{"b":1}\nc\n');
});

test('the array sink gets an item for each header line and record', async () => {
  const output = ['old'];
  await serialize([{ a: 'x\ny' }, { a: 2 }], { encode: 'csv', sink: 'array', output });
  expect(output).toEqual(['old', 'a', '"x\ny"', '2']);
  await failureOf(serialize(BAD, { encode: 'json', types: { id: 'I' }, sink: 'array', output, batchSize: 2 }));
  expect(output).toHaveLength(4);
});

test('the null sink counts the bytes', async () => {
  expect(await serialize(numbered(2), { encode: 'json', sink: 'null' })).toEqual({
    records: 2,
    bytes: 18,
    rejected: 0,
  });
});

test('a stream whose write takes no callback, as behind compression middleware, gets everything', async () => {
  const output = new Collector({ highWaterMark: 100 });
  const { write } = output;
  output.write = (chunk, encoding) => write.call(output, chunk, typeof encoding === 'string' ? encoding : undefined);
  await serialize(numbered(105), { encode: 'json', output, batchSize: 20, end: true });
  expect(output.text).toBe(jsonLines(numbered(105)));
});

test('the failure of the last write to such a stream is not missed', async () => {
  const output = new Collector();
  const { write } = output;
  output._write = (_chunk, _encoding, done) => setTimeout(done, 20, new Error('late'));
  output.write = (chunk, _encoding) => void write.call(output, chunk);
  expect(await failureOf(serialize(numbered(1), { encode: 'json', output }))).toMatchObject({ code: 'sink.write' });
});
