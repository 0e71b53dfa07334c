// Inputs that are long, many, padded, cut short or never closed.
import { execFileSync } from 'node:child_process';
import { mkdirSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { gzipSync } from 'node:zlib';
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, jsonLines, numbered, parseLines, recordsOf, scratch, until } from '../support/exports.js';
import { arriving, read } from '../support/inputs.js';
import { typesIn } from '../support/parquet.js';
import { commandLine, rowmill, run, start } from '../support/processes.js';

const lines = (count, make) => Array.from({ length: count }, (_, i) => `${make(i + 1)}\n`).join('');
const withHeap = (megabytes) => ({ env: { NODE_OPTIONS: `--max-old-space-size=${megabytes}` } });

describe('gzip', () => {
  const [first, second, zeros] = [gzipSync('id\n1\n'), gzipSync('2\n'), Buffer.alloc(512)];

  test('members after zeros are read, wherever the chunks end', async () => {
    const whole = Buffer.concat([first, zeros, second, zeros]);
    for (const cut of [0, 5, first.length, first.length + 1, first.length + 512, first.length + 513, whole.length - 9])
      expect(await recordsOf(readFile(arriving(whole.subarray(0, cut), whole.subarray(cut))))).toEqual(numbered(2));
  });

  test('that ends in zeros is not appended to', async () => {
    const output = scratch()('a.csv.gz', Buffer.concat([first, zeros]));
    expect((await failureOf(exported(numbered(1), { encode: 'csv', output, append: true }))).message).toMatch(/zeros/);
  });

  test('anything else after zeros is an error', async () => {
    expect((await failureOf(read(Buffer.concat([first, zeros, Buffer.from('2\n3\n')])))).message).toMatch(/gzip/);
  });

  test.each([100, undefined])(
    'that is cut short fails with an earlier bad record, in batches of %s',
    async (batchSize) => {
      const text = lines(4000, (id) => (id === 3700 ? '{"id":' : `{"id":${(id * 7919) % 10_007}}`));
      const path = scratch()('a.jsonl.gz', gzipSync(text).subarray(0, -50));
      expect(await failureOf(exported(readFile(path), { batchSize }))).toMatchObject({ record: 3700 });
      expect((await failureOf(exported(readFile(path), { batchSize, onReject() {} }))).message).toMatch(
        /gzip.*end of file/,
      );
    },
  );
});

describe.runIf(process.platform === 'linux')('a named pipe', () => {
  function pipe() {
    const path = scratch()('feed');
    execFileSync('mkfifo', [path]);
    return path;
  }

  test('is waited for, and read to its end', async () => {
    const path = pipe();
    const reading = recordsOf(readFile(path));
    await run(['sh', '-c', `printf 'id\\n1\\n2\\n' > ${path}`]);
    expect(await reading).toEqual(numbered(2));
  });

  test('is let go by an export that is aborted while it waits', async () => {
    const path = pipe();
    expect(await failureOf(exported(readFile(path), { signal: AbortSignal.timeout(100) }))).toMatchObject({
      code: 'aborted',
    });
    const reading = exported(readFile(path));
    await run(['sh', '-c', `(echo id; seq 100000) > ${path}`]);
    expect(parseLines((await reading).text)).toEqual(numbered(100_000));
  });

  test('that stays open holds up neither a limit nor a signal', async () => {
    const path = pipe();
    const feed = await open(path, 'r+');
    await feed.write(jsonLines(numbered(3)));
    expect(await rowmill([path, '--limit', '2'])).toMatchObject({ code: 0, stdout: jsonLines(numbered(2)) });
    await feed.write(jsonLines(numbered(3)));
    const child = start(commandLine(path, '--from', 'jsonl', '--sample', '1'));
    await until(() => child.said.stdout !== '');
    child.kill('SIGTERM');
    expect(await child.ended.finally(() => feed.close())).toMatchObject({ code: 143 });
  });
});

test('a sample may span more files than can be open', async () => {
  const at = scratch();
  mkdirSync(at('in'));
  const { bytes } = await exported(numbered(1), { encode: 'parquet' });
  for (let i = 0; i < 200; i++) at(`in/${i}.parquet`, bytes);
  const { stdout, stderr } = await run(['sh', '-c', 'ulimit -n 100; exec "$@"', '-', ...commandLine(at('in'))]);
  expect([stdout, stderr]).toEqual(['{"id":1}\n'.repeat(200), '']);
});

test.each([
  ['', 1],
  ['2', 2],
])('over 64 MiB of empty rows are skipped, before %j', async (last, count) => {
  const row = (first) => `${first}${','.repeat(99)}\r\n`;
  const header = numbered(100).map(({ id }) => `c${id}`);
  const path = scratch()('a.csv', `${header}\r\n${row(1)}${row('').repeat(700_000)}${last && row(last)}`);
  const { summary, warnings } = await exported(readFile(path));
  expect(summary.records).toBe(count);
  expect(warnings).toMatchObject([{ code: 'skipped-rows', message: expect.stringContaining('700,000 rows') }]);
});

describe('a long YAML list', () => {
  const list = (make) => lines(3000, (id) => `- ${make(id)}\n  # note`);

  test('is read in a heap that could not hold it', async () => {
    const path = scratch()(
      'a.yaml',
      lines(25_000, (id) => `- id: ${id}\n  at: {x: 1, y: [2, 3]}`),
    );
    const { stdout, stderr } = await rowmill([path, '--fields', 'id', '--threads', '0'], withHeap(80));
    expect([parseLines(stdout), stderr]).toEqual([numbered(25_000), '']);
  });

  test('keeps its anchors and its version throughout', async () => {
    const items = list((id) => (id === 2000 ? '&base {on: no}' : '<<: *base'));
    const { records } = await read(`%YAML 1.1\n---\n- &base {on: yes}\n${items}`, { from: 'yaml' });
    expect(records).toEqual(numbered(3001, 0).map(({ id }) => ({ on: id < 2000 })));
  });

  test.each([
    ['{a: 1, a: 2}', /repeated/],
    ['a: *unknown', /alias/],
    ['7', /must be a map/],
  ])('tells of a late %s', async (item, message) => {
    const failure = await failureOf(
      read(
        list((id) => (id === 2900 ? item : `a: ${id}`)),
        { from: 'yaml' },
      ),
    );
    expect(failure.message).toMatch(message);
    if (!item.includes('*')) expect(failure.line).toBe(5799);
  });

  test('inside a map is refused if it would exhaust the heap', async () => {
    const path = scratch()('a.yaml', `items:\n${lines(60_000, (id) => `- {id: ${id}}`)}`);
    expect(await rowmill([path], withHeap(80))).toMatchObject({ code: 1, stderr: expect.stringContaining('not fit') });
  });
});

test.each(['- id: 1\n\tname: Ann\n  city: Oslo\n', 'a:\n\tb: 1\n'])('the tab in the YAML %j is named', async (text) => {
  expect(await failureOf(read(text, { from: 'yaml' }))).toMatchObject({
    line: 2,
    message: expect.stringMatching(/a tab/),
  });
});

describe('MessagePack', () => {
  const listOf = (count) => Buffer.from(`dd${count.toString(16).padStart(8, '0')}`, 'hex');
  const record = Buffer.concat([Buffer.from('81a173da03e8', 'hex'), Buffer.alloc(1000, 'x')]);

  test('has lists of any length', async () => {
    const path = scratch()(
      'a.msgpack',
      Buffer.concat([listOf(70_000), ...Array(70_000).fill(record), listOf(0), record]),
    );
    expect((await exported(readFile(path))).summary.records).toBe(70_001);
  });

  test('may not end inside a list', async () => {
    expect((await failureOf(read(Buffer.concat([listOf(2), record])))).message).toMatch(/ends inside a list/);
  });

  test('keeps a timestamp of microseconds a timestamp', async () => {
    const seen = '2030-01-02T03:04:05.123456Z';
    const { bytes } = await exported([{ seen }], { encode: 'msgpack', types: { seen: 'T' } });
    expect((await exported(readFile(arriving(bytes)), { encode: 'msgpack' })).bytes).toEqual(bytes);
    const copy = await exported(readFile(arriving(bytes)), { encode: 'parquet' });
    expect(await typesIn(scratch()('a.parquet', copy.bytes))).toEqual({ seen: 'TIMESTAMP WITH TIME ZONE' });
    expect((await read(copy.bytes)).records).toEqual([{ seen }]);
  });
});
