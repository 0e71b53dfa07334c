import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { createServer } from 'node:net';
import { gunzipSync } from 'node:zlib';
import { readFile, serialize } from 'rowmill';
import { status, submit, wait, work } from 'rowmill/cluster';
import { afterAll, beforeAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import { workload } from '../../bench/workloads.js';
import { exported, failureOf, fixture, jsonLines, numbered, parseLines, scratch, until } from '../support/exports.js';
import { commandLine, rowmill, start } from '../support/processes.js';
import { queryDuckdb } from '../support/readers.js';
import { freePort, isInstalled, startRedis } from '../support/servers.js';

const PARTITION_RECORDS = 2000;

describe.runIf(isInstalled('redis-server'))('with Redis and three workers', () => {
  let server;
  let queue;
  let workers;
  let at;

  beforeAll(async () => {
    server = await startRedis();
    queue = { redis: server.url };
  });
  afterAll(() => server.stop());
  beforeEach(async () => {
    at = scratch();
    const worker = commandLine('cluster', 'work', '--redis', server.url, '--lock-duration', '2000');
    workers = [1, 2, 3].map(() => start(worker));
    await until(() => workers.every((child) => child.said.stderr.includes('Waiting')));
  });

  const runJob = async (job, options) => wait((await submit(job, { ...queue, ...options })).id, queue);
  const attempts = () => parseLines(readFileSync(at('log'))).filter(({ pid }) => pid !== process.pid);

  /** Four partitions of consecutive ids. `troubles` holds more arguments, by index. */
  function moduleJob(troubles) {
    const log = at('log', '');
    const partitions = [0, 1, 2, 3].map((i) => ({
      module: fixture('partition.js'),
      argument: { first: 1 + i * PARTITION_RECORDS, count: PARTITION_RECORDS, log, ...troubles[i] },
    }));
    return { options: { encode: 'json', batchSize: 100 }, partitions, directory: at('out'), join: at('all.jsonl') };
  }

  function expectEveryRecordOnce() {
    expect(readFileSync(at('all.jsonl'), 'utf8') === jsonLines(numbered(4 * PARTITION_RECORDS))).toBe(true);
    expect(readdirSync(at('out/.rowmill')).filter((name) => name.includes('draft'))).toEqual([]);
  }

  test("the joined output is one machine's, byte for byte, and the manifest describes the parts", async () => {
    const orders = workload('orders', 3000);
    const files = [orders.slice(0, 1000), [], orders.slice(1000)].map((part, i) => at(`${i}.jsonl`, jsonLines(part)));
    const partitions = files.map((file) => ({ file }));
    const formats = [
      { encode: 'csv', excel: true, formatTypes: { N: '%.1f' } },
      { encode: 'json', array: true },
      { encode: 'rdb', fields: ['id', 'city'], compress: 'gzip' },
      { encode: 'yaml' },
      { encode: 'msgpack' },
    ];
    for (const options of formats) {
      const [directory, join] = [at(options.encode), at(`all.${options.encode}`)];
      const manifest = await runJob({ options, partitions, directory, join });
      const decoded = (bytes) => (options.compress ? gunzipSync(bytes) : bytes);
      expect(decoded(readFileSync(join)).equals(decoded((await exported(readFile(files), options)).bytes))).toBe(true);
      expect(manifest).toMatchObject({
        version: 1,
        records: 3000,
        parts: [1000, 0, 2000].map((records) => ({ records })),
      });
      for (const { file, bytes, sha256 } of manifest.parts) {
        const content = readFileSync(`${directory}/${file}`);
        expect([content.length, createHash('sha256').update(content).digest('hex')]).toEqual([bytes, sha256]);
      }
    }
  });

  test('all parts have the schema that submit settled', async () => {
    const partitions = ['code\n7\n', 'code\n007\n'].map((text, i) => ({ file: at(`${i}.csv`, text) }));
    await runJob({ options: { encode: 'parquet' }, partitions, directory: at('out') });
    expect(await queryDuckdb(`from '${at('out')}/*.parquet'`)).toEqual([{ code: '7' }, { code: '007' }]);
  });

  test('the command cuts a query by its key, and Redis sees no record', async () => {
    const records = [{ id: null, name: 'needle' }, ...numbered(300).map(({ id }) => ({ id, name: 'needle' }))];
    await serialize(records, { encode: 'dbi', dsn: `sqlite:${at('in.db')}`, table: 't' });
    const job = [at('in.db'), '--query', 'select * from t', '--key', 'id', '--cuts', '100,200'];
    const where = ['--redis', server.url, '--directory', at('out'), '--join', at('all.jsonl')];
    const { code, stdout } = await rowmill(['cluster', 'submit', ...job, ...where, '--wait']);
    expect([code, readFileSync(at('all.jsonl'), 'utf8')]).toEqual([0, jsonLines(records)]);
    const shown = await rowmill(['cluster', 'status', stdout.trim(), '--redis', server.url]);
    expect(shown.stdout).toContain('completed: 3 of 3 partitions, 301 records');
    const stored = server.command('hgetall', `bull:rowmill:${stdout.trim()}`);
    expect([stored.includes(at('out')), stored.includes('needle')]).toEqual([true, false]);
  });

  test('after SIGKILL of a worker in mid-part, every record is there once', async () => {
    const done = runJob(moduleJob({ 1: { waitsWhile: at('hold', '') } }));
    const held = () => attempts().find(({ first }) => first === 1 + PARTITION_RECORDS);
    await until(held);
    process.kill(held().pid, 'SIGKILL');
    rmSync(at('hold'));
    await done;
    expectEveryRecordOnce();
  });

  test('a worker that wakes after losing its partition changes nothing', async () => {
    const done = runJob(moduleJob({ 1: { waitsWhile: at('hold', '') } }));
    const held = () => attempts().find(({ first }) => first === 1 + PARTITION_RECORDS);
    await until(held);
    const sleeper = workers.find(({ pid }) => pid === held().pid);
    sleeper.kill('SIGSTOP');
    rmSync(at('hold'));
    await done;
    sleeper.kill('SIGCONT');
    sleeper.kill('SIGTERM');
    await sleeper.ended;
    expectEveryRecordOnce();
  });

  test('after a Redis restart, every record is there once', async () => {
    const waits = { waitsWhile: at('hold', '') };
    const done = runJob(moduleJob([waits, waits, waits]));
    await until(() => attempts().length >= 3);
    await server.kill();
    rmSync(at('hold'));
    await server.start();
    await done;
    expectEveryRecordOnce();
  });

  test('when Redis goes away, a wait can still be aborted and a worker closed', async () => {
    const side = { ...queue, queue: 'side' };
    const worker = await work(side);
    const { id } = await submit(moduleJob([{ waitsWhile: at('hold', '') }]), side);
    const failure = failureOf(wait(id, { ...side, signal: AbortSignal.timeout(1000) }));
    await until(() => readFileSync(at('log')).length > 0);
    const closed = worker.close();
    await server.kill();
    expect([(await failure).code, await closed]).toEqual(['aborted', undefined]);
    rmSync(at('hold'));
    await until(() => existsSync(at('out/part-00001.jsonl')));
    await server.start();
  });

  test('a failing partition fails the job and is named; submitting again does only that part', async () => {
    const job = moduleJob({ 2: { failsWhile: at('down', '') } });
    const { id } = await submit(job, { ...queue, attempts: 2 });
    expect((await failureOf(wait(id, queue))).message).toContain('Partition 3: the source is down');
    expect(await status(id, queue)).toMatchObject({
      state: 'failed',
      done: 3,
      failures: [{ partition: 3, error: 'the source is down' }],
    });
    expect([existsSync(at('out/manifest.json')), existsSync(at('all.jsonl'))]).toEqual([false, false]);

    rmSync(at('down'));
    at('log', '');
    expect(await submit(job, queue)).toEqual({ id, partitions: 4, missing: 1 });
    await wait(id, queue);
    expect(attempts()).toHaveLength(1);
    expectEveryRecordOnce();
  });

  test('submitting again remakes a part that is gone, and refuses a different job', async () => {
    const job = moduleJob({});
    await runJob(job);
    rmSync(at('out/part-00002.jsonl'));
    const { id, missing } = await submit(job, queue);
    await wait(id, queue);
    expect([missing, existsSync(at('out/part-00002.jsonl'))]).toEqual([1, true]);
    expect((await failureOf(submit({ ...job, options: { encode: 'csv' } }, queue))).message).toContain('another job');
  });
});

describe('without a Redis that answers', () => {
  const job = { options: { encode: 'json' }, partitions: [{ file: 'in.csv' }], directory: 'out' };
  const nowhere = async () => ({ redis: `redis://:hunter2@127.0.0.1:${await freePort()}` });

  test('a closed or silent port is a clear error', async () => {
    const silent = createServer().listen(0, '127.0.0.1');
    onTestFinished(() => void silent.close());
    await once(silent, 'listening');
    for (const options of [await nowhere(), { redis: `redis://127.0.0.1:${silent.address().port}` }]) {
      expect((await failureOf(submit(job, options))).message).toMatch(/^Cannot reach Redis at 127\.0\.0\.1/);
    }
    const { code, stderr } = await rowmill(['cluster', 'work', '--redis', (await nowhere()).redis]);
    expect([code, stderr.includes('--redis'), stderr.includes('hunter2')]).toEqual([1, true, false]);
  });

  test.each([
    [{ options: { encode: 'json', formatTypes: { N: String } } }, 'cannot travel'],
    [{ options: { encode: 'json', output: process.stdout } }, '`output`'],
    [{ options: { encode: 'parquet' }, join: 'all' }, 'cannot be joined'],
    [{ partitions: [{ dsn: 'postgres://me:pw@localhost/db', query: 'select 1', key: 'id', cuts: [] }] }, 'no password'],
  ])('a job that cannot run is refused before any connection: %#', async (change, advice) => {
    const error = await failureOf(submit({ ...job, ...change }, await nowhere()));
    expect(error).toMatchObject({ code: 'option', message: expect.stringContaining(advice) });
  });
});
