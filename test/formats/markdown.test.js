import fc from 'fast-check';
import { marked } from 'marked';
import { readFile } from 'rowmill';
import { expect, test } from 'vitest';
import { scratch, textOf } from '../support/exports.js';

const tableOf = (records, options) => textOf(records, { encode: 'markdown', ...options });
const ENTITIES = { amp: '&', lt: '<', gt: '>', quot: '"' };

/** The text of each cell, as marked renders it. Any element other than a line break or a bare link stays in it. */
function renderedCells(table) {
  const decode = (_, code, name) => (code ? String.fromCharCode(code) : ENTITIES[name]);
  return Array.from(marked.parse(table).matchAll(/<t[hd](?: align="right")?>(.*?)<\/t[hd]>/gs), ([, html]) =>
    html.replaceAll('<br>', '\n').replace(/&(?:#(\d+)|(\w+));/g, decode),
  );
}

test.each([{ threads: 0 }, { threads: 2, batchSize: 1 }])(
  'with %j, columns are aligned from the sample',
  async (how) => {
    const records = [
      { id: 1, city: '東京', user_id: null },
      { id: 1000, city: 'São Paulo', user_id: true },
      { id: 100_000, city: 'Oslo' },
    ];
    expect((await tableOf(records, { sample: 2, ...how })).split('\n')).toEqual([
      '|   id | city      | user_id |',
      '| ---: | --------- | ------- |',
      '|    1 | 東京      |         |',
      '| 1000 | São Paulo | true    |',
      '| 100000 | Oslo      |         |',
      '',
    ]);
  },
);

test("a file's columns are measured as they are written", async () => {
  const input = scratch()('in.csv', 'a,b\n1,x\n22,yyyy\n');
  expect(await tableOf(readFile(input), { formatFields: { a: '%.3f' }, renameFields: { b: 'c' } })).toBe(
    '|      a | c    |\n| -----: | ---- |\n|  1.000 | x    |\n| 22.000 | yyyy |\n',
  );
});

test('any text stays text', async () => {
  const units = [...'\\|`*_~$[]()<>&#;!:-= \t\r\n\x1b\u202eaé1', '<b>', '&amp;', '&#65;', '[a](b)'];
  const texts = fc.sample(fc.string({ unit: fc.constantFrom(...units) }), 3000).concat('http://a.example/*x*');
  const table = await tableOf(texts.map((text) => ({ '*a|': text })));
  expect(renderedCells(table)).toEqual(['*a|', ...texts]);
  expect(table).not.toMatch(/(?!\n)[\p{Cc}\p{Bidi_Control}]/u);
});

test('no records give the header, where the fields are known', async () => {
  expect([await tableOf([], { fields: ['a'] }), await tableOf([])]).toEqual(['| a   |\n| --- |\n', '']);
});
