// Puts results into docs/performance.md, between each section's pair of comments.
import { readFileSync, writeFileSync } from 'node:fs';
import { availableParallelism, cpus, totalmem } from 'node:os';
import { chart } from './chart.js';
import { here } from './measure.js';

const PAGE = here('../docs/performance.md');

/** Never prints -0. */
export const whole = (number) => (Number.isFinite(number) ? (Math.round(number) || 0).toLocaleString('en-US') : '');
export const times = (ratio) => `${ratio.toFixed(ratio < 20 ? 1 : 0)}×`;

/** Each row is an object, keyed by heading. */
export function markdown(rows) {
  const headings = Object.keys(rows[0] ?? { 'Not measured': '' });
  const lines = [headings, headings.map(() => '---'), ...rows.map(Object.values)];
  return lines.map((cells) => `| ${cells.join(' | ')} |`).join('\n');
}

function withSection(page, name, text) {
  return page.replace(
    new RegExp(`(<!-- ${name} -->\\n)[^]*?(<!-- end -->)`),
    (_, start, end) => `${start}${text}\n${end}`,
  );
}

export function publish(name, { rows, bars }) {
  const memory = `${whole(totalmem() / 2 ** 30)} GiB`;
  const machine = `${availableParallelism()} cores of ${cpus()[0].model}, ${memory}, ${process.platform}, Node ${process.versions.node}.`;
  writeFileSync(PAGE, withSection(withSection(readFileSync(PAGE, 'utf8'), name, markdown(rows)), 'machine', machine));
  if (name === 'formats') writeFileSync(here('../docs/performance.svg'), chart(bars));
}
