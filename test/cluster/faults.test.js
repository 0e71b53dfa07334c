// Workers that are broken or killed, and a Redis that fails over or loses keys.
import { once } from 'node:events';
import { existsSync, rmSync } from 'node:fs';
import { connect, createServer } from 'node:net';
import { status, submit, wait, work } from 'rowmill/cluster';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, fixture, jsonLines, numbered, parseLines, until } from '../support/exports.js';
import { commandLine, start } from '../support/processes.js';
import { isInstalled, startRedis } from '../support/servers.js';
import { contentOf, useCluster } from './support.js';

describe.runIf(isInstalled('redis-server'))('a job survives', () => {
  const cluster = useCluster({ hasWorker: false });
  const attempts = () => parseLines(contentOf(cluster.at('log'))).filter(({ pid }) => pid !== process.pid);

  function jobOf(count, troubles = []) {
    const log = cluster.at('log', '');
    const partitions = numbered(count, 0).map(({ id }) => ({
      module: fixture('partition.js'),
      argument: { first: 1 + 100 * id, count: 100, log, ...troubles[id] },
    }));
    return { options: { encode: 'json' }, partitions, directory: cluster.at('out'), join: cluster.at('all.jsonl') };
  }

  async function startWorker(env, ...flags) {
    const worker = start(commandLine('cluster', 'work', '--redis', cluster.server.url, '--threads', '0', ...flags), {
      env,
    });
    await until(() => worker.said.stderr.includes('Waiting'));
    return worker;
  }

  async function workHere(options = cluster.queue) {
    const worker = await work({ ...options, threads: 0 });
    onTestFinished(() => worker.close());
  }

  async function expectWhole({ id, partitions }, options = cluster.queue) {
    await wait(id, options);
    expect(contentOf(cluster.at('all.jsonl'))).toBe(jsonLines(numbered(100 * partitions)));
  }

  test('a broken worker, which hands partitions back and says why while the healthy one is busy', async () => {
    const submitted = await submit(jobOf(3, [{ waitsWhile: cluster.at('hold', '') }]), {
      ...cluster.queue,
      attempts: 1,
    });
    await startWorker();
    await until(() => attempts().length === 1);
    const broken = await startWorker({ PARTITION_FAULT: 'ENOSPC' });
    await until(async () => (await status(submitted.id, cluster.queue)).failures.length === 2);
    expect(broken.said.stderr).toMatch(/hands partition 2 of job-\w+ back.*ENOSPC/);
    rmSync(cluster.at('hold'));
    await expectWhole(submitted);
  });

  test('a worker whose fault has no code, since a retry goes to another', async () => {
    const submitted = await submit(jobOf(2, [{ waitsWhile: cluster.at('hold', '') }]), {
      ...cluster.queue,
      attempts: 2,
    });
    await startWorker();
    await until(() => attempts().length === 1);
    await startWorker({ PARTITION_FAULT: 'no licence' });
    await until(() => Number(cluster.server.command('hget', `bull:rowmill:${submitted.id}-1`, 'ats')) > 2);
    rmSync(cluster.at('hold'));
    await expectWhole(submitted);
  });

  test('unless every worker fails it: then it ends, with the cause', async () => {
    const { id } = await submit(jobOf(20), { ...cluster.queue, attempts: 2 });
    await Promise.all([1, 2].map(() => startWorker({ PARTITION_FAULT: 'EACCES' })));
    expect((await failureOf(wait(id, cluster.queue))).message).toMatch(/20 partitions failed.*EACCES/);
    expect((await status(id, cluster.queue)).failures).toHaveLength(20);
    expect(cluster.server.command('keys', `*${id}-*`).trim()).toBe('');
  });

  test('a failover', async () => {
    const servers = await Promise.all([startRedis(), startRedis()]);
    onTestFinished(() => Promise.all(servers.map((server) => server.stop())));
    let primary = servers[0];
    const address = createServer((client) => {
      const server = connect(new URL(primary.url).port, '127.0.0.1');
      client.on('error', () => server.destroy()).pipe(server);
      server.on('error', () => client.destroy()).pipe(client);
    }).listen(0, '127.0.0.1');
    onTestFinished(() => void address.close());
    await once(address, 'listening');
    const queue = { redis: `redis://127.0.0.1:${address.address().port}` };
    await workHere(queue);

    primary = servers[1];
    servers[0].command('replicaof', '127.0.0.1', new URL(primary.url).port);
    await expectWhole(await submit(jobOf(2), queue), queue);
  });

  test.each(['wait', 'waiting-children', 'ID', 'ID-1', 'ID:dependencies', 'meta'])(
    'the loss of the key %s, once it is submitted again',
    async (key) => {
      const job = jobOf(3);
      const { id } = await submit(job, cluster.queue);
      expect(cluster.server.command('del', `bull:rowmill:${key.replace('ID', id)}`).trim()).toBe('1');
      const submitted = await submit(job, cluster.queue);
      await workHere();
      await expectWhole(submitted);
      expect(cluster.server.command('keys', `*${id}?*`).trim()).toBe('');
    },
  );

  test('the loss of a key while a partition is in hand, if someone waits for it', async () => {
    const submitted = await submit(jobOf(2, [{ waitsWhile: cluster.at('hold', '') }]), cluster.queue);
    await startWorker();
    await until(() => attempts().length === 1);
    cluster.server.command('del', 'bull:rowmill:active', 'bull:rowmill:wait');
    rmSync(cluster.at('hold'));
    await expectWhole(submitted);
  });

  test('being submitted again while it runs, which repeats no work', async () => {
    const job = jobOf(2, [{ waitsWhile: cluster.at('hold', '') }]);
    await submit(job, cluster.queue);
    await startWorker();
    await until(() => attempts().length === 1);
    const submitted = await submit(job, cluster.queue);
    rmSync(cluster.at('hold'));
    await expectWhole(submitted);
    expect([attempts().length, existsSync(cluster.at('out/manifest.json'))]).toEqual([2, true]);
  });
});
