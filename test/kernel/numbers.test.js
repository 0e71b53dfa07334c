import { execFileSync } from 'node:child_process';
import { decodeMulti } from '@msgpack/msgpack';
import fc from 'fast-check';
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { cellsOf, doubles, misprinted } from '../support/doubles.js';
import { exported, failureOf } from '../support/exports.js';
import { arriving } from '../support/inputs.js';

const sprintf = (pattern, values) => cellsOf(values, { formatFields: { v: pattern } });

/** `%.Nf` by exact arithmetic, ties to even. */
function exactFixed(x, decimals) {
  const bits = new BigUint64Array(Float64Array.of(x).buffer)[0];
  const exponent = Number((bits >> 52n) & 0x7ffn);
  const mantissa = (bits & (2n ** 52n - 1n)) | (exponent > 0 ? 2n ** 52n : 0n);
  const shift = BigInt(Math.max(exponent, 1) - 1075);
  const [top, bottom] = [
    (mantissa * 10n ** BigInt(decimals)) << (shift > 0n ? shift : 0n),
    1n << (shift < 0n ? -shift : 0n),
  ];
  const [whole, twiceRest] = [top / bottom, 2n * (top % bottom)];
  const rounded = whole + BigInt(twiceRest > bottom || (twiceRest === bottom && whole % 2n === 1n));
  const digits = String(rounded).padStart(decimals + 1, '0');
  const point = digits.length - decimals;
  return (bits >> 63n ? '-' : '') + digits.slice(0, point) + (decimals > 0 ? `.${digits.slice(point)}` : '');
}

test('doubles of every kind are written as String writes them', async () => {
  const edges = [
    0,
    -0,
    5e-324,
    1e21,
    1e21 - 2e5,
    1e-6,
    1e-7,
    2 ** 53,
    Number.MAX_VALUE,
    11841.934204101562,
    Number.NaN,
  ];
  expect(await misprinted([...edges, ...doubles(1, 500_000)])).toEqual([]);
});

test('a bigint is written in full', async () => {
  const values = [0n, -1n, 2n ** 63n - 1n, -(2n ** 63n), 2n ** 63n, 10n ** 40n, 10n ** 16n, 99_999_999n];
  expect(await cellsOf(values)).toEqual(values.map(String));
});

test('a Date is written as toISOString writes it', async () => {
  const times = doubles(2, 20_000).map((x) => Math.trunc(x * 1e9) % 8.64e15);
  const dates = [0, -1, 951782400000, 253402300799999, 253402300800000, -62167219200001, ...times]
    .map((time) => new Date(time))
    .filter((date) => !Number.isNaN(date.getTime()));
  expect(await cellsOf(dates)).toEqual(dates.map((date) => date.toISOString()));
});

describe('sprintf', () => {
  test.each([0, 1, 2, 4, 9, 15, 30])('%%.%if rounds the exact binary value', async (decimals) => {
    const values = [0.125, 0.5, 1.5, 2.5, -0.00001, 9.9999999, ...doubles(3, 20_000)].filter(Number.isFinite);
    expect(await sprintf(`%.${decimals}f`, values)).toEqual(values.map((x) => exactFixed(x, decimals)));
  });

  const NUMBERS = [0, 1, -1, 7, 42.9, -42.9, 0.125, 1e-5, 123456.789, 1e15, 255, 99999.95];
  test.each([
    ...['%d', '%05d', '%+d', '% d', '%-6d|', '%.3d', '%8.3d', '%ld', 'n=%i%%', '%s', '%10s', '%-10s|', '%.2s'],
    ...['%f', '%010.3f', '%+.1f', '%#.0f', '%e', '%.2E', '%12.1e', '%g', '%.3g', '%#g', '%G', '%.10g'],
    ...['%u', '%x', '%#X', '%08x', '%o', '%#o', '%b', '%#B'],
  ])('%s agrees with Perl', async (pattern) => {
    const values =
      pattern.endsWith('s') || pattern.endsWith('s|')
        ? ['abc', '12', 'x y']
        : NUMBERS.filter((x) => x >= 0 || !/[uxXobB]$/.test(pattern));
    const perl = execFileSync('perl', [
      '-e',
      '$f = shift; printf "$f\\n", $_ for @ARGV',
      '--',
      pattern,
      ...values.map(String),
    ]);
    expect(await sprintf(pattern, values)).toEqual(String(perl).split('\n').slice(0, -1));
  });

  test('%d keeps all digits', async () => {
    const values = [2n ** 80n, '123456789012345678901', 1e21];
    expect(await sprintf('%d', values)).toEqual([String(2n ** 80n), '123456789012345678901', `1${'0'.repeat(21)}`]);
  });

  test('text that is no number is an error under a numeric conversion', async () => {
    expect(await failureOf(sprintf('%d', ['1', 'one']))).toMatchObject({ code: 'value', record: 2 });
  });
});

test('digits in a file become the same double as Number makes of them', () => {
  const digits = (minLength) => fc.string({ unit: fc.constantFrom(...'0123456789'), minLength, maxLength: 14 });
  const decimal = fc
    .tuple(fc.integer(), digits(0), fc.constantFrom('', 'e-3'))
    .map(([whole, rest, power]) => String(Number(`${whole}.${rest}${power}`)));
  const numbers = fc.oneof(
    decimal,
    fc.double({ min: 1e-5, max: 1e15, noNaN: true }).map(String),
    fc.maxSafeInteger().map(String),
  );
  return fc.assert(
    fc.asyncProperty(fc.array(numbers, { minLength: 500, maxLength: 500 }), async (texts) => {
      const { bytes } = await exported(readFile(arriving(`x\n${texts.join('\n')}\n`)), { encode: 'msgpack' });
      expect(Array.from(decodeMulti(bytes), ({ x }) => x)).toEqual(texts.map(Number));
    }),
    { numRuns: 40 },
  );
});
