import { createSerializer } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, recordsOf, textOf } from '../support/exports.js';

describe('which fields are written, and as what', () => {
  test.each([
    [{}, { a: 'I', b: 'S', c: 'N' }],
    [{ defaultType: 'S' }, { a: 'S', b: 'S', c: 'S' }],
    [
      { fields: 'all', types: { a: 'N' } },
      { a: 'N', b: 'S', c: 'N' },
    ],
    [
      { fields: ['c', 'a'], types: { a: 'S' } },
      { c: 'N', a: 'S' },
    ],
    [{ types: { c: 'S', a: 'N' } }, { c: 'S', a: 'N' }],
    [{ types: new Map([['b', 'S']]) }, { b: 'S' }],
    [
      {
        types: [
          ['c', 'N'],
          ['b', 'S'],
        ],
      },
      { c: 'N', b: 'S' },
    ],
  ])('%o', (options, types) => {
    const serializer = createSerializer({ encode: 'null', ...options });
    serializer.setupFromRecord({ a: 1, b: '2', c: 0.5 });
    expect(Object.entries(serializer.types)).toEqual(Object.entries(types));
  });
});

test('names are literal, also in generated code', async () => {
  const names = ['__proto__', 'a.b', '"]; throw 1; //', '\u2028', '', 'constructor', '`$' + '{x}`', '\\'];
  const line = `{${names.map((name, i) => `${JSON.stringify(name)}:${i}`)}}\n`;
  expect(await textOf([JSON.parse(line), JSON.parse(line)])).toBe(line + line);
});

test('getters are read, and what Object.prototype supplies is missing', async () => {
  class Circle {
    radius = 2;
    get area() {
      return 3 * this.radius ** 2;
    }
  }
  expect(await textOf([new Circle()], { fields: ['area', 'toString'] })).toBe('{"area":12}\n');
});

test('a guess never changes a value', async () => {
  const records = [{ v: 4 }, { v: 4.6 }, { v: '007' }, { v: true }, { v: [1] }];
  const formatTypes = { I: '%03d', N: '%.2f' };
  expect((await recordsOf(records, { formatTypes })).map(({ v }) => v)).toEqual(['004', '4.60', '007', true, [1]]);
});

test('a sample unites the keys and widens the types', async () => {
  const serializer = createSerializer({ encode: 'null', sample: 3 });
  await serializer.sendAll([
    { a: 1, b: 1, c: null },
    { a: 1.5, b: 'x' },
    { c: true, d: 1n },
  ]);
  expect(serializer.types).toEqual({ a: 'N', b: 'S', c: 'B', d: 'I' });
  await serializer.close();
});

test('keys may be missing or in any order', async () => {
  const records = [{ a: 1, b: 2, c: 3 }, { c: 6, a: 4, b: 5 }, { b: 7 }, {}, { a: undefined, c: 8 }];
  expect(await textOf(records, { encode: 'csv' })).toBe('a,b,c\n1,2,3\n4,5,6\n,7,\n,,\n,,8\n');
  expect(await textOf(records.slice(0, 4))).toBe('{"a":1,"b":2,"c":3}\n{"a":4,"b":5,"c":6}\n{"b":7}\n{}\n');
});

describe('a key first seen later', () => {
  const records = [{ a: 1 }, { a: 2, b: 1 }, { a: 3, b: 2 }];

  test('draws one warning', async () => {
    expect((await exported(records)).warnings).toMatchObject([{ code: 'extra-field', field: 'b', record: 2 }]);
  });

  test('is an error on request', async () => {
    expect(await failureOf(textOf(records, { extraFields: 'error' }))).toMatchObject({
      code: 'fields',
      record: 2,
      field: 'b',
    });
  });

  test.each([{ extraFields: 'ignore' }, { fields: ['a'] }, { types: { a: 'I' } }])(
    'is no news with %o',
    async (options) => {
      expect((await exported(records, options)).warnings).toEqual([]);
    },
  );
});

test('two names may be swapped, but not merged', async () => {
  expect(await textOf([{ a: 1, b: 2 }], { renameFields: { a: 'b', b: 'a' } })).toBe('{"b":1,"a":2}\n');
  expect((await failureOf(textOf([{ a: 1, b: 2 }], { renameFields: { a: 'b' } }))).code).toBe('fields');
});

test.each([null, 5, 'text', [1], new Map([['a', 1]])])('%o is no record', async (record) => {
  expect(await failureOf(textOf([{ a: 1 }, record]))).toMatchObject({ code: 'value', record: 2 });
});

test.each([
  [{}, /`encode` must be one of/],
  [{ encode: 'jsno' }, /Did you mean json/],
  [{ encode: 'json', format_types: {} }, /formatTypes/],
  [{ encode: 'json', delimiter: ';' }, /only to the csv encoder/],
  [{ encode: 'json', types: { a: 'X' } }, /`types`/],
  [{ encode: 'json', threads: -1 }, /`threads`/],
  [{ encode: 'json', formatFields: { a: '%y' } }, /%y/],
  [{ encode: 'json', formatFields: { a: { module: './absent.js' } } }, /absent\.js/],
  [{ encode: 'null', sink: 'stream' }, /Remove `sink`/],
  [{ encode: 'csv', delimiter: '"' }, /`delimiter`/],
  [{ encode: 'csv', output: 'x.csv', splitRecords: 5 }, /\{part\}/],
  [{ encode: 'parquet', output: 'x', append: true }, /`append`/],
  [{ encode: 'dbi', dsn: 'oracle:x', table: 't' }, /`dsn`/],
])('%j is refused at once', async (options, message) => {
  const failure = await failureOf(() => createSerializer(options));
  expect(failure).toMatchObject({ code: 'option', message: expect.stringMatching(message) });
});
