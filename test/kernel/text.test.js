import fc from 'fast-check';
import { expect, test } from 'vitest';
import { recordsWith, scalar, text } from '../support/arbitraries.js';
import { exported, jsonLines, textOf } from '../support/exports.js';
import { readCsv } from '../support/readers.js';

const anyUtf16 = fc.string({
  unit: fc.integer({ min: 0xd7fe, max: 0xe001 }).map((code) => String.fromCharCode(code)),
  maxLength: 3,
});
const batchSize = fc.integer({ min: 1, max: 30 });

test('JSON Lines is the bytes of JSON.stringify', () =>
  fc.assert(
    fc.asyncProperty(
      recordsWith({
        a: scalar,
        b: fc.oneof(text, anyUtf16),
        c: anyUtf16,
        d: fc.oneof(fc.jsonValue(), fc.date({ noInvalidDate: true })),
      }),
      batchSize,
      async (records, batchSize) => {
        expect(await textOf(records, { batchSize })).toBe(jsonLines(records));
      },
    ),
    { numRuns: 300 },
  ));

test('CSV reads back with any delimiter and line end', () =>
  fc.assert(
    fc.asyncProperty(
      recordsWith({ a: scalar, b: text }),
      fc.constantFrom(',', ';', '\t', '.', '-', 'e', '§', '||'),
      fc.constantFrom('\n', '\r\n', '\r'),
      async (records, delimiter, newline) => {
        const rows = readCsv(await textOf(records, { encode: 'csv', delimiter, newline }), {
          delimiter,
          record_delimiter: newline,
        });
        expect(rows).toEqual(records.map(({ a, b }) => ({ a: a === null ? null : String(a), b })));
      },
    ),
    { numRuns: 300 },
  ));

test('a surrogate pair is not formed from the halves in two values', async () => {
  const records = [{ a: 'x\ud83d', b: '\ude00y' }];
  expect(await textOf(records)).toBe(jsonLines(records));
  const { text, warnings } = await exported(records, { encode: 'csv' });
  expect(text).toBe('a,b\nx\ufffd,\ufffdy\n');
  expect(warnings.map(({ code, field }) => `${code} ${field}`)).toEqual(['lone-surrogate a', 'lone-surrogate b']);
});

test.each(['a', '\0', '"', '東'])('values of %j fit their buffers at every size', async (character) => {
  const powers = Array.from({ length: 17 }, (_, i) => [-1, 0, 1].map((step) => 2 ** (i + 6) + step));
  const lengths = [...Array(70).keys(), ...powers.flat()];
  const records = lengths.map((length) => ({ before: 1, text: character.repeat(length), after: 'z' }));
  expect((await exported(records)).bytes.equals(Buffer.from(jsonLines(records)))).toBe(true);
});

test('the widest numbers and formats fit their buffers', async () => {
  const records = Array.from({ length: 3000 }, () => ({ a: -Number.MAX_VALUE, b: -1.2345678901234567e-6, c: 1 }));
  const text = await textOf(records, { encode: 'tsv', header: false, formatFields: { a: '%.9f', c: '%010000d' } });
  const line = `${BigInt(-Number.MAX_VALUE)}.000000000\t${records[0].b}\t${'1'.padStart(10_000, '0')}\n`;
  expect(text === line.repeat(3000)).toBe(true);
});
