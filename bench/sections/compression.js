// Compressed CSV, out and in, as whole commands beside DuckDB.
import assert from 'node:assert/strict';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { readFile, serialize } from '../../dist/index.js';
import { inputFile } from '../compare.js';
import { COMMAND, here, medians, runCommand, scratch } from '../measure.js';
import { whole } from '../report.js';

const COUNT = 1e6;

async function race(job, input, extension, rounds) {
  const [ours, theirs] = ['ours', 'theirs'].map((name) => join(scratch, `${name}.${extension}`));
  const runs = [[], []];
  for (let round = 0; round < rounds; round++) {
    for (const path of [ours, theirs]) rmSync(path, { force: true });
    runs[0].push(runCommand([process.execPath, COMMAND, input, '-o', ours]));
    runs[1].push(runCommand([process.execPath, here('duckdb.js'), `copy (from '${input}') to '${theirs}'`]));
  }
  assert.equal((await serialize(readFile(ours), { encode: 'null' })).records, COUNT);
  const [own, peer] = runs.map(medians);
  const row = {
    Job: job,
    'rowmill, ms': whole(own.ms),
    'DuckDB, ms': whole(peer.ms),
    'Times faster': (peer.ms / own.ms).toFixed(2),
    "Size, of DuckDB's": (statSync(ours).size / statSync(theirs).size).toFixed(2),
  };
  return { row, theirs };
}

/** Of writing a compressed file, and of reading that back. */
function peaksOf(csv, extension) {
  const [compressed, plain] = [extension, 'csv'].map((end) => join(scratch, `large.${end}`));
  const peakOf = (input, output) => whole(runCommand([process.execPath, COMMAND, input, '-o', output]).peakMb);
  const peaks = [peakOf(csv, compressed), peakOf(compressed, plain)];
  for (const path of [compressed, plain]) rmSync(path);
  return peaks.map((peak) => ({ 'Peak MB at ten times the rows': peak }));
}

export async function compression(rounds) {
  const [csv, large] = [await inputFile('csv', 'orders', COUNT), await inputFile('csv', 'orders', 10 * COUNT)];
  const rows = [];
  for (const [name, extension] of Object.entries({ gzip: 'csv.gz', zstd: 'csv.zst' })) {
    const out = await race(`CSV → ${name} CSV`, csv, extension, rounds);
    const back = await race(`${name} CSV → CSV`, out.theirs, 'csv', rounds);
    const [outPeak, backPeak] = peaksOf(large, extension);
    rows.push({ ...out.row, ...outPeak }, { ...back.row, ...backPeak });
  }
  rmSync(large);
  return { rows };
}
