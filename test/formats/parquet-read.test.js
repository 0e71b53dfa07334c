import { readFileSync } from 'node:fs';
import { crc32, gzipSync } from 'node:zlib';
import { readFile, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, parseLines, recordsOf, scratch, textOf } from '../support/exports.js';
import { arriving } from '../support/inputs.js';
import {
  bytesOf,
  CODEC,
  dataPage,
  dataPageV2,
  dictionaryPage,
  ENCODING,
  element,
  int32s,
  int64s,
  OPTIONAL,
  oneColumn,
  parquetFile,
  prefixed,
  REPEATED,
  REQUIRED,
  runs,
  TYPE,
  textsIn,
  typesIn,
  varint,
  writeWithDuckdb,
  zigzag,
} from '../support/parquet.js';
import { rowmill } from '../support/processes.js';
import { queryDuckdb } from '../support/readers.js';

const [UTF8, MAP, LIST, DECIMAL, TIME_MILLIS, JSON_TEXT] = [0, 1, 3, 5, 7, 19];
const TEXT = { type: TYPE.bytes, converted: UTF8 };

const fromBytes = (bytes, options) => readFile(scratch()('a.parquet', bytes), options);
const valuesIn = async (bytes, options) => (await recordsOf(fromBytes(bytes, options))).map(({ v }) => v);
const fromDuckdb = async (query, options) => readFile(await writeWithDuckdb(scratch()('a.parquet'), query, options));

const MIXED = `select i id, hash(i)::ubigint big, (i % 7)::int small, if(i % 3 = 0, null, i / 7) x, i % 5 = 0 flag,
  if(i % 11 = 0, null, 'é' || (i % 40)) repeats, md5(i::text) || repeat('x', i % 50) noise, md5(i::text)::uuid id2,
  (i * 1.01 - 500)::decimal(9, 2) short, (i * 1234.567 - 1e6)::decimal(18, 3) medium,
  ((hash(i)::hugeint - 9e18::hugeint) || '.0123456789')::decimal(38, 10) long, unhex(md5(i::text)) raw,
  date '1969-01-01' + i::int "day", time '00:00:00' + to_microseconds(i * 1000003) clock,
  timestamp '1969-12-31' + to_microseconds(i * 77777777) wall, wall::timestamptz instant
  from range(5000) t(i)`;

describe('what DuckDB writes', () => {
  const codecs = ['uncompressed', 'snappy', 'gzip', 'zstd', 'brotli', 'lz4_raw'];

  test.each(codecs.map((codec, i) => [codec, `v${1 + (i % 2)}`]))(
    'is copied exactly: %s, %s',
    async (codec, version) => {
      const at = scratch();
      await writeWithDuckdb(
        at('a.parquet'),
        MIXED,
        `compression ${codec}, parquet_version ${version}, row_group_size 2048`,
      );
      await serialize(readFile(at('a.parquet')), { output: at('b.parquet'), batchSize: 700 });
      expect(await textsIn(at('b.parquet'))).toEqual(await textsIn(at('a.parquet')));
      expect(await typesIn(at('b.parquet'))).toEqual({
        ...(await typesIn(at('a.parquet'))),
        big: 'DECIMAL(20,0)',
        small: 'BIGINT',
      });
    },
  );

  test.each([
    ['(-9223372036854775808)::bigint', '-9223372036854775808'],
    ['18446744073709551615::ubigint', '18446744073709551615'],
    ['4294967295::uinteger', '4294967295'],
    ['1.1::float', '1.1'],
    ['3.4028235e38::float', '3.4028235e+38'],
    ['-0.05::decimal(4,2)', '-0.05'],
    ['0::decimal(38,20)', '0.00000000000000000000'],
    [`'-${'9'.repeat(38)}'::decimal(38,0)`, `-${'9'.repeat(38)}`],
    ["date '0001-02-03'", '"0001-02-03"'],
    ["date '5000000-01-02'", '"+5000000-01-02"'],
    ["date '-infinity'", '"-infinity"'],
    ["timestamp 'infinity'", '"infinity"'],
    ["time '24:00:00'", '"24:00:00"'],
    ["timestamp_ms '1960-01-02 03:04:05.678'", '"1960-01-02T03:04:05.678Z"'],
    ["timestamp_ns '1960-01-02 03:04:05.678901234'", '"1960-01-02T03:04:05.678901234Z"'],
    ["'\\x00\\xFF'::blob", '"AP8="'],
    ["interval '14 months 2 days 3.5 seconds'", '"14 months 2 days 3.5 seconds"'],
    ["'b'::enum('a', 'b')", '"b"'],
    [`'{ "a": [1.10,\n "b c"] }'::json`, '{"a":[1.10,"b c"]}'],
    ['[[1, null], [], null]', '[[1,null],[],null]'],
    ["{a: 1.50, b: {c: null::int}, d: [{e: date '2030-01-02'}]}", '{"a":1.50,"b":{"c":null},"d":[{"e":"2030-01-02"}]}'],
    ["map {2: ['x'], 1: null}", '{"2":["x"],"1":null}'],
    [
      "[timestamp '2030-01-02 03:04:05.678901', '2030-01-02']",
      '["2030-01-02T03:04:05.678901Z","2030-01-02T00:00:00.000Z"]',
    ],
  ])('%s is %s', async (sql, json) => {
    expect(await textOf(await fromDuckdb(`select ${sql} v`))).toBe(`{"v":${json}}\n`);
  });

  test('a float is its shortest digits as text, and its exact value as a double', async () => {
    const source = await fromDuckdb(
      'select ((hash(i) % 100000000) * pow(10, i % 70 - 42))::float v from range(3000) t(i)',
    );
    const exact = [];
    for await (const { v } of source) exact.push(v);
    const shortest = (x) =>
      [1, 2, 3, 4, 5, 6, 7, 8, 9].map((n) => Number(x.toPrecision(n))).find((y) => Math.fround(y) === x);
    expect(exact.map(Math.fround)).toEqual(exact);
    const printed = (await recordsOf(source)).map(({ v }) => v);
    expect(printed.map(Math.fround)).toEqual(exact);
    expect(printed.map((x) => String(x).length)).toEqual(exact.map((x) => String(shortest(x)).length));
  });

  test('nested values keep their shape across windows and row groups', async () => {
    const query = `select if(i % 9 = 0, null, [if(j = 1, null, {k: j, l: range(i % 3), m: map {'a': i::text}}) for j in range(i % 4)]) v,
      range(if(i = 7, 5000, 1)) long from range(4500) t(i)`;
    const expected = (await queryDuckdb(`select to_json(t) j from (${query}) t`)).map(({ j }) => JSON.parse(j));
    expect(await recordsOf(await fromDuckdb(query, 'row_group_size 2048'))).toEqual(expected);
  });

  test("JSON's null and its strings stay apart from a null and from numbers", async () => {
    const at = scratch();
    await writeWithDuckdb(at('a.parquet'), `select v::json v from (values ('null'), (null), ('"12"'), ('12')) t(v)`);
    await serialize(readFile(at('a.parquet')), { output: at('b.parquet') });
    expect(await textsIn(at('b.parquet'))).toEqual([{ v: 'null' }, { v: null }, { v: '"12"' }, { v: '12' }]);
  });

  test('a time that its column cannot hold widens it, with a warning', async () => {
    const source = await fromDuckdb("select timestamp_ns '2030-01-02 03:04:05.678901234' v");
    const { bytes, warnings } = await exported(source, { encode: 'parquet' });
    expect(warnings).toMatchObject([{ code: 'retyped', field: 'v' }]);
    expect(await textsIn(scratch()('b.parquet', bytes))).toEqual([{ v: '2030-01-02T03:04:05.678901234Z' }]);
  });

  test('a file with no rows keeps its columns', async () => {
    expect(await textOf(await fromDuckdb('select 1 a, 2 b limit 0'), { encode: 'csv' })).toBe('a,b\n');
  });

  test('a large file is read on threads, in order', async () => {
    const source = await fromDuckdb(
      "select i a, 'v' || i % 9 b, i % 2 = 0 c, -i d from range(600000) t(i)",
      'row_group_size 50000',
    );
    const [threaded, inline] = await Promise.all([4, 0].map((threads) => exported(source, { encode: 'csv', threads })));
    expect(threaded.summary.records).toBe(600_000);
    expect(threaded.bytes.equals(inline.bytes)).toBe(true);
  });

  test('a dictionary of long texts does not make a huge batch', async () => {
    const source = await fromDuckdb(
      "select repeat('x', 3000000) v from range(40)",
      'string_dictionary_page_size_limit 10000000',
    );
    const { records, bytes } = await serialize(source, { encode: 'csv', sink: 'null' });
    expect([records, Math.floor(bytes / 3e6)]).toEqual([40, 40]);
  });
});

describe('without a name or a path', () => {
  const bytes = oneColumn(2, { type: TYPE.int32 }, int32s(1, 2));

  test('it is known by its content, in a stream and inside gzip', async () => {
    for (const source of [arriving(bytes.subarray(0, 5), bytes.subarray(5)), scratch()('a.gz', gzipSync(bytes))])
      expect(await recordsOf(readFile(source))).toEqual([{ v: 1 }, { v: 2 }]);
  });

  test('it is read from stdin', async () => {
    expect(parseLines((await rowmill(['-'], { input: bytes })).stdout)).toEqual([{ v: 1 }, { v: 2 }]);
  });

  test('text that starts like it is still text', async () => {
    expect(await recordsOf(readFile(arriving('PAR1,PARENT\n1,2\n')))).toEqual([{ PAR1: 1, PARENT: 2 }]);
  });
});

describe('what other programs write', () => {
  test('pages of the second version, compressed or not, and a dictionary that is given up', async () => {
    const pages = [
      dataPageV2([1, 0, 1], prefixed('a', 'b'), { compress: gzipSync }),
      dataPageV2([0, 0], Buffer.alloc(0), { compress: (bytes) => bytes }),
      dataPageV2([1], prefixed('c')),
    ];
    const schema = [element('v', OPTIONAL, TEXT)];
    expect(await valuesIn(parquetFile(6, schema, [{ pages }], { codec: CODEC.gzip }))).toEqual([
      'a',
      null,
      'b',
      null,
      null,
      'c',
    ]);
    const indexes = dataPageV2([1, 1], bytesOf([1], runs([1, 0])), { encoding: ENCODING.dictionary });
    const mixed = [dictionaryPage(2, prefixed('x', 'y')), indexes, pages[2]];
    expect(await valuesIn(parquetFile(3, schema, [{ pages: mixed }]))).toEqual(['y', 'x', 'c']);
  });

  /** Integers that rise by a constant step. */
  const deltas = (count, first, step) => [...varint(128), 4, count, ...zigzag(first), ...zigzag(step), 0, 0, 0, 0];
  const lz4 = bytesOf([0x40, 7, 0, 0, 0, 4, 0, 0x40, 9, 0, 0, 0]);

  test.each([
    [
      'INT96',
      2,
      { type: TYPE.int96 },
      bytesOf(int64s(1000n), int32s(2_440_589), int64s(1n), int32s(2_440_587)),
      {},
      ['1970-01-02T00:00:00.000001Z', '1969-12-31T00:00:00.000000001Z'],
    ],
    ['booleans in runs', 2, { type: TYPE.boolean }, prefixed(runs([1, 0])), { encoding: ENCODING.rle }, [true, false]],
    [
      'shared prefixes',
      3,
      TEXT,
      bytesOf(deltas(3, 0, 1), deltas(3, 2, 0), 'abcdef'),
      { encoding: ENCODING.deltaBytes },
      ['ab', 'acd', 'acef'],
    ],
    [
      'split integers',
      2,
      { type: TYPE.int32 },
      bytesOf([1, 2, 1, 0, 0, 0, 0, 0]),
      { encoding: ENCODING.split },
      [257, 2],
    ],
    [
      'decimals of any length',
      2,
      { type: TYPE.bytes, converted: DECIMAL, precision: 5, scale: 2 },
      prefixed([0xff], [1, 0]),
      {},
      [-0.01, 2.56],
    ],
    [
      'half floats',
      3,
      { type: TYPE.fixed, length: 2, logical: { 15: {} } },
      bytesOf([0, 0x3e, 0, 0xc0, 1, 0]),
      {},
      [1.5, -2, 2 ** -24],
    ],
    ['times in milliseconds', 1, { type: TYPE.int32, converted: TIME_MILLIS }, int32s(61_001), {}, ['00:01:01.001']],
    [
      'times in nanoseconds',
      1,
      { type: TYPE.int64, logical: { 7: { 1: false, 2: { 3: {} } } } },
      int64s(10n),
      {},
      ['00:00:00.00000001'],
    ],
    ['a logical type of the future', 1, { type: TYPE.int32, logical: { 99: {} } }, int32s(4), {}, [4]],
    ['LZ4 without frames', 3, { type: TYPE.int32 }, lz4, { codec: CODEC.lz4, size: 12 }, [7, 7, 9]],
    [
      "LZ4 in Hadoop's frames",
      3,
      { type: TYPE.int32 },
      bytesOf([0, 0, 0, 12, 0, 0, 0, 12], lz4),
      { codec: CODEC.lz4, size: 12 },
      [7, 7, 9],
    ],
    ['a checksum', 1, { type: TYPE.int32 }, int32s(4), { crc: crc32(int32s(4)) | 0 }, [4]],
  ])('%s', async (_, rows, details, body, options, expected) => {
    expect(await valuesIn(oneColumn(rows, details, body, options))).toEqual(expected);
  });

  test('bytes with no annotation are binary, or text by `encoding`', async () => {
    const bytes = oneColumn(1, { type: TYPE.bytes }, prefixed('é'));
    expect([await valuesIn(bytes), await valuesIn(bytes, { encoding: 'utf-8' })]).toEqual([['w6k='], ['é']]);
  });

  const number = (name, repetition) => element(name, repetition, { type: TYPE.int32 });
  const group = (name, repetition, converted, children = 1) => element(name, repetition, { children, converted });
  /** Two items in the first row, and none in the second. */
  const items = (...values) => ({
    count: 3,
    pages: [dataPage(3, bytesOf(prefixed(runs([0, 1, 0]), runs([1, 1, 0])), int32s(...values)))],
  });

  test.each([
    ['a repeated value', [number('v', REPEATED)], [1, 2]],
    ['a repeated group', [group('v', REPEATED), number('n', REQUIRED)], [{ n: 1 }, { n: 2 }]],
    ['a list of two levels', [group('v', REQUIRED, LIST), number('item', REPEATED)], [1, 2]],
    [
      "Avro's list of structs",
      [group('v', REQUIRED, LIST), group('array', REPEATED), number('n', REQUIRED)],
      [{ n: 1 }, { n: 2 }],
    ],
    ["Hive's list", [group('v', REQUIRED, LIST), group('bag', REPEATED), number('n', REQUIRED)], [1, 2]],
    [
      'a map with no values',
      [group('v', REQUIRED, MAP), group('key_value', REPEATED), number('key', REQUIRED)],
      [1, 2],
    ],
  ])('%s', async (_, schema, first) => {
    expect(await valuesIn(parquetFile(2, schema, [items(1, 2)]))).toEqual([first, []]);
  });

  test('a map with a repeated key is refused', async () => {
    const schema = [
      group('v', REQUIRED, MAP),
      group('key_value', REPEATED, undefined, 2),
      number('key', REQUIRED),
      number('value', REQUIRED),
    ];
    const failure = await failureOf(valuesIn(parquetFile(2, schema, [items(1, 1), items(3, 4)])));
    expect(failure).toMatchObject({ record: 1, field: 'v', message: expect.stringContaining('"1" twice') });
  });

  test.each([
    ['not UTF-8', TEXT, [0xc3, 0x28]],
    ['not UTF-8', TEXT, [0xed, 0xa0, 0x80]],
    ['marked as JSON', { type: TYPE.bytes, converted: JSON_TEXT }, '{"a":'],
  ])('a value that is %s rejects its record alone', async (reason, details, bad) => {
    const rejected = [];
    const records = await recordsOf(fromBytes(oneColumn(3, details, prefixed('"a"', bad, '"c"'))), {
      onReject: (error) => rejected.push(error),
    });
    expect(records).toHaveLength(2);
    expect(rejected).toMatchObject([
      { code: 'input', record: 2, field: 'v', message: expect.stringContaining(reason) },
    ]);
  });
});

describe('what cannot be read is named', () => {
  const integer = (options) => oneColumn(1, { type: TYPE.int32 }, int32s(4), options);
  const levels = dataPage(1, bytesOf([0x80], int32s(4)), { levels: ENCODING.bitPacked });

  test.each([
    ['encrypted', bytesOf('PARE', int32s(40), Buffer.alloc(40), int32s(20), 'PARE')],
    ['encrypted', integer({ chunkFields: { 8: { 1: {} } } })],
    ['LZO', integer({ codec: CODEC.lzo })],
    ['#42 encoding', integer({ encoding: 42 })],
    ['BIT_PACKED', parquetFile(1, [element('v', OPTIONAL, { type: TYPE.int32 })], [{ pages: [levels] }])],
    ['other files', integer({ chunkFields: { 1: 'part-0.parquet' } })],
    ['checksum', integer({ crc: 1 })],
    ['no footer', integer().subarray(0, -9)],
    ['no footer', Buffer.alloc(0)],
  ])('%s', async (what, bytes) => {
    const failure = await failureOf(valuesIn(bytes));
    expect(failure).toMatchObject({ code: 'input', message: expect.stringMatching(`a\\.parquet.*${what}`) });
  });

  test('unless its column is not asked for', async () => {
    const schema = [
      element('good', REQUIRED, { type: TYPE.int32 }),
      element('v', REQUIRED, { children: 1, logical: { 16: {} } }),
      element('value', REQUIRED, TEXT),
    ];
    const bytes = parquetFile(1, schema, [{ pages: [dataPage(1, int32s(4))] }, { pages: [Buffer.alloc(9)] }], {
      columns: 2,
    });
    expect((await failureOf(valuesIn(bytes))).message).toMatch(/column "v".*VARIANT.*`exclude`/);
    expect(await recordsOf(fromBytes(bytes), { fields: ['good'] })).toEqual([{ good: 4 }]);
  });
});

test('files are matched by the names of their columns', async () => {
  const at = scratch();
  await writeWithDuckdb(at('a.parquet'), "select 1 id, 'x' v");
  await writeWithDuckdb(at('b.parquet'), 'select true extra, 2.5::double id');
  const source = readFile([at('a.parquet'), arriving(readFileSync(at('b.parquet')))]);
  expect(await textOf(source, { encode: 'csv' })).toBe('id,v,extra\n1,x,\n2.5,,true\n');
});
