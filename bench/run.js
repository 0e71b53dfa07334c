// npm run bench [-- NAME… --rounds N]: a name is a section, or the id of a job in `jobs.js`.
// A run of whole sections also rewrites their tables, and the chart, in docs/performance.md.
import { execFileSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { parseArgs } from 'node:util';
import { jobs } from './jobs.js';
import { here } from './measure.js';
import { markdown, publish } from './report.js';
import { cluster } from './sections/cluster.js';
import { command } from './sections/command.js';
import { ratios } from './sections/ratios.js';
import { memory, server } from './sections/server.js';
import { stages, threads } from './sections/threads.js';

const { values, positionals: names } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: 'string', default: '3' } },
});
const rounds = Number(values.rounds);
const ratiosOf = (key, name) => (count) =>
  ratios(
    jobs.filter((job) => job[key] === name),
    count,
  );

const SECTIONS = {
  // The headline gets two more rounds.
  formats: () => ratiosOf('group', 'formats')(rounds + 2),
  databases: ratiosOf('group', 'databases'),
  files: ratiosOf('group', 'files'),
  shapes: ratiosOf('group', 'shapes'),
  stages,
  threads,
  memory,
  server,
  command,
  cluster,
};

const known = new Set([...Object.keys(SECTIONS), ...jobs.map((job) => job.id)]);
if (!names.every((name) => known.has(name))) {
  console.error(`Choose among: ${[...known].join(' ')}`);
  process.exit(2);
}
if (!existsSync(here('node_modules'))) execFileSync('npm', ['ci'], { cwd: here('.'), stdio: 'inherit' });

for (const name of names.length > 0 ? names : Object.keys(SECTIONS)) {
  const result = await (SECTIONS[name] ?? ratiosOf('id', name))(rounds);
  console.log(`\n${name}\n\n${markdown(result.rows)}`);
  if (name in SECTIONS) publish(name, result);
}
