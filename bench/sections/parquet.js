// Parquet in and out against DuckDB, as whole commands, and memory as the rows grow tenfold.
import assert from 'node:assert/strict';
import { rmSync, statSync } from 'node:fs';
import { join } from 'node:path';
import { DuckDBInstance } from '@duckdb/node-api';
import { COMMAND, here, medians, runCommand, scratch } from '../measure.js';
import { times, whole } from '../report.js';

const ROWS = 2e6;

/** A business table: an id, a UUID, a date, a time, money, codes and text. */
const ledger = (rows) => `
  select 5000000000 + i id, md5(i::text)::uuid "ref", "at"::date booked, "at", (hash(i) % 2000000 / 100)::decimal(12, 2) amount,
    (1 + hash(i, 1) % 20)::int qty, ['EUR', 'USD', 'JPY'][(1 + hash(i, 2) % 3)::int] currency,
    if(hash(i, 3) % 10 = 0, null, 'invoice for order ' || hash(i, 4) % 8000) memo
  from (select i, make_timestamp(1700000000000000 + i * 31000000 + (hash(i, 5) % 1000)::bigint * 1000) "at" from range(${rows}) t(i))`;

const ours = (input, output) => [process.execPath, COMMAND, input, '-o', output];
const theirs = (input, output) => [process.execPath, here('duckdb.js'), `copy (from '${input}') to '${output}'`];

export async function parquet(rounds, { isQuick }) {
  const duckdb = await (await DuckDBInstance.create()).connect();
  const totalsOf = async (path) => (await duckdb.runAndReadAll(`select count(*), sum(qty) from '${path}'`)).getRows();
  const rows = [];

  for (const [from, to, label] of [
    ['csv', 'parquet', 'CSV → Parquet'],
    ['parquet', 'csv', 'Parquet → CSV'],
  ]) {
    const [input, output] = [join(scratch, `ledger.${from}`), join(scratch, `out.${to}`)];
    const measure = (command) => {
      rmSync(output, { force: true });
      return { ...runCommand(command(input, output)), size: statSync(output).size };
    };
    const write = (count) => duckdb.run(`copy (${ledger(count)}) to '${input}'`);
    const large = isQuick ? {} : await write(10 * ROWS).then(() => measure(ours));
    await write(ROWS);
    const runs = Array.from({ length: rounds }, () => [measure(theirs), measure(ours)]);
    assert.deepEqual(await totalsOf(output), await totalsOf(input));
    for (const path of [input, output]) rmSync(path);

    const [peer, own] = [0, 1].map((i) => medians(runs.map((pair) => pair[i])));
    rows.push({
      Job: `${label}, ${whole(ROWS)} rows`,
      'DuckDB, ns a row': whole((peer.ms * 1e6) / ROWS),
      'rowmill, ns a row': whole((own.ms * 1e6) / ROWS),
      Faster: times(peer.ms / own.ms),
      "Size against DuckDB's": `${(own.size / peer.size).toFixed(2)}×`,
      'Peak MB: DuckDB / rowmill / at ten times the rows': [peer, own, large]
        .map((run) => whole(run.peakMb) || '–')
        .join(' / '),
    });
  }
  duckdb.closeSync();
  return { rows };
}
