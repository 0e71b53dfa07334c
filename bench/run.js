// npm run bench [-- NAME… --rounds N --publish]: a name is a section, the id of a job in `jobs.js`, or `quick`.
// With --publish, a run of whole sections also rewrites their tables, and the chart, in docs/performance.md.
import { execFileSync } from 'node:child_process';
import { existsSync, readdirSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { jobs } from './jobs.js';
import { here } from './measure.js';
import { markdown, publish } from './report.js';
import { ratios } from './sections/ratios.js';

/** `quick` also leaves out `events`, MySQL 8.4 and the runs at ten times the rows. */
const HEADLINES = ['jsonl', 'csv', 'csv-jsonl', 'parquet', 'queries', 'loads'];

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string' }, publish: { type: 'boolean' } },
});
const isQuick = positionals[0] === 'quick';
const names = isQuick ? HEADLINES : positionals;
const rounds = Number(values.rounds ?? (isQuick ? 1 : 3));
const ratiosOf = (key, name) => (count) =>
  ratios(
    jobs.filter((job) => job[key] === name && (!isQuick || job.shape === 'orders')),
    count,
  );

const SECTIONS = {
  formats: ratiosOf('group', 'formats'),
  databases: ratiosOf('group', 'databases'),
  files: ratiosOf('group', 'files'),
  shapes: ratiosOf('group', 'shapes'),
};
// Each function that another file in `sections` exports is a section.
for (const file of readdirSync(here('sections')).filter((name) => name !== 'ratios.js')) {
  Object.assign(SECTIONS, await import(`./sections/${file}`));
}

const known = new Set([...Object.keys(SECTIONS), ...jobs.map((job) => job.id)]);
if (!names.every((name) => known.has(name))) {
  console.error(`Choose among: quick ${[...known].join(' ')}`);
  process.exit(2);
}
if (!existsSync(here('node_modules'))) execFileSync('npm', ['ci'], { cwd: here('.'), stdio: 'inherit' });

for (const name of names.length > 0 ? names : Object.keys(SECTIONS)) {
  const result = await (SECTIONS[name] ?? ratiosOf('id', name))(rounds, { isQuick });
  console.log(`\n${name}\n\n${markdown(result.rows)}`);
  if (values.publish && !isQuick && name in SECTIONS) publish(name, result);
}
