import { readFileSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { gunzipSync } from 'node:zlib';
import { createSerializer, serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { failureOf, scratch, textOf } from '../support/exports.js';

const RECORDS = [{ a: 1 }];

test.each([
  ['a.csv', {}, 'a\n1\n'],
  ['a.TSV', { header: false }, '1\n'],
  ['a.ndjson', {}, '{"a":1}\n'],
  ['a.json', {}, '[\n{"a":1}\n]\n'],
  ['a.json', { array: false }, '{"a":1}\n'],
  ['a.json', { encode: 'json' }, '{"a":1}\n'],
  ['a.xls', { encode: 'csv' }, 'a\n1\n'],
])('%s with %j', async (name, options, content) => {
  const output = scratch()(name);
  await serialize(RECORDS, { output, ...options });
  expect(readFileSync(output, 'utf8')).toBe(content);
});

test('a URL and a compressed file name their formats too', async () => {
  const at = scratch();
  await serialize(RECORDS, { output: pathToFileURL(at('a.csv.gz')) });
  expect(String(gunzipSync(readFileSync(at('a.csv.gz'))))).toBe('a\n1\n');
});

test.each([
  [{}, '`encode`'],
  [{ output: 'a.txt' }, '`encode`'],
  [{ output: 'a.avro' }, '.avro'],
  [{ output: 'a.csv.xz' }, '.xz'],
  [{ output: 'a.db', dsn: 'sqlite:b.db', table: 't' }, 'two destinations'],
])('%j is refused at once', async (options, advice) => {
  const failure = await failureOf(() => createSerializer(options));
  expect(failure).toMatchObject({ code: 'option', message: expect.stringContaining(advice) });
});

test('a name that promises a compression draws a warning', async () => {
  const codes = [];
  await serialize(RECORDS, { encode: 'csv', output: scratch()('a.csv.xz'), onWarning: ({ code }) => codes.push(code) });
  expect(codes).toEqual(['unknown-extension']);
});

test('jsonl is another name for json', async () => {
  expect(await textOf(RECORDS, { encode: 'jsonl', threads: 1 })).toBe('{"a":1}\n');
});
