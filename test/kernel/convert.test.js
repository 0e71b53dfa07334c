// The kernels convert and print the usual values. The array encoder takes each value through TypeScript instead.
import fc from 'fast-check';
import { readFile, serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { jsonLines, recordsOf, scratch, textOf } from '../support/exports.js';

const COUNT = 3000;
const two = (max) => fc.integer({ min: 0, max }).map((n) => String(n).padStart(2, '0'));
const joined = (...parts) =>
  fc
    .tuple(...parts.map((part) => (typeof part === 'string' ? fc.constant(part) : part)))
    .map((texts) => texts.join(''));
const digits = (maxLength) => fc.string({ unit: fc.constantFrom(...'0001459'), maxLength });
const year = fc.oneof(joined('20', two(40)), joined(two(99), two(99)));
const day = joined(year, '-', two(13), '-', two(32));
const fraction = fc.oneof(fc.constant(''), joined('.', digits(8)));
const clock = joined(two(24), ':', two(60), ':', two(60), fraction);
const zone = fc.constantFrom('', '', 'Z', '+01', '-0130', '+05:45', '-24:00', ' UTC');
const instant = fc.oneof(day, joined(day, fc.constantFrom('T', ' '), clock, zone));
const number = joined(fc.constantFrom('', '-', '+'), digits(14), fraction, fc.constantFrom('', '', '', 'e2'));
const midnight = fc.integer({ min: -400_000, max: 3_000_000 }).map((days) => new Date(days * 86_400_000));
const anyNumber = fc.oneof(number, number.map(Number), fc.bigInt({ min: -(10n ** 19n), max: 10n ** 19n }));
const OSLO = { timeZone: 'Europe/Oslo' };

const CASES = [
  [{ types: { v: 'date' } }, fc.oneof(instant, midnight)],
  [{ types: { v: 'date' }, ...OSLO }, fc.oneof(instant, midnight)],
  [{ types: { v: 'time' } }, clock],
  [{ types: { v: 'T' } }, fc.oneof(instant, midnight)],
  [
    { types: { v: 'datetime' }, ...OSLO },
    joined('2030-', fc.constantFrom('03-31', '10-27', '12-31'), ' ', clock, zone),
  ],
  [{ types: { v: 'uuid' } }, fc.oneof(fc.uuid(), fc.mixedCase(fc.uuid()))],
  [{ types: { v: 'decimal(9,2)' } }, anyNumber],
  [{ types: { v: 'decimal(20,8)' } }, anyNumber],
  [{ types: { v: 'decimal' } }, anyNumber],
  [{ parseTimes: { v: '%d/%m/%Y' } }, joined(two(32), '/', fc.nat(13).map(String), '/', year)],
  [
    { parseTimes: { v: '%y%m%d %I:%M %p' } },
    joined(two(99), two(13), two(32), ' ', two(13), ':', two(60), fc.constantFrom(' AM', ' pm')),
  ],
  [
    { parseTimes: { v: '%d %b %Y %T.%f' }, ...OSLO },
    joined(two(32), fc.constantFrom(' Feb ', ' OCT ', ' March ', ' Foo '), '2030 ', clock),
  ],
  [{ parseTimes: { v: '%H%M%S' } }, digits(7)],
  [{ parseTimes: { v: 'epoch' } }, anyNumber],
  [{ parseTimes: { v: 'epoch-ms' } }, anyNumber],
];

/** Now and then one character is another. */
function damaged(value, i) {
  if (typeof value !== 'string' || i % 5 > 0) return value;
  const at = i % (value.length + 1);
  return value.slice(0, at) + ['', 'x', '-', ':', '0', 'İ', '/', 'g', '@', 'G', '\uff11'][i % 11] + value.slice(at + 1);
}

async function outcome(source, options) {
  const rejected = [];
  const onReject = (error) => rejected.push(error.record);
  const { output } = await serialize(source, { sink: 'array', onReject, onWarning() {}, ...options });
  return { output, rejected };
}

/** Numbers are compared by value, since the array encoder gives no digits. */
function plain(value) {
  return value instanceof Date ? value.toISOString() : typeof value === 'bigint' ? Number(value) : value;
}

test.each(CASES)('%j', async (options, arbitrary) => {
  const records = fc.sample(fc.noBias(arbitrary), { numRuns: COUNT }).map((v, i) => ({ v: damaged(v, i) }));
  const texts = scratch()('a.jsonl', jsonLines(records.filter(({ v }) => typeof v === 'string')));
  const comparable = options.types?.v.startsWith('decimal') ? (value) => Number(value) + 0 : plain;
  for (const source of [() => records, () => readFile(texts)]) {
    const quick = await outcome(source(), { encode: 'json', ...options });
    const slow = await outcome(source(), { encode: 'array', ...options });
    expect(quick.rejected).toEqual(slow.rejected);
    expect(quick.output.map((line) => comparable(JSON.parse(line).v))).toEqual(
      slow.output.slice(1).map(([v]) => comparable(v)),
    );
    expect(quick.output.length).toBeGreaterThan(COUNT / 100);
  }
});

test('dates are those of JavaScript', async () => {
  const dates = fc.sample(
    fc.noBias(fc.date({ min: new Date('0900-01-01'), max: new Date('+010100-01-01'), noInvalidDate: true })),
    { numRuns: COUNT },
  );
  const records = [...dates, new Date(8.64e15), new Date(-8.64e15)].map((v) => ({ v }));
  expect(await textOf(records)).toBe(jsonLines(records));
  expect(await textOf(JSON.parse(JSON.stringify(records)), { types: { v: 'T' } })).toBe(jsonLines(records));
});

test('bytes are the base64 of Node', async () => {
  const all = fc.sample(fc.uint8Array({ maxLength: 50 }), { numRuns: 500 });
  const rows = await recordsOf(all.map((v) => ({ v })));
  expect(rows).toEqual(all.map((bytes) => ({ v: Buffer.from(bytes).toString('base64') })));
});
