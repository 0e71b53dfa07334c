import { Readable } from 'node:stream';
import { readPages, serializeToString } from 'rowmill';
import { expect, test } from 'vitest';
import { exported, failureOf, jsonLines, numbered, textOf } from '../support/exports.js';
import { runProgram } from '../support/processes.js';

const csvOf = (source, options) => serializeToString(source, { encode: 'csv', ...options });

test.each([0, 1])('with %i threads, pages of any size and kind are one series of records', async (threads) => {
  const pages = [numbered(3), [], numbered(40_000, 4), numbered(1, 40_004)];
  for (const source of [pages, Readable.from(pages)])
    expect(await textOf(readPages(source), { threads })).toBe(jsonLines(pages.flat()));
});

test('a page may be reused for the next', async () => {
  function* cursor(page = [[0]]) {
    for (; page[0][0] < 3; page[0][0]++) yield page;
  }
  expect(await csvOf(readPages(cursor(), { columns: ['n'] }), { sample: 9 })).toBe('n\n0\n1\n2\n');
});

test('columns keep their order whatever their names, and give a header without any record', async () => {
  const columns = ['b', '2030', '__proto__', '"}'];
  expect(await csvOf(readPages([[[1, 2, 3, 4]]], { columns }))).toBe('b,2030,__proto__,"""}"\n1,2,3,4\n');
  expect(await csvOf(readPages([], { columns: ['a', 'b'] }))).toBe('a,b\n');
});

test('lists are read without generated code too', async () => {
  const program = `const { readPages } = await import('rowmill');
    await serialize(readPages([[[1, 2]]], { columns: ['a', 'b'] }), { encode: 'json' });`;
  const { stdout } = await runProgram(program, { flags: ['--disallow-code-generation-from-strings'] });
  expect(stdout).toBe('{"a":1,"b":2}\n');
});

test('a list that does not fit the columns is a bad record', async () => {
  const source = () =>
    readPages(
      [
        [[1], [2, 3]],
        [{ a: 4 }, [5]],
      ],
      { columns: ['a'] },
    );
  expect(await failureOf(csvOf(source()))).toMatchObject({ code: 'value', record: 2 });
  const rejected = [];
  const { text } = await exported(source(), { onReject: ({ record }) => rejected.push(record) });
  expect([text, rejected]).toEqual(['{"a":1}\n{"a":5}\n', [2, 3]]);
});

test('a failure and a limit each close the cursor', async () => {
  let closed = 0;
  async function* cursor() {
    try {
      for (;;) yield [{ n: 1 }, { n: 'x' }];
    } finally {
      closed++;
    }
  }
  await failureOf(textOf(readPages(cursor()), { types: { n: 'I' } }));
  expect(await csvOf(readPages(cursor()), { limit: 3 })).toBe('n\n1\nx\n1\n');
  expect(closed).toBe(2);
});

test('wrong use is named', async () => {
  expect(await failureOf(() => readPages(5))).toMatchObject({ code: 'option' });
  expect(await failureOf(() => readPages([], { columns: ['a', 'a'] }))).toMatchObject({ code: 'fields', field: 'a' });
  expect((await failureOf(csvOf(readPages([{ rows: [] }])))).message).toContain('each page to be an array');
});

test('it can be iterated by hand', async () => {
  expect(await Readable.from(readPages([[[1]], [[2]]], { columns: ['id'] })).toArray()).toEqual(numbered(2));
});
