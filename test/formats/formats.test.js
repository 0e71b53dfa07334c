// What is particular to each format.
import { decode, decodeMulti, decodeTimestampToTimeSpec } from '@msgpack/msgpack';
import { loadAll, YAML11_SCHEMA } from 'js-yaml';
import { serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, numbered, textOf } from '../support/exports.js';
import { readPerl } from '../support/readers.js';

const NESTED = { tags: ['a', 1.5, null, { 'k: v': 'no' }], empty: {} };
const RICH = { at: new Date(1500), bytes: Uint8Array.of(1, 255), big: 2n ** 63n - 1n, nested: { a: [1] } };

describe('json', () => {
  test('writes dates, bytes, big integers and nested values', async () => {
    const line = '{"at":"1970-01-01T00:00:01.500Z","bytes":"Af8=","big":9223372036854775807,"nested":{"a":[1]}}\n';
    expect(await textOf([RICH])).toBe(line);
  });

  test('writes null for a number that JSON lacks, and warns once', async () => {
    const { text, warnings } = await exported([{ a: Number.NaN }, { a: [Infinity] }]);
    expect(text).toBe('{"a":null}\n{"a":[null]}\n');
    expect(warnings).toMatchObject([{ code: 'non-finite', field: 'a', record: 1 }]);
  });
});

describe('csv', () => {
  const csv = (records, options) => textOf(records, { encode: 'csv', ...options });

  test('quotes only where it must, and keeps null apart from empty text', async () => {
    expect(await csv([{ a: null, b: '', c: ' x ', d: 'a,"b"' }])).toBe('a,b,c,d\n,"", x ,"a,""b"""\n');
    expect(await csv([{ a: null, b: 'NA' }], { nullValue: 'NA', header: false })).toBe('NA,"NA"\n');
  });

  test('writes nested values as JSON text', async () => {
    expect(await csv([RICH], { header: false })).toBe(
      '1970-01-01T00:00:01.500Z,Af8=,9223372036854775807,"{""a"":[1]}"\n',
    );
  });

  test('guards text, and never numbers, for Excel', async () => {
    const records = [{ '=a': '=1+1', b: '-x', c: -1, d: -2 }];
    expect(await csv(records, { excel: true, formatFields: { d: '%.1f' } })).toBe(
      "\ufeff'=a,b,c,d\r\n'=1+1,'-x,-1,-2.0\r\n",
    );
  });

  test('takes signed text for a number only where the field is declared one', async () => {
    const records = [{ total: '-1.50', change: '+3', sum: '-1+2', code: '-7' }];
    expect(
      await csv(records, { excel: true, header: false, types: { total: 'N', change: 'I', sum: 'N', code: 'S' } }),
    ).toBe("\ufeff-1.50,+3,'-1+2,'-7\r\n");
  });

  test('otherwise warns of a formula', async () => {
    const { warnings } = await exported([{ a: '=1+1' }], { encode: 'csv' });
    expect(warnings).toMatchObject([{ code: 'formula', message: expect.stringContaining('`excel`') }]);
  });
});

test.each(['\t', '\n', '\r'])('rdb refuses %j in a value', async (character) => {
  const failure = await failureOf(textOf([{ a: 'x' }, { a: `x${character}` }], { encode: 'rdb' }));
  expect(failure).toMatchObject({ code: 'value', record: 2, field: 'a' });
});

test('yaml nests, and writes the numbers that JSON lacks', async () => {
  const record = { ...NESTED, numbers: [Number.NaN, -Infinity, 1e21, 1e-7], ['k'.repeat(2000)]: 1 };
  const text = await textOf([record], { encode: 'yaml' });
  expect(loadAll(text)).toEqual([record]);
  expect(loadAll(text, { schema: YAML11_SCHEMA })).toEqual([record]);
});

describe('msgpack', () => {
  const packed = async (records, options) => (await exported(records, { encode: 'msgpack', ...options })).bytes;

  test('a large double inside a value is that double, not the integer of its shortest digits', async () => {
    const v = [2 ** 63 + 2048, { w: -(2 ** 60) - 256 }];
    expect(decode(await packed([{ v }]), { useBigInt64: true })).toEqual({ v });
  });

  test('has its own types for dates, bytes and 64-bit integers', async () => {
    const record = { ...RICH, unsigned: 2n ** 64n - 1n, ...NESTED };
    expect(decode(new Uint8Array(await packed([record])), { useBigInt64: true })).toEqual(record);
  });

  test('writes epoch milliseconds as an integer, and a declared N as a float', async () => {
    const bytes = await packed([{ a: 17e11, b: 2 }], { types: { a: 'I', b: 'N' } });
    expect(bytes.toString('hex')).toMatch(/^82a161(cf|d3)0000018bcfe56800a162cb4000000000000000$/);
  });

  test('counts only the keys that a record has', async () => {
    const wide = Object.fromEntries(numbered(20).map(({ id }) => [`k${id}`, id]));
    expect([...decodeMulti(await packed([wide, { k2: 1 }, {}]))]).toEqual([wide, { k2: 1 }, {}]);
  });

  test('refuses an integer beyond 64 bits', async () => {
    expect(await failureOf(packed([{ a: 2n ** 64n }]))).toMatchObject({ code: 'value', field: 'a' });
  });
});

test('ddump nests, and its text is never Perl code', async () => {
  const record = { code: '@{[ die ]} $x é \'"\\', plain: "'.die().'", list: [1, { a: null }] };
  expect(readPerl(await textOf([record], { encode: 'ddump' }))).toEqual([record]);
});

test('the array encoder lists the names, then the values', async () => {
  const { output } = await serialize([{ a: 1, b: new Date(0) }, { a: 2n }], { encode: 'array', threads: 1 });
  expect(output).toEqual([
    ['a', 'b'],
    [1, new Date(0)],
    [2n, null],
  ]);
});

test('the null encoder counts and discards', async () => {
  expect(await serialize(numbered(3), { encode: 'null' })).toEqual({ records: 3, bytes: 0, rejected: 0 });
});

test('TSV warns of a value that reads as its nullValue', async () => {
  for (const [a, nullValue] of [
    ['NA', 'NA'],
    [-9, '-9'],
  ]) {
    expect((await exported([{ a }], { encode: 'tsv', nullValue })).warnings).toMatchObject([{ code: 'null-text' }]);
  }
});

test('MessagePack keeps the nanoseconds of a declared time', async () => {
  const { bytes } = await exported([{ t: '1969-12-31T23:59:59.123456789Z' }], { encode: 'msgpack', types: { t: 'T' } });
  expect(decodeTimestampToTimeSpec(bytes.subarray(-12))).toEqual({ sec: -1, nsec: 123_456_789 });
});
