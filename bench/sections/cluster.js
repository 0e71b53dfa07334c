// What a partition costs beyond its own export: one worker against a loop of `serialize`, in one warm process.
// The manifest's SHA-256 is told from the queue's own cost by a second loop, beside which a thread hashes as many bytes.
import assert from 'node:assert/strict';
import { once } from 'node:events';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { Worker } from 'node:worker_threads';
import { submit, wait, work } from '../../dist/cluster.js';
import { readFile, serialize } from '../../dist/index.js';
import { isInstalled, startRedis } from '../../test/support/servers.js';
import { inputFile } from '../compare.js';
import { median, scratch } from '../measure.js';
import { whole } from '../report.js';
import { warmPages } from '../warm.js';

const PARTITIONS = 6;
/** The differences sought are smaller than the noise of one round. */
const REPEATS = 5;
const directory = join(scratch, 'job');

const HASHER = `
  const { parentPort } = require('node:worker_threads');
  const piece = Buffer.alloc(2 ** 20, 1);
  parentPort.on('message', (bytes) => {
    const hash = require('node:crypto').createHash('sha256');
    for (let left = bytes; left > 0; left -= piece.length) hash.update(piece.subarray(0, left));
    parentPort.postMessage(hash.digest('hex'));
  });`;

async function alone(file, options, beside = () => {}) {
  for (let i = 0; i < PARTITIONS; i++) {
    await Promise.all([serialize(readFile(file), { ...options, output: join(directory, `${i}`) }), beside()]);
  }
}

async function timed(run) {
  const started = performance.now();
  return { result: await run(), ms: performance.now() - started };
}

async function inNewDirectory(run) {
  mkdirSync(directory);
  warmPages(join(directory, 'warm'));
  return run().finally(() => rmSync(directory, { recursive: true }));
}

async function queued(file, options, redis, count) {
  const job = { options, partitions: Array(PARTITIONS).fill({ file }), directory };
  const submitting = await timed(() => submit(job, { redis }));
  const working = await timed(() => wait(submitting.result.id, { redis }));
  assert.equal(working.result.records, PARTITIONS * count);
  return { clustered: working.ms, submitting: submitting.ms };
}

async function rowsFor(encode, count, rounds, redis, hasher) {
  const file = await inputFile('csv', 'orders', count);
  const { bytes } = await serialize(readFile(file), { encode, sink: 'null' });
  const hash = () => {
    hasher.postMessage(bytes);
    return once(hasher, 'message');
  };
  const times = [];
  for (let round = 0; round < rounds * REPEATS; round++) {
    const plain = await inNewDirectory(() => timed(() => alone(file, { encode })));
    const hashed = await inNewDirectory(() => timed(() => alone(file, { encode }, hash)));
    const job = await inNewDirectory(() => queued(file, { encode }, redis, count));
    times.push({ plain: plain.ms, hashed: hashed.ms, ...job });
  }
  const perPartition = (figure) => median(times.map(figure)) / PARTITIONS;
  const plain = perPartition((ms) => ms.plain);
  const added = (ms) => (count < 1e6 ? `${whole(ms)} ms` : `${whole((100 * ms) / plain)}%`);
  const Partition = `${whole(count)} orders, CSV → ${encode}`;
  return [
    { Partition, Step: 'The export alone', Cost: `${whole(plain)} ms` },
    { Partition, Step: 'SHA-256 adds', Cost: added(perPartition((ms) => ms.hashed - ms.plain)) },
    { Partition, Step: 'The queue adds', Cost: added(perPartition((ms) => ms.clustered - ms.hashed)) },
    { Partition, Step: 'Submitting, once for the job', Cost: `${whole(median(times.map((ms) => ms.submitting)))} ms` },
  ];
}

export async function cluster(rounds) {
  const rows = [];
  if (!isInstalled('redis-server')) return { rows };
  const redis = await startRedis();
  const worker = await work({ redis: redis.url });
  const hasher = new Worker(HASHER, { eval: true });
  try {
    for (const [encode, count] of [
      ['json', 10],
      ['json', 1e6],
      ['parquet', 1e6],
    ]) {
      rows.push(...(await rowsFor(encode, count, rounds, redis.url, hasher)));
    }
  } finally {
    await hasher.terminate();
    await worker.close();
    await redis.stop();
  }
  return { rows };
}
