// What a second thread gives partitions whose records are costly to make, and what a stall costs in memory.
import { join } from 'node:path';
import { median, runScript, scratch } from '../measure.js';
import { times, whole } from '../report.js';

const [COUNT, SIZE] = [2_000_000, 250_000];

export function partitions(rounds) {
  const optionsFor = (threads) => ({ encode: 'json', output: join(scratch, 'out.jsonl'), threads });
  const run = (threads) =>
    runScript('partitions.js', { run: 'speed', count: COUNT, size: SIZE, options: optionsFor(threads) }).ms;
  const runs = Array.from({ length: rounds }, () => [run(1), run(2)]);
  const [one, two] = [0, 1].map((i) => median(runs.map((pair) => pair[i])));
  const { peakMb } = runScript('partitions.js', { run: 'memory', options: optionsFor(2) });
  const results = {
    'Eight modules that spend 2 µs on each of 2 M records': `${whole(one)} ms on one thread, ${whole(two)} ms on two: **${times(one / two)}**`,
    'The first stalled, and the others endless': `${whole(peakMb)} MB peak`,
  };
  return { rows: Object.entries(results).map(([Partitions, Result]) => ({ Partitions, Result })) };
}
