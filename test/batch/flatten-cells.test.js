// Past its sample, a source's nested JSON is flattened where it lies. Live objects never are, so they are the reference.
import fc from 'fast-check';
import { readFile, readPartitions } from 'rowmill';
import { expect, test } from 'vitest';
import { exported, failureOf, jsonLines, scratch, textOf } from '../support/exports.js';
import { writeWithDuckdb } from '../support/parquet.js';
import { readParquet } from '../support/readers.js';

const key = fc.constantFrom('a', 'b', 'é"', '__proto__');
const text = fc.constantFrom('', 'x', '},"a":{', 'a\\"\n', '東京', '😀');
const scalar = fc.oneof(fc.integer(), fc.constantFrom(null, null, true, false, 1.5), text);
const objectOf = (value) =>
  fc.uniqueArray(fc.tuple(key, value), { selector: ([name]) => name }).map(Object.fromEntries);
const anyValue = (depth) =>
  depth === 0
    ? scalar
    : fc.oneof(
        scalar,
        { arbitrary: objectOf(anyValue(depth - 1)), weight: 3 },
        fc.array(anyValue(depth - 1), { maxLength: 2 }),
      );
const path = fc.array(key, { minLength: 1, maxLength: 3 }).map((keys) => keys.join('.'));
const choices = fc.oneof(
  fc.record({ extraFields: fc.constantFrom('warn', 'ignore') }),
  fc.record({ fields: fc.uniqueArray(path, { minLength: 1, maxLength: 5 }) }),
  fc.record({ exclude: fc.uniqueArray(path, { maxLength: 2 }) }),
);

const SOURCES = {
  'a file': (at, records) => readFile(at('in.jsonl', jsonLines(records))),
  'a module': (at, records) => {
    const module = at('in.mjs', 'export default (json) => JSON.parse(json);');
    return readPartitions([{ module, argument: JSON.stringify(records) }]);
  },
};

async function outcomeOf(source, options) {
  const { text, warnings } = await exported(source, options);
  return {
    text,
    extra: warnings.filter(({ code }) => code === 'extra-field').map(({ field, record }) => [field, record]),
  };
}

test.each(Object.entries(SOURCES))('%s gives the rows and warnings that its objects do', async (_name, sourceOf) => {
  const at = scratch();
  // A source reports a late key of its own whole, and keeps its keys in one order.
  const keys = { id: fc.nat(), a: anyValue(2), b: anyValue(2) };
  const recordWith = (requiredKeys) => fc.record(keys, { requiredKeys, noNullPrototype: true });
  await fc.assert(
    fc.asyncProperty(
      recordWith(['id', 'a', 'b']),
      fc.array(recordWith(['id']), { minLength: 4, maxLength: 12 }),
      choices,
      fc.constantFrom(1, 2, 9),
      fc.constantFrom(1, 5),
      fc.constantFrom('json', 'csv'),
      async (head, rest, chosen, depth, sample, encode) => {
        const records = [head, ...rest];
        const options = { ...chosen, encode, flatten: { depth }, sample, batchSize: 2, threads: 0 };
        expect(await outcomeOf(sourceOf(at, records), options)).toEqual(await outcomeOf(records, options));
      },
    ),
    { numRuns: 300 },
  );
});

const PAST_SAMPLE = { flatten: true, sample: 1, batchSize: 1 };
const fileOf = (...lines) => readFile(scratch()('in.jsonl', `${lines.join('\n')}\n`));

test('numbers and lists keep their spelling, in the sample and past it', async () => {
  const line = '{"a": {"n": 2.10, "big": 12345678901234567890, "s": "\\ud800", "list": ["\\u00e9", 1e2]}}';
  const row = '{"a.n":2.10,"a.big":12345678901234567890,"a.s":"\\ud800","a.list":["\\u00e9",1e2]}\n';
  expect(await textOf(fileOf(line, line, line), PAST_SAMPLE)).toBe(row.repeat(3));
});

test.each([
  ['{"a":{"x":{"y":1},"x.y":2}}', { fields: ['a.x.y'] }, { code: 'fields', field: 'a.x.y' }],
  ['{"a":{"c":1}}', { extraFields: 'error' }, { code: 'fields', field: 'a.c' }],
  ['{"a":{"b":1,"b":2}}', {}, { code: 'input' }],
])('%s is refused past the sample, by its line', async (line, options, expected) => {
  const source = fileOf('{"a":{"b":1}}', '{"a":{"b":2}}', line);
  expect(await failureOf(textOf(source, { ...PAST_SAMPLE, ...options }))).toMatchObject({
    ...expected,
    record: 3,
    line: 3,
  });
});

test('a wide record makes several batches of one, and each bad record keeps its line', async () => {
  const members = Object.fromEntries(Array.from({ length: 300 }, (_, i) => [`k${i}`, 0]));
  const lines = [JSON.stringify({ a: members }), ...Array.from({ length: 9000 }, (_, i) => `{"a":{"k0":${i}}}`)];
  lines[8000] = '{"a":';
  const rejected = [];
  const onReject = ({ record, line }) => rejected.push([record, line]);
  const { text } = await exported(fileOf(...lines), { flatten: true, sample: 1, threads: 2, onReject });
  const kept = lines.slice(1).filter((line) => line.endsWith('}'));
  expect(text.split('\n').slice(1, -1)).toEqual(kept.map((line) => `{"a.k0":${JSON.parse(line).a.k0}}`));
  expect(rejected).toEqual([[8001, 8001]]);
});

test.each(['json', 'csv', 'yaml', 'msgpack', 'ddump', 'parquet'])(
  'typed columns beside a struct stay exact in %s',
  async (encode) => {
    const path = scratch()('in.parquet');
    await writeWithDuckdb(
      path,
      `select i as id, date '2030-01-02' + i::int as day, make_timestamp(i * 1000001) as at, md5(i::text)::uuid as ref,
       (i / 4)::decimal(9,2) as total, 'ab'::blob as raw, { 'n': i, 'note': 'a"' || i, 'list': [i] } as s from range(9) t(i)`,
    );
    const outputOf = async (sample) => {
      const { bytes } = await exported(readFile(path), { encode, flatten: true, batchSize: 2, sample });
      return encode === 'parquet' ? readParquet(bytes, 'columns(*)::text') : bytes.toString('latin1');
    };
    expect(await outputOf(1)).toEqual(await outputOf(100));
    expect(JSON.stringify(await outputOf(1))).toContain('s.note');
  },
);

test('a key that a Parquet JSON value repeats is refused, in the sample and past it', async () => {
  const path = scratch()('in.parquet');
  await writeWithDuckdb(path, `select j::json as a from (values ('{"b":1}'), ('{"b":2}'), ('{"b":3,"b":4}')) t(j)`);
  for (const sample of [1, 100])
    expect(await failureOf(textOf(readFile(path), { ...PAST_SAMPLE, sample }))).toMatchObject({
      code: 'input',
      record: 3,
    });
});
