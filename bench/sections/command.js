// The command on a tiny file and on a huge one.
import { rmSync, statSync } from 'node:fs';
import { inputFile } from '../compare.js';
import { COMMAND, median, runCommand } from '../measure.js';
import { whole } from '../report.js';

const HUGE_RECORDS = 23_000_000;

export async function command(rounds) {
  const convert = (input) => runCommand([process.execPath, COMMAND, input, '-o', '/dev/null']);
  const tiny = await inputFile('csv', 'orders', 9);
  const runs = Array.from({ length: 7 * rounds }, () => [convert(tiny), runCommand([process.execPath, '-e', '0'])]);
  const [ours, node] = [0, 1].map((i) => median(runs.map((run) => run[i].ms)));

  const huge = await inputFile('csv', 'orders', HUGE_RECORDS);
  const [gigabytes, { peakMb }] = [statSync(huge).size / 1e9, convert(huge)];
  rmSync(huge);
  const results = {
    '10 lines': `${whole(ours)} ms, of which Node's own start is ${whole(node)}`,
    [`${gigabytes.toFixed(1)} GB`]: `${whole(peakMb)} MB peak`,
  };
  return { rows: Object.entries(results).map(([input, Result]) => ({ 'CSV → JSON Lines': input, Result })) };
}
