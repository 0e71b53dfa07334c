import fc from 'fast-check';
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import {
  exported,
  failureOf,
  jsonLines,
  numbered,
  parseLines,
  recordsOf,
  scratch,
  textOf,
} from '../support/exports.js';

const flat = (records, options) => recordsOf(records, { flatten: true, ...options });
const ADA = { id: 1, address: { city: 'Oslo', geo: { lat: 59.9 } }, tags: [{ a: 1 }] };

test('nested objects become fields, and lists stay as they are', async () => {
  const row = { id: 1, 'address.city': 'Oslo', 'address.geo.lat': 59.9, tags: [{ a: 1 }] };
  expect(await flat([ADA, ADA, ADA])).toEqual([row, row, row]);
});

test('it takes a separator and a depth', async () => {
  const row = { id: 1, address_city: 'Oslo', address_geo: { lat: 59.9 }, tags: [{ a: 1 }] };
  expect(await flat([ADA, ADA], { flatten: { separator: '_', depth: 1 } })).toEqual([row, row]);
  expect(await failureOf(flat([], { flatten: { depth: 0 } }))).toMatchObject({ code: 'option' });
});

test('other options name the flat fields', async () => {
  const options = {
    fields: ['address.geo.lat', 'address.city'],
    formatFields: { 'address.city': (city) => city.toUpperCase() },
  };
  const text = await textOf([ADA, ADA], {
    encode: 'csv',
    flatten: true,
    renameFields: { 'address.geo.lat': 'lat' },
    ...options,
  });
  expect(text).toBe('lat,address.city\n59.9,OSLO\n59.9,OSLO\n');
  expect(await flat([ADA, ADA], { exclude: ['address', 'tags'] })).toEqual([{ id: 1 }, { id: 1 }]);
  expect(await flat([ADA], { fields: ['address.geo'] })).toEqual([{ 'address.geo': { lat: 59.9 } }]);
});

test('what is inside null is null, wherever the null comes', async () => {
  const records = [
    { user: null, n: 1 },
    { user: { name: 'a' }, n: 2 },
    { user: null, n: 3 },
    { user: {}, n: 4 },
    { n: 5 },
  ];
  const { text, warnings } = await exported(records, { flatten: true, sample: 2 });
  expect(text).toBe('{"user.name":null,"n":1}\n{"user.name":"a","n":2}\n{"user.name":null,"n":3}\n{"n":4}\n{"n":5}\n');
  expect(warnings).toEqual([]);
});

test('models and Maps are opened, and dates, bytes and ids are not', async () => {
  const record = {
    owner: { password: 'p', toJSON: () => ({ name: 'a' }) },
    limits: new Map([['daily', 5n]]),
    more: { at: new Date(0), key: Buffer.from('a'), id: { toJSON: () => 'x1' } },
  };
  const row = {
    'owner.name': 'a',
    'limits.daily': 5,
    'more.at': '1970-01-01T00:00:00.000Z',
    'more.key': 'YQ==',
    'more.id': 'x1',
  };
  expect(await flat([record, record, record])).toEqual([row, row, row]);
});

test("a Map's own properties are no members of it", async () => {
  const records = [{ a: new Map([['size', 7]]) }, { a: new Map([['x', 1]]) }];
  expect(await flat(records, { fields: ['a.size'] })).toEqual([{ 'a.size': 7 }, {}]);
});

test('a listed field may be a getter', async () => {
  const user = new (class {
    get name() {
      return 'a';
    }
  })();
  expect(await flat([{ user }, { user }], { fields: ['user.name'] })).toEqual([
    { 'user.name': 'a' },
    { 'user.name': 'a' },
  ]);
});

describe('nothing is lost in silence', () => {
  test.each([[[{ 'a.b': 1, a: { b: 2 } }]], [[{ a: { b: 1 } }, { a: { b: 1 } }, { 'a.b': 2 }]]])(
    'two paths with one name are an error: %j',
    async (records) => {
      expect(await failureOf(flat(records))).toMatchObject({ code: 'fields', field: 'a.b', record: records.length });
    },
  );

  test('a later key, or a value in place of an object, draws a warning', async () => {
    const records = [{ a: { b: 1 } }, { a: { b: 1 } }, { a: { b: 2, c: 3 } }, { a: 'text' }];
    const { warnings } = await exported(records, { flatten: true });
    expect(warnings).toMatchObject([
      { code: 'extra-field', field: 'a.c', record: 3 },
      { field: 'a', record: 4 },
    ]);
  });

  test('an object in a field that was not one is kept whole', async () => {
    expect(await flat([{ a: null }, { a: null }, { a: { b: 1 } }])).toEqual([
      { a: null },
      { a: null },
      { a: { b: 1 } },
    ]);
  });

  test('an object that holds itself is refused', async () => {
    const record = { id: 1 };
    record.self = record;
    expect(await failureOf(flat([record]))).toMatchObject({ code: 'limit' });
  });
});

test('records of any layout give the values that a plain walk finds', async () => {
  const key = fc.constantFrom('a', 'b', 'c', 'constructor');
  const nested = (depth) =>
    fc.dictionary(key, depth === 0 ? fc.integer() : fc.oneof(fc.integer(), fc.constant(null), nested(depth - 1)), {
      minKeys: 1,
    });
  const walk = (object, prefix = '') =>
    Object.entries(object).flatMap(([name, value]) =>
      value && typeof value === 'object'
        ? walk(value, `${prefix}${name}.`)
        : value === null
          ? []
          : [[prefix + name, value]],
    );
  await fc.assert(
    fc.asyncProperty(fc.array(nested(2), { minLength: 1, maxLength: 8 }), async (some) => {
      const records = [...some, ...some, ...some];
      const rows = await flat(records, { sample: some.length, extraFields: 'error' });
      expect(rows.map((row) => walk(row).sort())).toEqual(records.map((record) => walk(record).sort()));
      expect(rows.slice(2 * some.length)).toEqual(rows.slice(0, some.length));
    }),
    { numRuns: 300 },
  );
});

describe.each([
  ['objects', (records) => records],
  ['a file', (records) => readFile(scratch()('in.jsonl', jsonLines(records)))],
])('from %s', (_name, sourceOf) => {
  const customer = { name: 'Bo', token: 'hush' };
  const thrice = (record) => [record, record, record];

  test.each([
    ['the sample had only null', [{ c: null }, ...thrice({ c: customer })], { sample: 1 }, { c: { name: 'Bo' } }],
    ['it is listed', thrice({ c: customer }), { fields: ['c'] }, { c: { name: 'Bo' } }],
    ['it is a list', thrice({ c: [customer, 1, [customer]] }), {}, { c: [{ name: 'Bo' }, 1, [{ name: 'Bo' }]] }],
    [
      'it is below the depth',
      thrice({ a: { c: customer } }),
      { flatten: { depth: 1 }, exclude: ['a.c.token'] },
      { 'a.c': { name: 'Bo' } },
    ],
  ])(
    'an excluded path is left out of a value that is written whole because %s',
    async (_why, records, options, last) => {
      const { text, warnings } = await exported(sourceOf(records), { flatten: true, exclude: ['c.token'], ...options });
      expect([parseLines(text).slice(-3), warnings]).toEqual([thrice(last), []]);
    },
  );

  test.each([
    [{ flatten: true, exclude: ['c.tokn'] }, 'Did you mean "c.token"'],
    [{ flatten: true, fields: ['c.nmae'] }, 'Did you mean "c.name"'],
    [{ exclude: ['c.token'] }, 'set `flatten`'],
    [{ map: ({ c }) => c, fields: ['nmae'] }, 'Did you mean "name"'],
  ])('a name that no record has draws a warning: %j', async (options, advice) => {
    const { warnings } = await exported(sourceOf(thrice({ c: customer })), options);
    expect(warnings).toMatchObject([{ code: 'unknown-field', message: expect.stringContaining(advice) }]);
  });

  test('a listed path that a record lacks is missing, whatever its name', async () => {
    const records = [{ a: { text: 't', size: 1 } }, { a: { x: 1 } }, { a: [1] }, { a: 1.5 }];
    const rows = await flat(sourceOf(records), { fields: ['a.text', 'a.size', 'a.length'], onWarning() {} });
    expect(rows).toEqual([{ 'a.text': 't', 'a.size': 1 }, {}, {}, {}]);
  });

  test('an object may be listed beside a field inside it', async () => {
    const row = { 'a.b.c': 1, 'a.b': { c: 1 }, a: { b: { c: 1 } } };
    const options = { fields: Object.keys(row), sample: 1, batchSize: 2 };
    expect(await flat(sourceOf(Array(5).fill({ a: row.a })), options)).toEqual(Array(5).fill(row));
  });

  test('an object that is null for a long while leaves no field of its own', async () => {
    const records = [...Array(5000).fill({ a: null }), { a: { x: 1 } }];
    const rows = await flat(sourceOf(records), { sample: 6000 });
    expect(rows).toEqual([...Array(5000).fill({ 'a.x': null }), { 'a.x': 1 }]);
  });

  test('a listed field is written even if its key first comes after the sample', async () => {
    const records = [{ id: 1 }, { id: 2, late: 5, b: { c: 1 }, 'b.d': 2 }];
    const rows = await flat(sourceOf(records), { fields: ['id', 'late', 'b.c', 'b.d'], sample: 1 });
    expect(rows).toEqual([{ id: 1 }, { id: 2, late: 5, 'b.c': 1, 'b.d': 2 }]);
  });

  test.each([
    [{ flatten: true }, { id: 2, 'late.x': 5 }],
    [
      { flatten: true, extraFields: 'error' },
      { id: 2, 'late.x': 5 },
    ],
    [{ map: ({ id, late }) => ({ id, x: late?.x }) }, { id: 2, x: 5 }],
    [{ map: ({ late }) => ({ x: late?.x }), fields: ['x'] }, { x: 5 }],
  ])("sample: 'all' finds a late key for %j", async (options, last) => {
    const records = [...numbered(11_000), { id: 2, late: { x: 5 } }];
    const { text, warnings } = await exported(sourceOf(records), { ...options, sample: 'all' });
    expect([parseLines(text).at(-1), warnings.filter(({ code }) => code === 'extra-field')]).toEqual([last, []]);
    expect(await textOf(sourceOf(records), { ...options, sample: 'all', encode: 'csv', limit: 20_000 })).toMatch(
      new RegExp(`^${Object.keys(last).join()}\\r?\\n`),
    );
  });

  test('a field that is excluded after `map` draws none', async () => {
    const options = { map: ({ c }) => c, exclude: ['token'] };
    expect(await exported(sourceOf([{ c: customer }]), options)).toMatchObject({
      text: '{"name":"Bo"}\n',
      warnings: [],
    });
  });
});
