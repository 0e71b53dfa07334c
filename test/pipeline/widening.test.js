// Types from a whole source: asked for, or found when a late value does not fit its column.
import { existsSync, readdirSync } from 'node:fs';
import { readFile, serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { exported, failureOf, jsonLines, numbered, scratch, textOf } from '../support/exports.js';
import { arriving } from '../support/inputs.js';
import { queryDuckdb } from '../support/readers.js';

const late = `id,n\n${numbered(300)
  .map(({ id }) => `${id},${id === 250 ? '4.5' : id}\n`)
  .join('')}`;

async function toParquet(source, options) {
  const [at, warnings] = [scratch(), []];
  const output = at('a.parquet');
  const summary = await serialize(source, {
    output,
    sample: 10,
    batchSize: 40,
    onWarning: (warning) => warnings.push(warning),
    ...options,
  });
  return {
    summary,
    warnings,
    files: readdirSync(at()),
    rows: async (sql) => (await queryDuckdb(sql.replace('$file', `'${output}'`))).map(Object.values),
  };
}

test.each([{ threads: 0 }, { threads: 2 }])('a late value widens its column, with %j', async (mode) => {
  const { summary, warnings, files, rows } = await toParquet(readFile(scratch()('a.csv', late)), mode);
  expect([summary.records, files]).toEqual([300, ['a.parquet']]);
  expect(warnings).toMatchObject([{ code: 'retyped', field: 'n' }]);
  expect(await rows('select typeof(id), typeof(n), n from $file where id = 250')).toEqual([['BIGINT', 'DOUBLE', 4.5]]);
});

test('under onReject it is widened too, and each reject is told once', async () => {
  const rejected = [];
  const path = scratch()('a.csv', late.replace('\n100,100\n', '\n100\n').replace('\n280,280\n', '\n280\n'));
  const { summary } = await toParquet(readFile(path), { onReject: (error) => rejected.push(error.record) });
  expect([summary.records, summary.rejected, rejected]).toEqual([298, 2, [100, 280]]);
});

test.each([
  ['a pipe', () => [readFile(arriving(late)), {}]],
  ['a declared type', () => [readFile(scratch()('a.csv', late)), { fields: 'all', types: { n: 'I' } }]],
  ['an export that is not atomic', () => [readFile(scratch()('a.csv', late)), { atomic: false }]],
])('%s keeps the error', async (_name, setUp) => {
  expect(await failureOf(toParquet(...setUp()))).toMatchObject({ code: 'value', record: 250, field: 'n' });
});

test("sample: 'all' takes fields and types from a whole file or array", async () => {
  const records = [...numbered(12_000), { id: 0.5, late: true }];
  for (const source of [readFile(scratch()('a.jsonl', jsonLines(records))), records]) {
    const { warnings, rows } = await toParquet(source, { sample: 'all', batchSize: undefined });
    expect(warnings).toEqual([]);
    expect(await rows('select id, late from $file where late')).toEqual([[0.5, true]]);
  }
  expect((await exported(records.values(), { encode: 'csv', sample: 'all' })).text).toMatch(/^id,late\n/);
});

test("sample: 'all' refuses a stream, and writes nothing", async () => {
  const output = scratch()('a.csv');
  expect(await failureOf(textOf(readFile(arriving(late)), { sample: 'all', output }))).toMatchObject({
    code: 'option',
  });
  expect(existsSync(output)).toBe(false);
});
