// What a partition costs beyond its own export: one worker against a loop of `serialize`, in one warm process.
import assert from 'node:assert/strict';
import { mkdirSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { submit, wait, work } from '../../dist/cluster.js';
import { readFile, serialize } from '../../dist/index.js';
import { isInstalled, startRedis } from '../../test/support/servers.js';
import { inputFile } from '../compare.js';
import { median, scratch } from '../measure.js';
import { whole } from '../report.js';
import { warmPages } from '../warm.js';

const PARTITIONS = 8;
const directory = join(scratch, 'job');

async function alone(file, options) {
  for (let i = 0; i < PARTITIONS; i++) await serialize(readFile(file), { ...options, output: join(directory, `${i}`) });
}

async function queued(file, options, redis, count) {
  const { id } = await submit({ options, partitions: Array(PARTITIONS).fill({ file }), directory }, { redis });
  assert.equal((await wait(id, { redis })).records, PARTITIONS * count);
}

async function msPerPartition(run) {
  mkdirSync(directory);
  warmPages(join(directory, 'warm'));
  const started = performance.now();
  await run();
  const ms = (performance.now() - started) / PARTITIONS;
  rmSync(directory, { recursive: true });
  return ms;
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
      const file = await inputFile('csv', 'orders', count);
      const runs = [[], []];
      for (let round = 0; round < rounds + 2; round++) {
        runs[0].push(await msPerPartition(() => alone(file, { encode })));
        runs[1].push(await msPerPartition(() => queued(file, { encode }, redis.url, count)));
      }
      const [plain, clustered] = runs.map(median);
      rows.push({
        Partition: `${whole(count)} orders, CSV → ${encode}`,
        'Alone, ms': whole(plain),
        'Through the queue, ms': whole(clustered),
        Overhead: count < 1e6 ? `${whole(clustered - plain)} ms` : `${whole(100 * (clustered / plain - 1))}%`,
      });
    }
  } finally {
    await worker.close();
    await redis.stop();
  }
  return { rows };
}
