// npm start: the command selects, formats and renames 200,000 real flights, into a file and into SQLite.
import { execFileSync } from 'node:child_process';
import { readFileSync, statSync } from 'node:fs';
import { fileURLToPath } from 'node:url';
import { readQuery } from 'rowmill';

const ROOT = fileURLToPath(new URL('..', import.meta.url));
const INPUT = 'node_modules/vega-datasets/data/flights-200k.json';
const FIELDS = '--fields time,distance,delay --format-field time=%.2f --rename time=hour,distance=miles';

/** A job this small would not start the pool by itself. Returns the seconds it took. */
function rowmill(flags) {
  const args = `${INPUT} ${flags} ${FIELDS} --threads 2 --create-output-dir`;
  console.log(`\n$ rowmill ${args}`);
  const started = performance.now();
  execFileSync(process.execPath, ['dist/cli.cjs', ...args.split(' ')], { cwd: ROOT });
  return (performance.now() - started) / 1000;
}

function report(path, records, seconds) {
  const megabytes = (statSync(ROOT + path).size / 1e6).toFixed(1);
  const [count, rate] = [records, Math.round(records / seconds)].map((n) => n.toLocaleString('en-US'));
  console.log(`Wrote ${count} records to ${path} (${megabytes} MB) in ${seconds.toFixed(2)} s: ${rate} a second.`);
}

const fileSeconds = rowmill('-o out/flights.jsonl --bare-numbers');
const lines = readFileSync(`${ROOT}out/flights.jsonl`, 'utf8').trimEnd().split('\n');
console.log(['…', ...lines.slice(-3)].join('\n'));
report('out/flights.jsonl', lines.length, fileSeconds);

const tableSeconds = rowmill('-o out/flights.db --table flights --drop-table');
for await (const { count } of readQuery(`sqlite:${ROOT}out/flights.db`, 'select count(*) as count from flights')) {
  report('out/flights.db', count, tableSeconds);
}
