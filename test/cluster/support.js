import { readFileSync } from 'node:fs';
import { submit, wait, work } from 'rowmill/cluster';
import { afterAll, beforeAll, beforeEach } from 'vitest';
import { scratch } from '../support/exports.js';
import { rowmill } from '../support/processes.js';
import { startRedis } from '../support/servers.js';

export const contentOf = (path) => readFileSync(path, 'utf8');

/** A Redis for the tests of one block, with a worker in this process if asked for, and a folder for each test. */
export function useCluster({ hasWorker }) {
  const cluster = {
    run: async (job, options) => wait((await submit(job, { ...cluster.queue, ...options })).id, cluster.queue),
    /** Runs a job by the command, in the test's folder. */
    command: (...args) =>
      rowmill(['cluster', 'submit', ...args, '--directory', 'out', '--redis', cluster.server.url, '--wait'], {
        cwd: cluster.at(),
      }),
    manifest: () => JSON.parse(contentOf(cluster.at('out/manifest.json'))),
  };
  let worker;
  beforeAll(async () => {
    cluster.server = await startRedis();
    cluster.queue = { redis: cluster.server.url };
    if (hasWorker) worker = await work(cluster.queue);
  });
  afterAll(async () => {
    await worker?.close();
    await cluster.server.stop();
  });
  beforeEach(() => {
    cluster.at = scratch();
    if (!hasWorker) cluster.server.command('flushall');
  });
  return cluster;
}
