import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { dataset, double, integer, recordsWith, scalar, text } from '../support/arbitraries.js';
import { exported, failureOf } from '../support/exports.js';
import { FORMATS, storedAs } from '../support/readers.js';

const orNull = (values) => fc.option(values, { freq: 6 });

describe.each(Object.entries(FORMATS))('%s', (_name, format) => {
  const { options, read, refuses, hasFixedColumns } = format;
  const isHeld = (value) => !refuses?.test(value);
  const readBack = async (records, more) => read((await exported(records, { ...options, ...more })).bytes);

  test('gives back any values', () => {
    const mixed = hasFixedColumns ? text : scalar;
    const values = { s: text.filter(isHeld), n: double, i: integer, b: fc.boolean(), mixed: mixed.filter(isHeld) };
    const records = recordsWith(Object.fromEntries(Object.entries(values).map(([name, each]) => [name, orNull(each)])));
    const declared = hasFixedColumns ? { fields: 'all', types: { n: 'N' } } : {};
    return fc.assert(
      fc.asyncProperty(records, fc.integer({ min: 1, max: 30 }), async (sent, batchSize) => {
        expect(await readBack(sent, { batchSize, ...declared })).toEqual(storedAs(format, sent));
      }),
    );
  });

  test('gives back any names', () =>
    fc.assert(
      fc.asyncProperty(
        text.filter((name) => isHeld(name) && /^[^#]/.test(name) && !name.includes('\0')),
        async (name) => {
          const sent = [{ [name]: 'x', other: 'y' }];
          expect(await readBack(sent)).toEqual(sent);
        },
      ),
    ));

  test('gives back the movies, whose first values are null and some of whose titles are numbers', async () => {
    const movies = dataset('movies.json');
    const titleAsText = (movie) => ({ ...movie, Title: movie.Title === null ? null : String(movie.Title) });
    expect(await readBack(movies)).toEqual(storedAs(format, hasFixedColumns ? movies.map(titleAsText) : movies));
  });

  test('is valid with no records', async () => {
    expect(await readBack([], { types: { a: 'I' } })).toEqual([]);
  });

  test.each([[() => {}], [Symbol('s')], [new Date(Number.NaN)]])('refuses %o', async (value) => {
    const failure = await failureOf(readBack([{ a: null }, { a: value }]));
    expect(failure).toMatchObject({ code: 'value', record: 2, field: 'a' });
  });
});
