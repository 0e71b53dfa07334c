// The modules of the partitions' benchmark, and its runs, each in a process of its own.
import { setTimeout as sleep } from 'node:timers/promises';
import { isMainThread } from 'node:worker_threads';
import { peakMb } from './peak.cjs';

const WORK_MS = 0.002;
const STALL_MS = 5000;

/** Spends 2 µs on each record. */
export function* costly({ from, to }) {
  for (let id = from; id < to; id++) {
    for (const end = performance.now() + WORK_MS; performance.now() < end; );
    yield { id, name: `n${id % 997}`, x: id / 7 };
  }
}

export async function* stalled() {
  yield { id: 0, name: '', x: 0.5 };
  await sleep(10 * STALL_MS, undefined, { ref: false });
}

export function* endless() {
  for (let id = 0; ; id++) yield { id, name: `n${id % 997}`, x: id / 7 };
}

const RUNS = {
  async speed({ readPartitions, serialize }, { count, size, options }) {
    const list = Array.from({ length: count / size }, (_, i) => ({
      module: import.meta.url,
      export: 'costly',
      argument: { from: i * size, to: (i + 1) * size },
    }));
    const started = performance.now();
    const { records } = await serialize(readPartitions(list), options);
    if (records !== count) throw new Error(`${records} records, not ${count}`);
    return { ms: performance.now() - started };
  },

  async memory({ readPartitions, serialize }, { options }) {
    const list = ['stalled', ...Array(7).fill('endless')].map((name) => ({ module: import.meta.url, export: name }));
    await serialize(readPartitions(list), { ...options, sample: 1, signal: AbortSignal.timeout(STALL_MS) }).catch(
      (error) => {
        if (error.code !== 'aborted') throw error;
      },
    );
    return { peakMb: peakMb() };
  },
};

if (isMainThread) {
  const { run, ...task } = JSON.parse(process.argv[2]);
  console.log(JSON.stringify(await RUNS[run](await import('../dist/index.js'), task)));
}
