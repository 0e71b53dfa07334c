// What `map` is given, and what becomes of what it returns.
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, numbered, parseLines, recordsOf, scratch, textOf } from '../support/exports.js';
import { rowmill } from '../support/processes.js';
import { queryDuckdb } from '../support/readers.js';

const moduleOf = (at, name, body) => at(`${name}.mjs`, `export default (record) => ${body};`);

describe('times', () => {
  const TIMES = ['2030-01-02T03:04:05.678Z', '2030-01-02T03:04:05.678901Z'];
  async function clicks() {
    const { bytes } = await exported(
      TIMES.map((at) => ({ at })),
      { encode: 'parquet', types: { at: 'T' } },
    );
    return readFile(scratch()('clicks.parquet', bytes));
  }

  test('all reach it as dates, which show every digit', async () => {
    const map = ({ at }) => ({
      isLate: at > new Date(0),
      year: at.getUTCFullYear(),
      iso: at.toISOString(),
      json: at.toJSON(),
    });
    expect(await recordsOf(await clicks(), { map })).toEqual(
      TIMES.map((iso) => ({ isLate: true, year: 2030, iso, json: iso })),
    );
  });

  test('keep their digits under another name, nested, or moved by a day', async () => {
    const map = ({ at }) => at.setUTCDate(3) && { at, seen: at, all: [at] };
    const moved = TIMES.map((time) => time.replace('02T', '03T'));
    expect(await recordsOf(await clicks(), { map })).toEqual(moved.map((at) => ({ at, seen: at, all: [at] })));
  });

  test('lose them where the fraction is set', async () => {
    const map = ({ at }) => at.setUTCMilliseconds(0) && { at };
    expect(await recordsOf(await clicks(), { map })).toEqual(TIMES.map(() => ({ at: '2030-01-02T03:04:05.000Z' })));
  });

  test('make a column of times under another name', async () => {
    const { bytes } = await exported(await clicks(), { encode: 'parquet', map: ({ at }) => ({ seen: at }) });
    const path = scratch()('out.parquet', bytes);
    expect(await queryDuckdb(`select (epoch_us(seen) % 1000000)::int as micros from '${path}'`)).toEqual([
      { micros: 678_000 },
      { micros: 678_901 },
    ]);
  });
});

describe('declared text', () => {
  const versions = () => readFile(scratch()('a.csv', 'Version,n\n1.10,1\n2.0,5\n'));

  test.each([{ defaultType: 'S', types: { n: 'I' } }, { types: { Version: 'S' } }])(
    'reaches it as written, with %j',
    async (options) => {
      const map = ({ Version, n }) => ({ Version: `v${Version}`, n: n + 1 });
      expect(await textOf(versions(), { encode: 'csv', fields: 'all', map, ...options })).toBe(
        'Version,n\nv1.10,2\nv2.0,6\n',
      );
    },
  );

  test('draws a warning where only its new name is declared', async () => {
    const map = ({ Version, n }) => ({ version: Version, count: n });
    const { warnings } = await exported(versions(), { types: { version: 'S', count: 'S' }, map });
    expect(warnings).toMatchObject([{ code: 'ambiguous-number', field: 'version' }]);
  });
});

test('several modules run in turn, and a dropped record goes no further', async () => {
  const at = scratch();
  const steps = [
    'record.id === 2 ? null : record',
    '({ ...record, email: "hidden" })',
    '({ ...record, id: 10 * record.id })',
  ];
  const modules = steps.map((body, i) => moduleOf(at, i, body));
  const expected = [10, 30].map((id) => ({ id, email: 'hidden' }));
  const { stdout } = await rowmill(
    modules.flatMap((module) => ['--map', module]),
    { input: 'id,email\n1,a\n2,b\n3,c\n' },
  );
  expect(parseLines(stdout)).toEqual(expected);
  expect(await recordsOf(numbered(3), { map: modules.map((module) => ({ module })) })).toEqual(expected);
});

test('with a module, a bad record is the error, and not the tasks that it stopped', async () => {
  const at = scratch();
  const rows = numbered(100_000).map(({ id }) => (id === 20_000 ? '1,2\n' : `${id}\n`));
  const options = { threads: 2, map: { module: moduleOf(at, 'same', 'record') } };
  expect(await failureOf(exported(readFile(at('a.csv', `id\n${rows.join('')}`)), options))).toMatchObject({
    record: 20_000,
  });
});

test('a first record that it refuses says nothing of the fields', async () => {
  const map = (record) => (record.id === 1 ? record.no.such : record);
  expect(await exported(numbered(2), { fields: ['id'], map, onReject() {} })).toMatchObject({
    text: '{"id":2}\n',
    warnings: [],
  });
});

describe('where it keeps no record', () => {
  const none = (options) => exported(readFile(scratch()('a.csv', 'id,name\n1,a\n')), { map() {}, ...options });
  const columnsOf = async ({ bytes }) =>
    (await queryDuckdb(`describe from '${scratch()('a.parquet', bytes)}'`)).map(
      (row) => `${row.column_name} ${row.column_type}`,
    );

  test("Parquet has the source's columns, with a warning, or the listed ones", async () => {
    const [unlisted, listed] = [
      await none({ encode: 'parquet' }),
      await none({ encode: 'parquet', fields: ['id', 'total'] }),
    ];
    expect([await columnsOf(unlisted), unlisted.warnings]).toMatchObject([
      ['id BIGINT', 'name VARCHAR'],
      [{ code: 'no-fields' }],
    ]);
    expect([await columnsOf(listed), listed.warnings]).toEqual([['id BIGINT', 'total VARCHAR'], []]);
  });

  test('text is empty', async () => {
    expect(await none({ encode: 'csv' })).toMatchObject({ text: '', warnings: [] });
  });
});
