// A file that the pool reads in blocks gives what the same bytes give when one thread cuts them as a stream.
import fc from 'fast-check';
import { createPool, readFile } from 'rowmill';
import { afterAll, expect, test } from 'vitest';
import { exported, scratch } from '../support/exports.js';
import { arriving } from '../support/inputs.js';

const pool = createPool({ threads: 2 });
afterAll(() => pool.close());

/** Records, rejects with their numbers and lines, and warnings; or else the error. */
async function outcomeOf(source, options) {
  const rejects = [];
  const placeOf = ({ code, record, line, payload }) => ({ code, record, line, payload });
  try {
    const { text, warnings } = await exported(source, {
      ...options,
      onReject: (error) => rejects.push(placeOf(error)),
    });
    return { text, rejects, warnings: warnings.map(({ code }) => code).sort() };
  } catch (error) {
    return placeOf(error);
  }
}

function holdsFor(files, readOptions, numRuns) {
  const at = scratch();
  const property = fc.asyncProperty(
    files,
    fc.integer({ min: 1, max: 9 }),
    fc.boolean(),
    async (content, batchSize, usesPool) => {
      const options = { sample: 5, batchSize };
      const expected = await outcomeOf(readFile(arriving(content), readOptions), { ...options, threads: 0 });
      const threads = usesPool ? { pool } : { threads: 0 };
      expect(await outcomeOf(readFile(at('input', content), readOptions), { ...options, ...threads })).toEqual(
        expected,
      );
    },
  );
  return fc.assert(property, { numRuns });
}

const many = (item) => fc.array(item, { minLength: 30, maxLength: 70 });
const newline = fc.constantFrom('\n', '\r\n', '\r');
const wordOf = (...units) => fc.string({ unit: fc.constantFrom(...units), maxLength: 8 });
const quoted = wordOf(...'a,"\n\ré😀 ', '\r\n', '\n1,2,3\n').map((cell) => `"${cell.replaceAll('"', '""')}"`);
const cell = fc.oneof(
  quoted,
  wordOf(...'a"é').map((word) => `x${word}`),
  fc.constant(''),
);
const csvRow = fc.oneof(
  { weight: 20, arbitrary: fc.tuple(cell, cell, cell).map(String) },
  { weight: 1, arbitrary: fc.constantFrom('', ',,', 'short', `a,"${'long\n'.repeat(200)}",c`) },
);
const CSV = { from: 'csv', delimiter: ',', skip: 0, header: true };

test('CSV with line breaks in quotes, stray quotes, bad rows, a mark and a trailer', () => {
  const files = fc
    .tuple(fc.constantFrom('', '\ufeff'), many(csvRow), newline, fc.constantFrom(0, 1, 2, 60))
    .map(([mark, rows, end, trailer]) => mark + ['a,b,c', 'x,y,z', ...rows, ...Array(trailer).fill(',,')].join(end));
  return holdsFor(files, CSV, 80);
});

test('JSON Lines with broken lines', () => {
  const line = fc.oneof(
    { weight: 15, arbitrary: wordOf(...'a"\né😀{}').map((a) => JSON.stringify({ a })) },
    { weight: 1, arbitrary: fc.constantFrom('', '{"a":', '{"b":1}') },
  );
  const files = fc.tuple(many(line), newline).map(([lines, end]) => ['{"a":"x"}', ...lines].join(end));
  return holdsFor(files, { from: 'jsonl' }, 40);
});

test('a JSON array whose values look like its records', () => {
  const record = fc.record({
    a: fc.oneof(wordOf('},{"a"', 'é', '\n'), fc.array(fc.record({ a: fc.nat() }), { maxLength: 3 })),
  });
  const files = fc
    .tuple(many(record), fc.constantFrom(0, 1))
    .map(([records, indent]) => JSON.stringify(records, null, indent));
  return holdsFor(files, { from: 'json' }, 40);
});

test.each([
  ['is all Windows-1252 from its first stray byte', 'plain', ['é', 'Ã©']],
  ['stays UTF-8 around a stray byte', 'é', ['é', 'é']],
])('a long file %s', async (_name, early, expected) => {
  const rows = (count) => Buffer.from('1,abcdefghijklmnopqrstuvwxyz\n'.repeat(count));
  const parts = ['a,b\n', rows(90_000), `2,${early}\n`, rows(40_000), Buffer.from('3,é\n', 'latin1'), '4,é\n', rows(9)];
  const path = scratch()('a.csv', Buffer.concat(parts.map((part) => Buffer.from(part))));
  const { text, summary, warnings } = await exported(readFile(path), { pool });
  expect([...text.matchAll(/"a":[34],"b":"(.*)"/g)].map(([, b]) => b)).toEqual(expected);
  expect([summary.records, warnings.map(({ code }) => code)]).toEqual([130_012, ['encoding']]);
});
