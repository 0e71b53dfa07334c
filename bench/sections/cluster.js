// What a partition costs beyond its own export: one worker against a loop of exports, in one warm process.
// The manifest's SHA-256 is told from the queue's own cost by a second loop, whose exports take it as a worker's do.
import assert from 'node:assert/strict';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { submit, wait, work } from '../../dist/cluster.js';
import { createSerializer, readFile } from '../../dist/index.js';
import { isInstalled, startRedis } from '../../test/support/servers.js';
import { inputFile } from '../compare.js';
import { median, scratch } from '../measure.js';
import { whole } from '../report.js';
import { warmPages } from '../warm.js';

const PARTITIONS = 6;
/** The differences sought are smaller than the noise of one round. */
const REPEATS = 5;
const directory = join(scratch, 'job');

/** No option asks for the hash, so this reaches for the setting that a worker turns on. */
async function alone(file, options, hashes) {
  for (let i = 0; i < PARTITIONS; i++) {
    const serializer = createSerializer({ ...options, output: join(directory, `${i}`) });
    const { settings, reporter } = serializer.constructor.exportOf(serializer);
    settings.hashes = hashes;
    await serializer.sendAll(readFile(file));
    await serializer.close();
    assert.equal(reporter.sha256 !== undefined, hashes);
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

async function rowsFor(encode, count, rounds, redis) {
  const file = await inputFile('csv', 'orders', count);
  const times = [];
  for (let round = 0; round < rounds * REPEATS; round++) {
    const plain = await inNewDirectory(() => timed(() => alone(file, { encode }, false)));
    const hashed = await inNewDirectory(() => timed(() => alone(file, { encode }, true)));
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
  try {
    for (const [encode, count] of [
      ['json', 10],
      ['json', 1e6],
      ['parquet', 1e6],
    ]) {
      rows.push(...(await rowsFor(encode, count, rounds, redis.url)));
    }
  } finally {
    await worker.close();
    await redis.stop();
  }
  return { rows };
}
