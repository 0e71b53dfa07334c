import { readdirSync, readFileSync } from 'node:fs';
import fc from 'fast-check';
import { readFile, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, numbered, recordsOf, scratch, textOf } from '../support/exports.js';
import { arriving } from '../support/inputs.js';
import { textsIn, typesIn } from '../support/parquet.js';
import { queryDuckdb } from '../support/readers.js';

async function written(records, options) {
  const output = scratch()('a.parquet');
  await serialize(records, { encode: 'parquet', output, ...options });
  return output;
}

const chunksIn = (path) => queryDuckdb(`from parquet_metadata('${path}') order by row_group_id, column_id`);
const groupsIn = async (path) =>
  (await chunksIn(path)).filter((chunk) => chunk.column_id === 0n).map((chunk) => Number(chunk.row_group_num_rows));
const column = (values) => values.map((v) => ({ v }));

describe('columns', () => {
  const UUID = '00112233-4455-6677-8899-aabbccddeeff';

  // Each has a value that the kernel takes as it is, and one that has to be fitted first.
  test.each([
    ['S', 'VARCHAR', ['é😀', 'é😀'], [1.5, '1.5']],
    ['N', 'DOUBLE', [-0, '-0.0'], ['1.5', '1.5']],
    ['I', 'BIGINT', [-(2n ** 63n), '-9223372036854775808'], [2 ** 60, '1152921504606846976']],
    ['B', 'BOOLEAN', [true, 'true'], ['no', 'false']],
    ['J', 'JSON', [{ a: [1] }, '{"a":[1]}'], ['12', '"12"']],
    ['decimal(9,2)', 'DECIMAL(9,2)', [-9999999.99, '-9999999.99'], ['1e-2', '0.01']],
    [
      'decimal(18,18)',
      'DECIMAL(18,18)',
      ['0.999999999999999999', '.999999999999999999'],
      [1e-18, '.000000000000000001'],
    ],
    ['decimal(20,0)', 'DECIMAL(20,0)', [2n ** 64n - 1n, '18446744073709551615'], ['-1.5e19', '-15000000000000000000']],
    ['decimal(38,20)', 'DECIMAL(38,20)', [-0.5, '-0.50000000000000000000'], [0.1 + 0.2, '0.30000000000000004000']],
    ['date', 'DATE', ['1969-12-31', '1969-12-31'], ['+012345-01-02', '12345-01-02']],
    ['time', 'TIME', ['03:04:05.678901', '03:04:05.678901'], ['24:00', '24:00:00']],
    [
      'datetime',
      'TIMESTAMP',
      ['1960-01-02 03:04:05.678901', '1960-01-02 03:04:05.678901'],
      ['2030-01-02T03:04', '2030-01-02 03:04:00'],
    ],
    ['uuid', 'UUID', [UUID.toUpperCase(), UUID], [UUID.replaceAll('-', ''), UUID]],
    ['binary', 'BLOB', [Uint8Array.of(0, 255), '\\x00\\xFF'], ['é', '\\xC3\\xA9']],
  ])('%s is %s', async (type, stored, ...pairs) => {
    const path = await written(column([...pairs.map(([value]) => value), null]), { types: { v: type }, batchSize: 1 });
    expect(await typesIn(path)).toEqual({ v: stored });
    expect(await textsIn(path)).toEqual(column([...pairs.map(([, text]) => text), null]));
  });

  test('T keeps microseconds, in UTC', async () => {
    const path = await written(column([new Date(-1), '2030-01-02T03:04:05.678901+01:00']), { types: { v: 'T' } });
    expect(await typesIn(path)).toEqual({ v: 'TIMESTAMP WITH TIME ZONE' });
    expect(await queryDuckdb(`select epoch_us(v) v from '${path}'`)).toEqual(column([-1000n, 1893549845678901n]));
  });

  test('text and JSON have their logical types, and the older converted ones', async () => {
    const path = await written([{ s: 'a', j: [1] }]);
    const rows = await queryDuckdb(`select converted_type a, logical_type b from parquet_schema('${path}') offset 1`);
    expect(rows).toEqual([
      { a: 'UTF8', b: 'StringType()' },
      { a: 'JSON', b: 'JsonType()' },
    ]);
  });

  test('a decimal of any size comes back with every digit', () => {
    const decimals = fc.tuple(fc.integer({ min: 1, max: 80 }), fc.nat()).chain(([precision, pick]) => {
      const most = 10n ** BigInt(precision) - 1n;
      return fc.tuple(
        fc.constant(precision),
        fc.constant(pick % (precision + 1)),
        fc.array(fc.bigInt(-most, most), { minLength: 1 }),
      );
    });
    const property = fc.asyncProperty(decimals, async ([precision, scale, integers]) => {
      const texts = integers.map((n) => {
        const digits = String(n < 0n ? -n : n).padStart(scale + 1, '0');
        return `${n < 0n ? '-' : ''}${scale ? `${digits.slice(0, -scale)}.${digits.slice(-scale)}` : digits}`;
      });
      const path = await written(column(texts), { types: { v: `decimal(${precision},${scale})` } });
      expect(await textOf(readFile(path), { encode: 'csv' })).toBe(`v\n${texts.join('\n')}\n`);
      if (precision <= 38)
        expect(await textsIn(path)).toEqual(
          column(texts.map((text) => (scale === precision ? text.replace('0.', '.') : text))),
        );
    });
    return fc.assert(property, { numRuns: 60 });
  });

  test.each([
    ['decimal(6,2)', '1.255'],
    ['decimal(6,2)', 10_000],
    ['decimal(30,2)', `${'9'.repeat(29)}`],
    ['decimal(30,2)', 0.001],
    ['I', 2n ** 63n],
    ['I', 0.5],
    ['date', '2030-02-30'],
    ['T', '2030-01-02T03:04:05.6789012Z'],
  ])('%s refuses %s', async (type, value) => {
    expect(await failureOf(written(column([null, value]), { types: { v: type } }))).toMatchObject({
      code: 'value',
      record: 2,
      field: 'v',
    });
  });

  test('half of a surrogate pair draws a warning, and `nullify` makes nulls', async () => {
    const { bytes, warnings } = await exported(column(['a\ud83d', '']), {
      encode: 'parquet',
      nullify: true,
      batchSize: 1,
    });
    expect(warnings).toMatchObject([{ code: 'lone-surrogate' }]);
    expect(await textsIn(scratch()('a.parquet', bytes))).toEqual(column(['a\ufffd', null]));
  });

  test('with no rows, the row groups are still a list of structs', async () => {
    const path = await written([], { types: { id: 'I' } });
    expect(await typesIn(path)).toEqual({ id: 'BIGINT' });
    // In Thrift: 0 rows, then a list of no structs.
    expect(readFileSync(path).includes(Buffer.of(0x16, 0x00, 0x19, 0x0c))).toBe(true);
  });
});

describe('row groups', () => {
  const records = numbered(2500).map(({ id }) => ({ id, city: id % 9 ? `city ${id % 7}` : null, odd: id % 2 === 1 }));

  test('have `rowGroupSize` rows, and the same bytes whatever the batches and threads', async () => {
    const files = [];
    for (const options of [{ batchSize: 1, threads: 0 }, { batchSize: 333, threads: 2 }, {}])
      files.push(await written(records, { rowGroupSize: 1000, ...options }));
    expect(await groupsIn(files[0])).toEqual([1000, 1000, 500]);
    expect(await queryDuckdb(`select id::int id, city, odd from '${files[0]}'`)).toEqual(records);
    for (const path of files) expect(readFileSync(path).equals(readFileSync(files[0]))).toBe(true);
  });

  test('are large by default, but not with wide rows', async () => {
    expect(await groupsIn(await written(numbered(130_000), { batchSize: 1000 }))).toEqual([122_880, 7120]);
    expect((await groupsIn(await written(column(Array(400).fill('x'.repeat(100_000)))))).length).toBe(2);
  });

  test('end with their part, and do not count rejected records', async () => {
    const at = scratch();
    const source = numbered(100).map(({ id }) => ({ id: id % 10 ? id : 'bad' }));
    await serialize(source, {
      output: at('a-{part}.parquet'),
      types: { id: 'I' },
      splitRecords: 50,
      rowGroupSize: 20,
      batchSize: 7,
      onReject() {},
    });
    expect(await Promise.all(readdirSync(at()).map((name) => groupsIn(at(name))))).toEqual([
      [20, 20, 10],
      [20, 20],
    ]);
    expect((await recordsOf(readFile(at()))).map(({ id }) => id)).toEqual(source.map(({ id }) => id).filter(Number));
  });

  test('keep the records before a failure, where the export is not atomic', async () => {
    const output = scratch()('a.parquet');
    await failureOf(serialize(column([1, 2, 'bad']), { output, types: { v: 'I' }, atomic: false }));
    expect(await textsIn(output)).toEqual(column(['1', '2']));
  });
});

describe('statistics', () => {
  test.each([
    ['I', [3, null, -7], '-7', '3'],
    ['N', [0, 0.5], '-0.0', '0.5'],
    ['N', [1, Number.NaN], null, null],
    ['B', [true, true], 'true', 'true'],
    ['S', ['z', 'é', '', 'za'], '', 'é'],
    ['S', [`a${'é'.repeat(50)}`], `a${'é'.repeat(31)}`, `a${'é'.repeat(30)}ê`],
    ['S', ['x'.repeat(70)], 'x'.repeat(64), `${'x'.repeat(63)}y`],
    ['decimal(30,1)', [-1.5, 2, -300, 0.1], '-300.0', '2.0'],
    ['date', ['2030-01-02', '1960-01-02'], '1960-01-02', '2030-01-02'],
    ['S', [null], null, null],
  ])('of %s %j', async (type, values, least, greatest) => {
    const [chunk] = await chunksIn(await written(column(values), { types: { v: type } }));
    const nulls = BigInt(values.filter((value) => value === null).length);
    expect(chunk).toMatchObject({ stats_min_value: least, stats_max_value: greatest, stats_null_count: nulls });
  });
});

describe('pages', () => {
  test('use a dictionary for what repeats, and deltas for what rises if they are asked for', async () => {
    const records = numbered(5000).map(({ id }) => ({ id, city: `city ${id % 70}`, name: `name ${id}` }));
    const encodingsOf = async (options) =>
      (await chunksIn(await written(records, options))).map(({ encodings }) => encodings.split(', ').at(-1));
    expect(await encodingsOf()).toEqual(['PLAIN', 'RLE_DICTIONARY', 'PLAIN']);
    expect(await encodingsOf({ deltas: true })).toEqual(['DELTA_BINARY_PACKED', 'RLE_DICTIONARY', 'PLAIN']);
  });

  test.each([
    [undefined, 'SNAPPY'],
    ['zstd', 'ZSTD'],
    ['gzip', 'GZIP'],
    ['none', 'UNCOMPRESSED'],
  ])('take `compress: %s`', async (compress, codec) => {
    const records = numbered(30_000).map(({ id }) => ({ v: id % 5 ? `${id} ${'long '.repeat(id % 40)}` : null }));
    const path = await written(records, { compress });
    expect(await chunksIn(path)).toMatchObject([{ compression: codec }]);
    expect(await textsIn(path)).toEqual(records);
    expect(await recordsOf(readFile(path))).toEqual(records);
  });

  test('give back runs, repeats, steps and noise of any length', () => {
    const stretches = (value) =>
      fc.array(fc.tuple(fc.option(value), fc.constantFrom(1, 2, 7, 8, 9, 33, 200)), { minLength: 1, maxLength: 12 });
    const text = fc
      .tuple(fc.string({ unit: 'binary', maxLength: 40 }), fc.constantFrom(1, 30))
      .map(([unit, count]) => unit.repeat(count));
    const step = fc.oneof(fc.bigInt(-3n, 3n), fc.bigInt(-99_999n, 99_999n));
    const property = fc.asyncProperty(
      stretches(text),
      stretches(step),
      stretches(fc.double()),
      fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
      fc.boolean(),
      async (texts, steps, doubles, first, allowsDeltas) => {
        const [s, deltas, n] = [texts, steps, doubles].map((pairs) =>
          pairs.flatMap(([value, count]) => Array(count).fill(value)),
        );
        let sum = first;
        const records = Array.from({ length: Math.max(s.length, deltas.length, n.length) }, (_, row) => {
          sum = BigInt.asIntN(64, sum + (deltas[row] ?? 0n));
          return { s: s[row] ?? null, i: deltas[row] === null ? null : sum, n: n[row] ?? null, b: n[row] > 0 };
        });
        const options = { encode: 'parquet', deltas: allowsDeltas, types: { s: 'S', i: 'I', n: 'N', b: 'B' } };
        const { bytes } = await exported(records, options);
        expect(await queryDuckdb(`from '${scratch()('a.parquet', bytes)}'`)).toEqual(records);
        expect((await exported(readFile(arriving(bytes)), options)).bytes.equals(bytes)).toBe(true);
      },
    );
    return fc.assert(property, { numRuns: 80 });
  });
});
