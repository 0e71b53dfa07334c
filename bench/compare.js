// Runs rowmill and its peers in turn on one job.
import { existsSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { serialize } from '../dist/index.js';
import { isInstalled, startMariadb, startMysql, startPostgres } from '../test/support/servers.js';
import { distinctRecords } from './data.js';
import { COMMAND, medians, NODE_26, runCommand, runScript, scratch } from './measure.js';
import { verify } from './verify.js';
import { warmPages } from './warm.js';
import { repeat } from './workloads.js';

const SERVERS = {
  postgres: ['postgres', startPostgres],
  mariadb: ['mariadbd', startMariadb],
  mysql: ['mysqld', () => startMysql({ flags: ['--local-infile=1'] })],
};

export async function inputFile(format, shape, count) {
  const output = join(scratch, `${shape}-${count}.${format}`);
  if (!existsSync(output))
    await serialize(repeat(distinctRecords(shape), count), { encode: format === 'csv' ? 'csv' : 'json', output });
  return output;
}

async function runOnce(job, contender, target, server) {
  const { peer, count, command } = contender;
  if (job.input) {
    const input = await inputFile(job.input, job.shape, count);
    const words = command?.(input, target) ?? [process.execPath, COMMAND, input, '-o', target];
    warmPages(target);
    return runCommand(words);
  }
  const where = job.options.encode === 'dbi' ? { dsn: server?.dsn ?? `sqlite:${target}` } : { output: target };
  const task = {
    shape: job.shape,
    source: job.source,
    count,
    peer,
    options: { ...job.options, ...where },
    target: server?.dsn ?? target,
  };
  return runScript('contender.js', task, job.node ? NODE_26 : undefined);
}

/** Returns the medians for rowmill and then for each peer, or nothing if the job cannot run on this machine. */
export async function compare(job, rounds) {
  const [binary, startServer] = SERVERS[job.server] ?? [];
  if ((binary && !isInstalled(binary)) || (job.node && !existsSync(NODE_26))) return undefined;
  const contenders = [{}, ...job.peers].map((contender) => ({
    count: job.count * (contender.share ?? 1),
    ...contender,
    runs: [],
  }));
  const target = join(scratch, `out.${job.format}`);
  const server = await startServer?.();
  try {
    for (let round = 0; round < rounds; round++) {
      for (const contender of contenders) {
        contender.runs.push(await runOnce(job, contender, target, server));
        if (round === 0) await verify(job, target, distinctRecords(job.shape), contender, server);
        rmSync(target, { force: true });
        await server?.query('drop table t');
      }
    }
  } finally {
    await server?.stop();
  }
  return contenders.map(({ runs, count, peer }) => {
    const { ms, callerMs, cpuMs, peakMb } = medians(runs);
    const [ns, callerNs, cpuNs] = [ms, callerMs, cpuMs].map((time) => (time * 1e6) / count);
    return { peer, count, ns, callerNs, cpuNs, peakMb };
  });
}
