import { fileURLToPath } from 'node:url';
import { gzipSync } from 'node:zlib';
import { readFile, serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { failureOf, fixture, scratch } from '../support/exports.js';
import {
  bytesOf,
  CODEC,
  dataPage,
  dataPageV2,
  dictionaryPage,
  ENCODING,
  element,
  int32s,
  OPTIONAL,
  oneColumn,
  parquetFile,
  prefixed,
  REPEATED,
  REQUIRED,
  runs,
  TYPE,
  varint,
  writeWithDuckdb,
} from '../support/parquet.js';
import { run } from '../support/processes.js';

const SEED = Number(process.env.SEED ?? 1);
const COUNT = Number(process.env.MUTATIONS ?? 2500);
const QUERY = `select i, if(i % 3 = 0, null, 'é' || i % 4) s, 'text ' || i u, i / 7 x, i % 2 = 0 b, (i / 3)::decimal(30, 2) d,
  timestamp '2030-01-02' + to_seconds(i) t, [{k: j, m: map {j: i}} for j in range(i % 3)] n from range(60) t(i)`;

test('a damaged file is read or is refused by name, quickly and in little memory', {
  timeout: 60_000 + 20 * COUNT,
}, async () => {
  const at = scratch();
  const paths = [];
  for (const [codec, version] of [
    ['uncompressed', 1],
    ['uncompressed', 2],
    ['snappy', 1],
    ['zstd', 2],
    ['lz4_raw', 1],
  ]) {
    paths.push(
      await writeWithDuckdb(
        at(`${codec}${version}.parquet`),
        QUERY,
        `compression ${codec}, parquet_version v${version}`,
      ),
    );
  }
  await serialize(readFile(paths[0]), { output: at('own.parquet'), rowGroupSize: 30 });
  const pages = [dataPageV2([1, 0, 1], int32s(1, 2), { compress: gzipSync }), dataPageV2([1], int32s(3))];
  paths.push(
    at('own.parquet'),
    at(
      'v2.parquet',
      parquetFile(4, [element('v', OPTIONAL, { type: TYPE.int32 })], [{ pages }], { codec: CODEC.gzip }),
    ),
  );

  const { stdout, stderr } = await run([
    process.execPath,
    fileURLToPath(fixture('parquet-mutations.js')),
    SEED,
    COUNT,
    ...paths,
  ]);
  expect(stderr).toBe('');
  const report = JSON.parse(stdout);
  expect(report.others).toEqual([]);
  expect(report.refused).toBeGreaterThan(COUNT / 3);
  expect(report.slowest).toBeLessThan(2000);
  expect(report.megabytes).toBeLessThan(256);
});

const HUGE = 2 ** 31 - 1;
const integers = { type: TYPE.int32 };
const repeated = (count, item) => bytesOf(varint(2 * count), [item]);

test.each([
  [
    'a page of Snappy',
    /damaged/,
    oneColumn(1, integers, bytesOf([4, 12], int32s(1)), { codec: CODEC.snappy, size: HUGE }),
  ],
  ['a page of gzip', /damaged/, oneColumn(1, integers, gzipSync(int32s(1)), { codec: CODEC.gzip, size: HUGE })],
  ['rows', /damaged/, oneColumn(HUGE, integers, int32s(1))],
  ['a text', /damaged/, oneColumn(1, { type: TYPE.bytes }, int32s(HUGE))],
  [
    'a dictionary',
    /damaged/,
    parquetFile(1, [element('v', REQUIRED, integers)], [{ pages: [dictionaryPage(HUGE, int32s(1))] }]),
  ],
  ['an index', /damaged/, oneColumn(1, integers, bytesOf([8], runs([200])), { encoding: ENCODING.dictionary })],
  ['a footer', /damaged/, bytesOf('PAR1', Buffer.alloc(20), int32s(HUGE), 'PAR1')],
  [
    'a list',
    /over 64 MiB/,
    parquetFile(
      1,
      [element('v', REPEATED, { type: TYPE.boolean })],
      [
        {
          count: 1e9,
          pages: [
            dataPage(1e9, prefixed(bytesOf(repeated(1, 0), repeated(1e9, 1)), repeated(1e9, 1), repeated(1e9, 1)), {
              encoding: ENCODING.rle,
            }),
          ],
        },
      ],
    ),
  ],
])('%s that claims to be huge is refused', async (_, message, bytes) => {
  const failure = await failureOf(serialize(readFile(scratch()('a.parquet', bytes)), { encode: 'null' }));
  expect(failure.message).toMatch(message);
});
