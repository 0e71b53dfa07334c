// Runs jobs on three worker processes while it kills and pauses workers and restarts Redis at random, and checks that
// each result is one machine's. Usage: node bench/soak.js [runs] [first seed]
import assert from 'node:assert/strict';
import { spawn } from 'node:child_process';
import { createHash } from 'node:crypto';
import { once } from 'node:events';
import { mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { fileURLToPath } from 'node:url';
import { submit, wait } from '../dist/cluster.js';
import { readFile, serialize, serializeToString } from '../dist/index.js';
import { startRedis } from '../test/support/servers.js';

const COMMAND = fileURLToPath(new URL('../dist/cli.cjs', import.meta.url));
const WORKERS = 3;
const LOCK_MS = 1000;
const RECORDS = 24_000;
const MAX_FAULTS = 5;
const TIME_LIMIT_MS = 90_000;
const OUTPUTS = [
  ['all.csv', { encode: 'csv' }],
  ['all.jsonl.gz', { encode: 'json' }],
  ['all.json.zst', { encode: 'json', array: true }],
];

/** Drops a few records, and takes its time over some, so that the faults come in mid-part. */
const MAP = `const clock = new Int32Array(new SharedArrayBuffer(4));
export default (record) => {
  if (record.id % 200 === 0) Atomics.wait(clock, 0, 0, 25);
  return record.id % 97 === 0 ? undefined : record;
};`;

/** Returns a function that gives a whole number below its argument. */
function randomFrom(seed) {
  let count = 0;
  return (limit) => createHash('sha256').update(`${seed} ${count++}`).digest().readUInt32LE() % limit;
}

class Cluster {
  faults = { kill: 0, pause: 0, restart: 0 };
  #workers = [];

  async start() {
    this.redis = await startRedis();
    this.#workers = await Promise.all(Array.from({ length: WORKERS }, () => this.#startWorker()));
  }

  async stop() {
    for (const worker of this.#workers) worker.kill('SIGKILL');
    await this.redis.stop();
  }

  async disturb(below) {
    const [fault, victim] = [['kill', 'kill', 'pause', 'pause', 'restart'][below(5)], below(WORKERS)];
    this.faults[fault]++;
    if (fault === 'kill') {
      this.#workers[victim].kill('SIGKILL');
      this.#workers[victim] = await this.#startWorker();
    } else if (fault === 'pause') {
      // It may wake before it has lost its partition, or after another has written it.
      const worker = this.#workers[victim];
      worker.kill('SIGSTOP');
      setTimeout(() => worker.kill('SIGCONT'), below(3 * LOCK_MS)).unref();
    } else {
      await this.redis.kill();
      await sleep(below(300));
      await this.redis.start();
    }
  }

  async #startWorker() {
    const flags = ['--redis', this.redis.url, '--lock-duration', String(LOCK_MS), '--threads', '0'];
    const worker = spawn(process.execPath, [COMMAND, 'cluster', 'work', ...flags], {
      stdio: ['ignore', 'ignore', 'pipe'],
    });
    assert.match(String(await once(worker.stderr, 'data')), /Waiting/);
    return worker;
  }
}

function inputOf(below) {
  const line = (id) => (below(500) === 0 ? `${id},too,many,cells` : `${id},"note\n${below(1e6)}",${below(1e4) / 100}`);
  return `id,note,price\n${Array.from({ length: RECORDS }, (_, id) => `${line(id + 1)}\n`).join('')}`;
}

const contentOf = (path) => serializeToString(readFile(path), { encode: 'json' });

async function runOnce(cluster, seed, folder) {
  const below = randomFrom(seed);
  const at = (name) => join(folder, name);
  const [name, format] = OUTPUTS[below(OUTPUTS.length)];
  writeFileSync(at('in.csv'), inputOf(below));
  writeFileSync(at('slow.mjs'), MAP);
  const queue = { redis: cluster.redis.url };
  const options = { ...format, batchSize: 200, sample: 100, map: { module: at('slow.mjs') } };
  const places = { directory: at('parts'), join: at(name), rejects: at('rejects.jsonl') };
  const { id } = await submit(
    { options, partitions: [{ file: at('in.csv') }], partitionCount: 6 + below(10), ...places },
    queue,
  );

  let isOver = false;
  const outcome = wait(id, { ...queue, signal: AbortSignal.timeout(TIME_LIMIT_MS) });
  const over = Promise.allSettled([outcome]).then(() => {
    isOver = true;
  });
  for (let faults = 0; faults < MAX_FAULTS; faults++) {
    await Promise.race([over, sleep(below(400))]);
    if (!isOver) await cluster.disturb(below);
  }
  const manifest = await outcome;

  const lines = [];
  const map = (record) => (record.id % 97 === 0 ? undefined : record);
  const onReject = (error) => lines.push(error.line);
  const alone = await serialize(readFile(at('in.csv')), { ...options, map, onReject, output: at(`one-${name}`) });
  const rejects = readFileSync(places.rejects, 'utf8').split('\n').slice(0, -1);
  assert.deepEqual([manifest.records, manifest.rejected], [alone.records, alone.rejected]);
  assert.deepEqual(
    rejects.map((entry) => JSON.parse(entry).line),
    lines,
  );
  assert.ok((await contentOf(places.join)) === (await contentOf(at(`one-${name}`))), 'the joined file differs');
  for (const { file, sha256 } of manifest.parts) {
    assert.equal(
      createHash('sha256')
        .update(readFileSync(join(places.directory, file)))
        .digest('hex'),
      sha256,
    );
  }
  assert.equal(readdirSync(places.directory).filter((file) => file.startsWith('part-')).length, manifest.parts.length);
}

/** Resolves to the count of each kind of fault, or rejects with the seed whose result was wrong. */
export async function soak(runs, firstSeed = 1) {
  const cluster = new Cluster();
  try {
    await cluster.start();
    for (let seed = firstSeed; seed < firstSeed + runs; seed++) {
      const folder = mkdtempSync(join(tmpdir(), 'rowmill-soak-'));
      await runOnce(cluster, seed, folder).catch((cause) => {
        throw new Error(`The run with seed ${seed} failed. Its files are in ${folder}.`, { cause });
      });
      rmSync(folder, { recursive: true, maxRetries: 3 });
    }
    return cluster.faults;
  } finally {
    await cluster.stop();
  }
}

if (process.argv[1] === fileURLToPath(import.meta.url)) {
  const [runs = 50, firstSeed = 1] = process.argv.slice(2).map(Number);
  const { kill, pause, restart } = await soak(runs, firstSeed);
  console.log(
    `${runs} runs equal one machine's, through ${kill} kills, ${pause} pauses and ${restart} restarts of Redis.`,
  );
}
