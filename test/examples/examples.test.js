import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { dataset } from '../support/arbitraries.js';
import { querySqlite } from '../support/databases.js';
import { numbered, parseLines, scratch, textOf, until } from '../support/exports.js';
import { ROOT, rowmill, run, start } from '../support/processes.js';

test('npm start writes the flights to a file and a table', async () => {
  const { code, stdout } = await run(['npm', 'start']);
  expect([code, stdout.match(/Wrote 200,000 records/g).length]).toEqual([0, 2]);
  const { time, distance, delay } = dataset('flights-200k.json').at(-1);
  const last = { hour: Number(time.toFixed(2)), miles: distance, delay };
  expect(parseLines(readFileSync(`${ROOT}out/flights.jsonl`)).at(-1)).toEqual(last);
  expect(querySqlite(`${ROOT}out/flights.db`, 'select * from flights order by rowid desc limit 1')).toEqual([last]);
});

test('the HTML encoder escapes names, values and its caption', async () => {
  const options = { encode: '+./examples/html-table.js', caption: 'A & B', threads: 1 };
  expect((await textOf([{ '<b>': '<script>"', n: 1 }], options)).split('\n')).toEqual([
    '<table>',
    '<caption>A &#38; B</caption>',
    '<tr><th class="text">&#60;b&#62;</th><th class="number">n</th></tr>',
    '<tr><td class="text">&#60;script&#62;&#34;</td><td class="number">1</td></tr>',
    '</table>',
    '',
  ]);
});

test('the checksum sink sees every byte', async () => {
  const [path, input] = [scratch()('sum'), `id\n${'1\n'.repeat(100_000)}`];
  await rowmill(['--to', 'csv', '--sink', '+./examples/checksum-sink.js', '--sink-options', `path=${path}`], { input });
  expect(readFileSync(path, 'utf8')).toBe(`${createHash('sha256').update(input).digest('hex')}\n`);
});

test('the server streams a query, and a client that leaves frees the database', async () => {
  const path = scratch()('flights.db');
  const load = (records) =>
    serialize(records, { encode: 'dbi', dsn: `sqlite:${path}`, table: 'flights', dropTable: true });
  await load(numbered(100_000).map(({ id }) => ({ id, note: 'x'.repeat(400) })));
  const server = start([process.execPath, 'examples/download-server.js', path, '0']);
  await until(() => server.said.stdout.includes('\n'));
  const url = server.said.stdout.trim();

  await (await fetch(url)).body.cancel();
  await until(() => server.said.stderr.includes('/flights.csv'));
  await load(numbered(3));
  expect(await (await fetch(url)).text()).toBe('id\n1\n2\n3\n');

  querySqlite(path, 'drop table flights');
  expect((await fetch(url)).status).toBe(500);
});
