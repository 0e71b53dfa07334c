// What `precise` and `parseTimes` add to a conversion of CSV.
import assert from 'node:assert/strict';
import { readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { serialize } from '../../dist/index.js';
import { COMMAND, median, runCommand, scratch } from '../measure.js';
import { whole } from '../report.js';
import { warmPages } from '../warm.js';
import { random, repeat, workload } from '../workloads.js';

const RECORDS = 1_500_000;
const DISTINCT = 100_000;
const PATTERNS = ['--parse-time', 'due=%d/%m/%Y', '--parse-time', 'seen=%d %b %Y %H:%M'];
const CASES = {
  'No option': [],
  '`precise`': ['--precise'],
  '`parseTimes`, two fields': PATTERNS,
  'The same with `timeZone`': [...PATTERNS, '--time-zone', 'Europe/Oslo'],
};

/** Orders with a decimal, a date, a timestamp, a UUID, and two times in other forms. */
function invoices() {
  const r = random(17);
  const hex = (digits) => Array.from({ length: digits }, () => Math.floor(r() * 16).toString(16)).join('');
  return workload('orders', DISTINCT).map(({ id, customer, city, qty, price }) => {
    // In the daytime, when no clock is changed.
    const at = new Date(Date.UTC(2020, 0, 1 + r() * 3650, 8 + r() * 10, r() * 60, r() * 60));
    const [iso, utc] = [at.toISOString(), at.toUTCString()];
    const day = iso.slice(0, 10);
    const times = {
      day,
      at: `${day} ${iso.slice(11, 19)}`,
      due: day.split('-').reverse().join('/'),
      seen: utc.slice(5, 22),
    };
    return { id, ref: [8, 4, 4, 4, 12].map(hex).join('-'), customer, city, qty, price: price.toFixed(2), ...times };
  });
}

function checkFirstRecord(output, flags, { day, at }) {
  const record = JSON.parse(readFileSync(output).toString('utf8', 0, 1000).split('\n')[0]);
  assert.equal(record.at, flags.includes('--precise') ? `${at.replace(' ', 'T')}.000Z` : at);
  assert.equal(record.due === day, flags.includes('--parse-time'));
}

export async function types(rounds) {
  const input = join(scratch, 'invoices.csv');
  const records = invoices();
  await serialize(repeat(records, RECORDS), { encode: 'csv', output: input });
  const rows = Object.keys(CASES).map((name) => ({ [`${whole(RECORDS)} records of CSV`]: name }));
  for (const [extension, title] of [
    ['jsonl', 'To JSON Lines'],
    ['parquet', 'To Parquet'],
  ]) {
    const output = join(scratch, `invoices.${extension}`);
    const convert = (flags) => {
      warmPages(output);
      const { ms } = runCommand([process.execPath, COMMAND, input, '-o', output, ...flags]);
      if (extension === 'jsonl') checkFirstRecord(output, flags, records[0]);
      rmSync(output);
      return ms;
    };
    const runs = Array.from({ length: rounds }, () => Object.values(CASES).map(convert));
    const medians = rows.map((_, i) => median(runs.map((run) => run[i])));
    for (const [i, row] of rows.entries())
      row[title] = `${whole(medians[i])} ms, ${(medians[i] / medians[0]).toFixed(2)}×`;
  }
  rmSync(input);
  return { rows };
}
