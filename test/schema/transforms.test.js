import { describe, expect, test } from 'vitest';
import { failureOf, format, numbered, recordsOf, textOf } from '../support/exports.js';

const column = (values) => values.map((v) => ({ v }));
const valuesOf = async (values, options) => (await recordsOf(column(values), options)).map(({ v }) => v);

test('nullify turns only empty text into null', async () => {
  expect(await valuesOf(['', ' ', 0, false], { nullify: true })).toEqual([null, ' ', 0, false]);
});

test('numify keeps every digit', async () => {
  const text = await textOf(column(['12', '-0.5', '1e3', '', '123456789012345678901234567890']), { numify: ['v'] });
  expect(text.match(/(?<=:).*(?=})/g)).toEqual(['12', '-0.5', '1000', 'null', '123456789012345678901234567890']);
});

test.each(['abc', '0x10', '1,5', '12px'])('numify refuses %j', async (bad) => {
  const failure = await failureOf(valuesOf(['1', bad], { numify: ['v'] }));
  expect(failure).toMatchObject({ code: 'value', record: 2, field: 'v', message: expect.stringContaining(bad) });
});

test('stringify gives a value its text', async () => {
  const values = [1.5, 2n ** 70n, true, new Date(0), { a: [1] }, null];
  expect(await valuesOf(values, { stringify: ['v'] })).toEqual([
    ...['1.5', '1180591620717411303424', 'true', '1970-01-01T00:00:00.000Z', '{"a":[1]}', null],
  ]);
});

test('declared types numify and stringify by default, where the format tells numbers from text', async () => {
  const options = { types: { n: 'N', s: 'S' } };
  expect(await textOf([{ n: '1.5', s: 2 }], options)).toBe('{"n":1.5,"s":"2"}\n');
  expect(await textOf([{ n: '1.5', s: 2 }], { ...options, numify: false, stringify: false })).toBe(
    '{"n":"1.5","s":2}\n',
  );
});

test('an unknown name in a step is a fields error', async () => {
  expect((await failureOf(valuesOf([1], { nullify: ['w'] }))).code).toBe('fields');
});

test('a B field is reduced to true or false', async () => {
  const falsy = [false, 0, '', '0', 'FALSE', 'f', 'No', 'n', 'off'];
  const expected = [...falsy.map(() => false), true, true, null];
  expect(await valuesOf([...falsy, 'yes', 2, null], { types: { v: 'B' } })).toEqual(expected);
});

test('a T field reads ISO text, as UTC where it has no zone', async () => {
  const values = ['2026-01-02T03:04:05+01:00', '2026-01-02 03:04:05', '2026-01-02T03:04:05.123456Z'];
  expect(await valuesOf(values, { types: { v: 'T' } })).toEqual([
    ...['2026-01-02T02:04:05.000Z', '2026-01-02T03:04:05.000Z', '2026-01-02T03:04:05.123456Z'],
  ]);
});

describe('formats', () => {
  test("a field's format wins over its type's, and both skip null and empty text", async () => {
    const records = [
      { a: 1, b: 2 },
      { a: null, b: '' },
    ];
    const options = { formatTypes: { I: '%03d' }, formatFields: { b: (b) => b * 2 } };
    expect(await recordsOf(records, options)).toEqual([
      { a: '001', b: 4 },
      { a: null, b: '' },
    ]);
    expect(await recordsOf(records, { ...options, format: false })).toEqual(records);
  });

  test('bareNumbers unquotes only what is a JSON number', async () => {
    const options = { formatFields: { a: '%.2f', b: '%05d' }, bareNumbers: true };
    expect(await textOf([{ a: 1, b: 1 }], options)).toBe('{"a":1.00,"b":"00001"}\n');
  });

  test('a module runs in the pool, and a closure on the calling thread', async () => {
    const formatFields = { a: format('threadKind'), b: format('default'), c: () => 'closure' };
    const records = [{ a: 1, b: 2, c: 3 }];
    expect(await recordsOf(records, { formatFields, threads: 1 })).toEqual([{ a: 'pool', b: '<2>', c: 'closure' }]);
    expect(await recordsOf(records, { formatFields, threads: 0 })).toEqual([{ a: 'main', b: '<2>', c: 'closure' }]);
  });

  test("a format's exception keeps its class and code across threads", async () => {
    const failure = await failureOf(textOf(numbered(9), { formatFields: { id: format('throwsAt5') }, threads: 1 }));
    expect(failure).toMatchObject({
      code: 'value',
      record: 5,
      field: 'id',
      cause: { code: 'E_FIVE', message: 'five' },
    });
    expect(failure.cause).toBeInstanceOf(RangeError);
  });
});
