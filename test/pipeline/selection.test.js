// `map` and `limit`, for every kind of source.
import { createSerializer, readFile, readPages, readPartitions, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { doubled } from '../fixtures/partitions.js';
import {
  Collector,
  exported,
  failureOf,
  fixture,
  jsonLines,
  numbered,
  recordsOf,
  scratch,
  textOf,
} from '../support/exports.js';
import { arriving } from '../support/inputs.js';
import { rowmill } from '../support/processes.js';

const module = fixture('partitions.js');
const COUNT = 2500;
const csv = `id\n${numbered(COUNT)
  .map(({ id }) => `${id}\n${id % 100 === 0 ? '\n' : ''}`)
  .join('')}`;

const SOURCES = {
  'an array': () => numbered(COUNT),
  'a generator': () => numbered(COUNT).values(),
  pages: () => readPages([numbered(1000), numbered(COUNT - 1000, 1001)]),
  'a file': () => readFile(scratch()('a.jsonl', jsonLines(numbered(COUNT)).replaceAll('00}\n', '00}\n\n'))),
  'a stream': () => readFile(arriving(jsonLines(numbered(COUNT)))),
  partitions: () =>
    readPartitions([
      { module, argument: { from: 1, to: 900 } },
      { module, argument: { from: 901, to: COUNT } },
    ]),
};

describe.each(Object.entries(SOURCES))('from %s', (_name, source) => {
  const mapped = numbered(COUNT).flatMap((record) => doubled(record) ?? []);

  test.each([{ threads: 0 }, { threads: 2 }])('limit counts what passes map, with %j', async (mode) => {
    for (const map of [undefined, doubled, { module, export: 'doubled' }]) {
      for (const limit of [undefined, 0, 3, 1111]) {
        const expected = (map ? mapped : numbered(COUNT)).slice(0, limit);
        expect(await textOf(source(), { map, limit, sample: 50, batchSize: 300, ...mode })).toBe(jsonLines(expected));
      }
    }
  });

  test('a function sees each record once, in order, and none past the limit', async () => {
    const seen = [];
    await textOf(source(), { map: (record) => seen.push(record.id) && record, limit: 700, sample: 50, batchSize: 300 });
    expect(seen).toEqual(numbered(700).map(({ id }) => id));
  });

  test('a module runs in the pool', async () => {
    const records = await recordsOf(source(), { map: { module, export: 'placed' }, threads: 2, sample: 5 });
    expect(records).toEqual(numbered(COUNT).map((record) => ({ ...record, isMainThread: false })));
  });

  test('a record for which map throws is a bad record', async () => {
    const map = (record) => (record.id % 1000 === 7 ? record.no.such : record);
    expect(await failureOf(textOf(source(), { map }))).toMatchObject({
      code: 'value',
      record: 7,
      cause: { name: 'TypeError' },
    });
    const rejected = [];
    await textOf(source(), { map, sample: 50, onReject: (error) => rejected.push(error.record) });
    expect(rejected).toEqual([7, 1007, 2007]);
  });
});

test('limit closes the source, and takes no record too many', async () => {
  const log = [];
  async function* endless() {
    try {
      for (;;) yield { id: log.push('made') };
    } finally {
      log.push('closed');
    }
  }
  expect(await recordsOf(endless(), { limit: 2 })).toEqual(numbered(2));
  expect(log).toEqual(['made', 'made', 'closed']);
});

test('what follows the limit cannot fail the export, or keep it waiting', async () => {
  expect(await textOf(readFile(scratch()('a.csv', 'a,b\n1,2\n3,4\n5,"6\n')), { limit: 2 })).toBe(
    '{"a":1,"b":2}\n{"a":3,"b":4}\n',
  );
  const stalled = readPartitions([{ module, export: 'stalled', argument: { count: 2 } }]);
  expect(await recordsOf(stalled, { limit: 2, flushInterval: 10 })).toEqual(numbered(2));
});

test('send and sendColumns follow map and limit', async () => {
  const output = new Collector();
  const serializer = createSerializer({ encode: 'csv', output, map: { module, export: 'doubled' }, limit: 4 });
  for (const record of numbered(3)) await serializer.send(record);
  await serializer.sendColumns({ id: Float64Array.of(4, 6, 7, 8) });
  await serializer.close();
  expect(output.text).toBe('id,twice\n1,2\n2,4\n4,8\n7,14\n');
});

test('a value that map hands on keeps its digits, and a bad one its line', async () => {
  const path = scratch()('a.csv', 'id,price\n12345678901234567890,2.10\n2,0.50\n');
  const map = (record) => ({ ...record, half: record.price / 2 });
  expect(await textOf(readFile(path), { map })).toBe(
    '{"id":12345678901234567890,"price":2.10,"half":1.05}\n{"id":2,"price":0.50,"half":0.25}\n',
  );
  const options = { map: ({ id }) => ({ n: id === 2 ? 'x' : 1 }), types: { n: 'I' } };
  expect(await failureOf(textOf(readFile(path), options))).toMatchObject({ record: 2, line: 3, field: 'n' });
});

test("a file's nested values are flattened, with their digits", async () => {
  const path = scratch()(
    'a.jsonl',
    '{"id":1,"a":{"b":2.10,"c":{"d":[1]},"key":"k"}}\n{"id":2,"a":null}\n{"id":3,"a":{"b":3}}\n',
  );
  for (const sample of [1, 9]) {
    const { text, warnings } = await exported(readFile(path), {
      encode: 'csv',
      flatten: true,
      exclude: ['a.key'],
      sample,
    });
    expect([text, warnings]).toEqual(['id,a.b,a.c.d\n1,2.10,[1]\n2,,\n3,3,\n', []]);
  }
});

test.each(['csv', 'jsonl', 'yaml', 'msgpack', 'parquet'])('a column of %s is excluded without a word', async (kind) => {
  const output = scratch()(`a.${kind}`);
  await serialize([{ id: 1, ip: 'hush' }], { output });
  for (const options of [{}, { extraFields: 'error' }, { formatFields: { id: (id) => id } }])
    expect(await exported(readFile(output), { exclude: ['ip'], ...options })).toMatchObject({
      text: '{"id":1}\n',
      warnings: [],
    });
});

test('the command takes a module by its path', async () => {
  const at = scratch();
  at('total.mjs', 'export default ({ id }) => (id > 1 ? { total: 10 * id } : null);');
  expect(await rowmill([at('a.csv', csv), '--map', 'total.mjs', '--limit', '2'], { cwd: at() })).toMatchObject({
    stdout: '{"total":20}\n{"total":30}\n',
  });
});

test('a plug-in keeps its own option of such a name', async () => {
  const code =
    'export default { options: { limit: "none" }, encode: ({ id }, { options }) => [id, options.limit] + "\\n" };';
  const encode = `+${scratch()('own.mjs', code)}`;
  expect(await textOf(numbered(2), { encode, limit: 1 })).toBe('1,1\n2,1\n');
});
