import { createSerializer, readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, jsonLines, scratch, textOf } from '../support/exports.js';
import { rowmill } from '../support/processes.js';
import { readParquet } from '../support/readers.js';

const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';
const cellOf = async (v, type, options) => (await textOf([{ v }], { types: { v: type }, ...options })).slice(5, -2);

/** The precise type of the field v, or else its letter. */
async function typeIn(source, options) {
  const serializer = createSerializer({ encode: 'parquet', sink: 'null', onWarning() {}, ...options });
  await serializer.sendAll(source);
  await serializer.close();
  return serializer.preciseTypes.v ?? serializer.types.v;
}

describe('a declared type', () => {
  test('refines a letter', () => {
    const types = { a: 'decimal(6, 2)', b: 'decimal(20)', c: 'date', d: 'datetime', e: 'binary', f: 'N' };
    const serializer = createSerializer({ encode: 'null', types });
    expect(serializer.types).toEqual({ a: 'N', b: 'I', c: 'S', d: 'T', e: 'S', f: 'N' });
    expect(serializer.typeIndex.numeric).toEqual(['a', 'b', 'f']);
    expect(serializer.preciseTypes).toEqual({
      a: 'decimal(6,2)',
      b: 'decimal(20,0)',
      c: 'date',
      d: 'datetime',
      e: 'binary',
    });
  });

  test.each(['decimal(2,3)', 'decimal(0,0)', 'decimal(1001,0)', 'Date', 'constructor'])('cannot be %s', async (v) => {
    expect(await failureOf(() => createSerializer({ encode: 'null', types: { v } }))).toMatchObject({ code: 'option' });
  });

  test.each([
    ['19.90', 'decimal(4,2)', '19.90'],
    [' +019.9000', 'decimal(4,2)', '19.9000'],
    [12345678901234567890n, 'decimal', '12345678901234567890'],
    [new Date('2030-01-02'), 'date', '"2030-01-02"'],
    ['3:04', 'time', '"03:04:00"'],
    ['03:04:05.670', 'time', '"03:04:05.670"'],
    ['2030-01-02 03:04:05.678901', 'datetime', '"2030-01-02T03:04:05.678901Z"'],
    [UUID.toUpperCase(), 'uuid', `"${UUID}"`],
    [Uint8Array.of(0, 255), 'binary', '"AP8="'],
    ['', 'date', 'null'],
  ])('writes %s as a %s', async (value, type, expected) => {
    expect(await cellOf(value, type)).toBe(expected);
  });

  test.each([
    ['1.255', 'decimal(6,2)'],
    [10_000, 'decimal(6,2)'],
    [0.1 + 0.2, 'decimal(20,10)'],
    [Number.NaN, 'decimal'],
    ['2030-02-30', 'date'],
    [new Date('2030-01-02T03:00Z'), 'date'],
    ['03:04:05.6789012', 'time'],
    [UUID.slice(1), 'uuid'],
  ])('refuses %s as a %s', async (value, type) => {
    expect(await failureOf(cellOf(value, type))).toMatchObject({ code: 'value', record: 1, field: 'v' });
  });

  test('takes the format of its letter, which may round it', async () => {
    expect(await cellOf(1.255, 'decimal(6,2)', { formatTypes: { N: '%.1f' } })).toBe('"1.3"');
  });
});

describe.each([
  [
    'JSON Lines',
    (values) => [
      'a.jsonl',
      values.map((v) => `{"v":${Number.isNaN(Number(v)) || /^0\d|^$/.test(v) ? `"${v}"` : v}}\n`).join(''),
    ],
  ],
  ['CSV', (values) => ['a.csv', `id,v\n${values.map((v) => `1,${v}\n`).join('')}`]],
])('guesses from %s', (_, contentOf) => {
  const guess = (values, options) => typeIn(readFile(scratch()(...contentOf(values))), options);

  test.each([
    [['19.90', '5'], 'decimal(18,2)', 'N'],
    [['5', '-6'], 'I', 'I'],
    [['1.5e+300'], 'N', 'N'],
    [['2030-01-02', ''], 'date', 'S'],
    [['03:04:05', '23:00:00.5'], 'time', 'S'],
    [['2030-01-02', '2030-01-02 03:04:05'], 'datetime', 'S'],
    [['2030-01-02 03:04:05', '2030-01-02T03:04:05+01:00'], 'T', 'S'],
    [[UUID], 'uuid', 'S'],
    [['2030-01-02', '2030-02-30'], 'S', 'S'],
    [['2030-01-02', '0000-00-00'], 'S', 'S'],
    [['00501'], 'S', 'S'],
    [['18446744073709551615', '1'], 'decimal(38,0)', 'decimal(38,0)'],
    [['12345678901234567.89'], 'decimal(38,2)', 'decimal(38,2)'],
  ])('%j are %s under precise, and else %s', async (values, precise, plain) => {
    expect([await guess(values, { precise: true }), await guess(values)]).toEqual([precise, plain]);
  });

  test('invalid times decide nothing where they are null', async () => {
    expect(await guess(['2030-01-02', '0000-00-00'], { precise: true, invalidTimes: 'null' })).toBe('date');
  });
});

test("an object's text is never guessed at, but its bytes are binary", async () => {
  expect(await typeIn([{ v: '2030-01-02' }], { precise: true })).toBe('S');
  expect(await typeIn([{ v: 1.5 }], { precise: true })).toBe('N');
  expect(await typeIn([{ v: Uint8Array.of(1) }], { precise: true })).toBe('binary');
  expect(await typeIn([{ v: Uint8Array.of(1) }])).toBe('S');
  expect(await typeIn([{ v: 2n ** 63n }, { v: 1 }])).toBe('decimal(38,0)');
});

test('a text target keeps a later value that the guess does not fit', async () => {
  const records = [
    { at: '2030-01-02T03:04:05.000Z', day: '2030-01-02' },
    { at: 'never', day: 7 },
  ];
  const source = readFile(scratch()('a.jsonl', jsonLines(records)));
  expect(await textOf(source, { precise: true, sample: 1 })).toBe(jsonLines(records));
});

test('a column that cannot hold its sample is widened, with a warning', async () => {
  const { warnings, bytes } = await exported([{ v: 0.5 }, { v: 2n ** 60n + 1n }], { encode: 'parquet' });
  expect(warnings).toMatchObject([{ code: 'retyped', field: 'v' }]);
  expect(await readParquet(bytes)).toEqual([{ v: '0.5' }, { v: '1152921504606846977' }]);
});

test('Parquet gets the declared types, and a bare decimal the scale of its sample', async () => {
  const record = {
    a: '1.125',
    b: '02.01.2030',
    c: '03:04:05.60',
    d: '2030-07-01 12:00:00',
    e: UUID.toUpperCase(),
    f: Uint8Array.of(255),
  };
  const types = { a: 'decimal', b: 'date', c: 'time', d: 'datetime', e: 'uuid', f: 'binary' };
  const { bytes } = await exported([record], {
    encode: 'parquet',
    types,
    parseTimes: { b: '%d.%m.%Y' },
    timeZone: 'Asia/Tokyo',
  });
  const [row] = await readParquet(bytes, "typeof(columns(*)) || ' ' || columns(*)::text");
  expect(Object.values(row)).toEqual([
    'DECIMAL(38,3) 1.125',
    'DATE 2030-01-02',
    'TIME 03:04:05.6',
    'TIMESTAMP 2030-07-01 12:00:00',
    `UUID ${UUID}`,
    'BLOB \\xFF',
  ]);
});

test('the command takes precise types and patterns with commas, and describes them', async () => {
  const input = scratch()('a.csv', 'total,day,id\n1.5,"Jan 2, 2030",1\n');
  const flags = ['--types', 'total=decimal(6,2),id=I', '--parse-time', 'day=%b %d, %Y'];
  expect((await rowmill([input, ...flags])).stdout).toBe('{"total":1.5,"day":"2030-01-02","id":1}\n');
  expect((await rowmill([input, ...flags, '--describe'])).stdout).toMatch(/total +N decimal\(6,2\) .*\nday +S date /);
});
