// Where the time goes, and what threads buy.
import { rmSync } from 'node:fs';
import { join } from 'node:path';
import { inputFile } from '../compare.js';
import { jobs } from '../jobs.js';
import { medians, runScript, scratch } from '../measure.js';
import { times, whole } from '../report.js';

const jobsOf = (...names) => jobs.filter(({ id, shape }) => names.includes(`${id} ${shape}`));

/** Runs the job under each set of options in turn. Returns the costs of each, per record. */
async function costs({ shape, count, source, format, input, options }, rounds, summarise, variantsOf) {
  const target = join(scratch, `out.${format}`);
  const encoding = options ?? { encode: format === 'csv' ? 'csv' : 'json' };
  const variants = variantsOf(encoding, { output: target });
  const task = { shape, count, source, target, input: input && (await inputFile(input, shape, count)) };
  const runs = variants.map(() => []);
  for (let round = 0; round < rounds; round++) {
    for (const [i, variant] of variants.entries()) {
      runs[i].push(runScript('contender.js', { ...task, options: variant }));
      rmSync(target, { force: true });
    }
  }
  const perRecord = (ms) => (ms * 1e6) / count;
  return runs
    .map(summarise)
    .map(({ ms, callerMs, cpuMs }) => ({ ns: perRecord(ms), caller: perRecord(callerMs), cpu: perRecord(cpuMs) }));
}

/** A difference of medians would be mostly noise. */
const quickest = (runs) => runs.toSorted((a, b) => a.cpuMs - b.cpuMs)[0];

export async function stages(rounds) {
  const rows = [];
  for (const job of jobsOf('jsonl events', 'jsonl orders', 'csv-jsonl orders')) {
    const [taken, encoded, written] = await costs(job, rounds, quickest, (encoding, where) =>
      [{ encode: 'null' }, { ...encoding, sink: 'null' }, { ...encoding, ...where }].map((options) => ({
        ...options,
        threads: 0,
      })),
    );
    rows.push({
      Job: `${job.title}, ${job.shape}`,
      'Pack or parse': whole(taken.cpu),
      Encode: whole(encoded.cpu - taken.cpu),
      Write: whole(written.cpu - encoded.cpu),
    });
  }
  return { rows };
}

export async function threads(rounds) {
  const rows = [];
  for (const job of jobsOf('jsonl orders', 'parquet orders', 'csv-jsonl orders')) {
    console.error(`${job.title}, ${job.shape}`);
    const [none, two, usual] = await costs(job, rounds, medians, (encoding, where) =>
      [0, 2, undefined].map((threads) => ({ ...encoding, ...where, threads })),
    );
    rows.push({
      Job: `${job.title}, ${job.shape}`,
      '`threads: 0`': whole(none.ns),
      '`threads: 2`': whole(two.ns),
      Default: whole(usual.ns),
      'Default over 0': times(none.ns / usual.ns),
      Caller: whole(two.caller),
      'Cores to saturate the caller (projection)': whole(two.cpu / two.caller),
    });
  }
  return { rows };
}
