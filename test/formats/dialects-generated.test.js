// Generated tables in generated dialects, with clutter above and below, are read back equal or refused with the cause.
import fc from 'fast-check';
import { SerializeError } from 'rowmill';
import { expect, test } from 'vitest';
import { read } from '../support/inputs.js';

const RUNS = Number(process.env.RUNS ?? 1500);
const WORDS = ['red', 'Oslo', 'two words', 'a, b', 'x;y', 'say "hi"', "it's", 'one\ntwo', 'Zoë', 'a|b', '#1 fan'];
const NAMES = ['id', 'amount', 'Unit Price', 'notes', 'größe', 'when', 'qty (kg)', 'town'];

const CELLS = {
  integer: fc.integer({ min: -999, max: 1500 }),
  fraction: fc.integer({ min: -9999, max: 99_999 }).map((n) => (2 * n + 1) / 4),
  day: fc.integer({ min: 10, max: 28 }).map((day) => `2030-01-${day}`),
  text: fc.constantFrom(...WORDS),
};

/** A column of integers is what tells a header from data, so each table has one. */
const table = fc
  .array(fc.constantFrom(...Object.keys(CELLS)), { minLength: 1, maxLength: 5 })
  .chain((kinds) => fc.shuffledSubarray([...kinds, 'integer'], { minLength: kinds.length + 1 }))
  .chain((kinds) =>
    fc.record({
      names: fc.shuffledSubarray(NAMES, { minLength: kinds.length, maxLength: kinds.length }),
      rows: fc.array(fc.tuple(...kinds.map((kind) => CELLS[kind])), { minLength: 4, maxLength: 30 }),
    }),
  );

const dialect = fc.record({
  delimiter: fc.constantFrom(',', ';', '\t', '|'),
  quote: fc.constantFrom('"', '"', "'"),
  quotesText: fc.boolean(),
  hasBackslashes: fc.boolean(),
  hasSpaces: fc.boolean(),
  hasDecimalCommas: fc.boolean(),
  hasHeader: fc.boolean(),
  endsWithDelimiter: fc.boolean(),
  newline: fc.constantFrom('\n', '\r\n'),
  above: fc.constantFrom(
    [],
    [],
    ['# by Ann, today', '# units: none'],
    ['Stock list', ''],
    ['Sample 12, on Monday, at noon, by hand, in Oslo, dry, once, at 20 °C', ''],
  ),
  below: fc.constantFrom([], [], [''], ['', '(12 rows)'], ['Source: our own books']),
});

function written({ names, rows }, dialect) {
  const { delimiter, quote, hasBackslashes, hasDecimalCommas, hasHeader, newline, above, below } = dialect;
  // Writers that use single quotes, or a space before a quote, put quotes around all text.
  const quotesText = dialect.quotesText || quote === "'";
  const cellOf = (value) => {
    if (typeof value === 'number')
      return hasDecimalCommas && delimiter === ';' ? String(value).replace('.', ',') : value;
    if (!quotesText && ![delimiter, quote, '\n'].some((mark) => value.includes(mark))) return value;
    return quote + value.replaceAll(quote, (hasBackslashes ? '\\' : quote) + quote) + quote;
  };
  const lineOf = (cells) =>
    cells.map(cellOf).join(dialect.hasSpaces && quotesText && hasHeader ? `${delimiter} ` : delimiter);
  const end = dialect.endsWithDelimiter && hasHeader ? delimiter : '';
  const lines = [...above, ...(hasHeader ? [lineOf(names)] : []), ...rows.map((row) => lineOf(row) + end), ...below];
  return lines.join(newline) + newline;
}

test('with no hints', { timeout: 0 }, async () => {
  let refusals = 0;
  await fc.assert(
    fc.asyncProperty(table, dialect, async ({ names, rows }, dialect) => {
      const content = written({ names, rows }, dialect);
      const keys = dialect.hasHeader ? names : names.map((_, i) => `column${i + 1}`);
      const expected = rows.map((row) => Object.fromEntries(keys.map((key, i) => [key, row[i]])));
      const hasFooter = dialect.below.some(Boolean);
      if (hasFooter) await expect(read(content), content).rejects.toThrow(/`skipFooter`|`delimiter`/);

      const outcome = await read(content, hasFooter ? { skipFooter: dialect.below.length } : {}).catch(
        (error) => error,
      );
      if (outcome instanceof SerializeError) {
        expect(outcome.message, content).toMatch(/`delimiter`/);
        refusals++;
      } else expect(outcome.records, content).toEqual(expected);
    }),
    { numRuns: RUNS },
  );
  expect(refusals).toBeLessThan(RUNS / 100);
});
