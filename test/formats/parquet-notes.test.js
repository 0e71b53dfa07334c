// What other writers keep in a Parquet footer, and what a copy cannot keep.
import { mkdirSync } from 'node:fs';
import { readFile, serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { exported, numbered, parseLines, recordsOf, scratch, textOf } from '../support/exports.js';
import { arriving, read } from '../support/inputs.js';
import {
  dataPage,
  element,
  int64s,
  parquetFile,
  REQUIRED,
  TYPE,
  typesIn,
  writeWithDuckdb,
} from '../support/parquet.js';
import { runProgram } from '../support/processes.js';
import { queryDuckdb } from '../support/readers.js';

function withNotes(values, notes, details) {
  const schema = [element('wait', REQUIRED, { type: TYPE.int64, ...details })];
  return parquetFile(values.length, schema, [{ pages: [dataPage(values.length, int64s(...values))] }], { notes });
}
const indexed = (index) => JSON.stringify({ index_columns: [{ kind: 'range', ...index }] });

test('a named pandas index is a column, in every row group', async () => {
  const pandas = indexed({ name: 'order', start: 100, stop: 100 - 2 * 5000, step: -2 });
  const options = `row_group_size 2048, kv_metadata {pandas: '${pandas}'}`;
  const path = await writeWithDuckdb(scratch()('a.parquet'), 'from range(5000) t(id)', options);
  expect(await recordsOf(readFile(path), { batchSize: 700 })).toEqual(
    numbered(5000, 0).map(({ id }) => ({ id, order: 100 - 2 * id })),
  );
});

test.each([
  indexed({ name: null, start: 0, stop: 2, step: 1 }),
  indexed({ name: 'of another length', start: 0, stop: 1, step: 1 }),
  indexed({ name: 'wait', start: 0, stop: 2, step: 1 }),
  '{"index_columns":[null,"wait"],"columns":7}',
  'broken',
])('the note %s adds no column', async (pandas) => {
  const file = withNotes([5n, 6n], { pandas, 'ARROW:schema': 'broken' });
  expect(await read(file)).toMatchObject({ text: '{"wait":5}\n{"wait":6}\n', warnings: [] });
});

/** What pyarrow serializes for a schema of one column, `wait`, of `duration('s')`. */
const ARROW_SECONDS =
  '/////3gAAAAQAAAAAAAKAAwABgAFAAgACgAAAAABBAAMAAAACAAIAAAABAAIAAAABAAAAAEAAAAUAAAAEAAUAAgABgAHAAwAAAAQABAAAAAAAAESEAAAABwAAAAEAAAAAAAAAAQAAAB3YWl0AAAGAAgABgAGAAAAAAAAAAAAAAA=';
const TIME_MICROS = { converted: 8 };

test.each([
  ['seconds', { 'ARROW:schema': ARROW_SECONDS }, {}],
  ['microseconds', { pandas: '{"columns":[{"name":"wait","numpy_type":"timedelta64[ns]"}]}' }, TIME_MICROS],
])('a duration is a count, and its unit of %s is told', async (unit, notes, details) => {
  expect(await exported(readFile(arriving(withNotes([259_200_000_000n], notes, details))))).toMatchObject({
    text: '{"wait":259200000000}\n',
    warnings: [{ code: 'lost-type', field: 'wait', message: expect.stringContaining(`of ${unit}`) }],
  });
});

test("each file's unit is told, and so are periods", async () => {
  const fileOf = (type) =>
    arriving(withNotes([3n], { pandas: `{"columns":[{"name":"wait","numpy_type":"${type}"}]}` }));
  const { warnings } = await exported(readFile(['timedelta64[s]', 'timedelta64[ns]', 'period[M]'].map(fileOf)));
  expect(warnings.map(({ message }) => /of (\w+|"M")/.exec(message)[1])).toEqual(['seconds', 'nanoseconds', '"M"']);
});

test("a loop over files hears of each one's unit too", async () => {
  const at = scratch();
  const paths = ['s', 'ns'].map((unit) =>
    at(
      `${unit}.parquet`,
      withNotes([3n], { pandas: `{"columns":[{"name":"wait","numpy_type":"timedelta64[${unit}]"}]}` }),
    ),
  );
  const { stderr } = await runProgram(`for await (const _ of readFile(${JSON.stringify(paths)}));`);
  expect(stderr.match(/counts of \w+/g)).toEqual(['counts of seconds', 'counts of nanoseconds']);
});

test('a copy tells of the nesting and the metadata that it loses', async () => {
  const path = await writeWithDuckdb(scratch()('a.parquet'), "select 1 id, ['a'] tags", "kv_metadata {geo: '{}'}");
  expect((await exported(readFile(path), { encode: 'parquet' })).warnings).toMatchObject([
    { code: 'lost-type', field: 'tags' },
    { code: 'lost-type', message: expect.stringContaining('"geo"') },
  ]);
  expect((await exported(readFile(path))).warnings).toEqual([]);
});

test('a FLOAT has its fewest digits inside a nested value too', async () => {
  const path = await writeWithDuckdb(scratch()('a.parquet'), 'select [1.1::float] a, {x: 2.2::float} b');
  expect(await textOf(readFile(path))).toBe('{"a":[1.1],"b":{"x":2.2}}\n');
});

test('a column of nulls takes its type from a file after the sample', async () => {
  const at = scratch();
  mkdirSync(at('in'));
  at('in/1.parquet', withNotes([0n], {}, { logical: { 11: {} } }));
  await writeWithDuckdb(at('in/2.parquet'), 'select 12.5::double wait');
  await serialize(readFile(at('in')), { encode: 'parquet', output: at('all.parquet'), sample: 1 });
  expect(await typesIn(at('all.parquet'))).toEqual({ wait: 'DOUBLE' });
});

test('a file names its writer with a version', async () => {
  const path = scratch()('a.parquet', (await exported(numbered(1), { encode: 'parquet' })).bytes);
  const [{ created_by }] = await queryDuckdb(`from parquet_file_metadata('${path}')`);
  expect(created_by).toMatch(/^rowmill version \d+\.\d+\.\d+/);
});

test('the columns of a wide file, which take turns with one reader, keep their values', async () => {
  const [at, rows] = [scratch(), 300_000];
  const kinds = [
    (i) => `(id * 7919 + ${i})::bigint`,
    (i) => `if(id % 7 = 0, null, id % 40009 + ${i} / 10)::float`,
    (i) => `if(id % 11 = 0, null, id + ${i} / 3)::double`,
  ];
  const columns = Array.from({ length: 150 }, (_, i) => `${kinds[i % 3](i)} c${i}`);
  const options = `row_group_size ${rows - 30_000}, compression zstd`;
  const path = await writeWithDuckdb(
    at('a.parquet'),
    `select ${columns}, id::text t from range(${rows}) t(id)`,
    options,
  );
  await serialize(readFile(path), { encode: 'parquet', output: at('copy.parquet') });
  const digest = (file) => queryDuckdb(`select sum(hash(t, columns('^c')::double)) from '${file}'`);
  expect(await digest(at('copy.parquet'))).toEqual(await digest(path));
  const first = parseLines(await textOf(readFile(path), { limit: 2 }));
  expect(first.map(({ c1 }) => c1)).toEqual([null, 1.1]);
});
