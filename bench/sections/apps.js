// An application's jobs: nested objects to CSV, pages from a cursor, and workbooks.
import assert from 'node:assert/strict';
import { readFileSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { parse } from 'csv-parse/sync';
import { medians, runScript, scratch } from '../measure.js';
import { times, whole } from '../report.js';

const NESTED_RECORDS = 1_000_000;
const PAGED_RECORDS = 2_000_000;
const WORKBOOK_ROWS = 500_000;

/** The contenders take turns. Returns the medians of each, and where its output is. */
function race(contenders, job, extension, rounds) {
  const targets = contenders.map((contender) => join(scratch, `${contender}.${extension}`));
  const runs = Array.from({ length: rounds }, () =>
    contenders.map((contender, i) => runScript('application.js', { ...job, contender, target: targets[i] })),
  );
  return targets.map((target, i) => ({ target, ...medians(runs.map((run) => run[i])) }));
}

export function nested(rounds) {
  const [ours, peer] = race(['flatten', 'json2csv'], { shape: 'nested', count: NESTED_RECORDS }, 'csv', rounds);
  const [ourEnd, peerEnd] = [ours, peer].map(({ target }) => {
    const lines = readFileSync(target, 'utf8').split('\n');
    return [lines.length, parse([lines[0], ...lines.slice(-1000)].join('\n'))];
  });
  assert.deepEqual(ourEnd, peerEnd);
  const row = { rowmill: `${whole(ours.ms)} ms`, json2csv: `${whole(peer.ms)} ms`, Ratio: times(peer.ms / ours.ms) };
  return { rows: [{ 'Nested objects → CSV': `${whole(NESTED_RECORDS)} records`, ...row }] };
}

export function pages(rounds) {
  const names = { array: 'One array', pages: 'Pages of objects', lists: 'Pages of lists' };
  const results = race(Object.keys(names), { shape: 'orders', count: PAGED_RECORDS }, 'csv', rounds);
  for (const { target } of results) assert.ok(readFileSync(target).equals(readFileSync(results[0].target)));
  return { rows: Object.values(names).map((name, i) => ({ 'To CSV from': name, Time: `${whole(results[i].ms)} ms` })) };
}

export function xlsx(rounds) {
  const rows = ['events', 'dated orders'].map((shape) => {
    const [ours, peer] = race(['file', 'exceljs'], { shape, count: WORKBOOK_ROWS }, 'xlsx', rounds);
    const size = times(statSync(ours.target).size / statSync(peer.target).size);
    const [large] = race(['file'], { shape, count: 10 * WORKBOOK_ROWS }, 'xlsx', 1);
    return {
      'Objects → xlsx': shape,
      rowmill: `${whole(ours.ms)} ms`,
      ExcelJS: `${whole(peer.ms)} ms`,
      Ratio: times(peer.ms / ours.ms),
      "Size against ExcelJS's": size,
      'Peak at ten times the rows': `${whole(large.peakMb)} MB`,
    };
  });
  return { rows };
}
