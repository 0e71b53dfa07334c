import { expect, test } from 'vitest';
import { read } from '../support/inputs.js';

const tsv = (cells) => `id\tnote\n${cells.map((cell, i) => `${i}\t${cell}\n`).join('')}`;

test.each([
  [['a\\nb', 'c\\fd\\ve\\bf\\0g'], {}, ['a\nb', 'c\fd\ve\bf\0g'], ['escapes']],
  [['\\N', '5', '\\N'], {}, [null, 5, null], ['escapes']],
  [['\\N', '\\\\N', 'one\\four'], {}, [null, '\\N', 'one\four'], ['escapes']],
  [['a\\vb', '\\N'], { escapes: true }, ['a\vb', null], []],
  [['a\\vb', '\\N'], { escapes: false }, ['a\\vb', '\\N'], []],
  [[...Array(300).fill('1'), '\\N'], {}, [...Array(300).fill(1), null], ['escapes']],
])('the escapes of a database dump: %#', async (cells, options, notes, expected) => {
  const { records, warnings } = await read(tsv(cells), options);
  expect([records.map(({ note }) => note), warnings]).toEqual([notes, expected]);
});

test.each([
  [['C:\\bin']],
  [['C:\\temp\\files']],
  [['CORP\\bob', 'CORP\\tom']],
  [['\\frac{1}{2} \\times 3']],
  [['a\\vb']],
])('%j stays text, with a warning', async (cells) => {
  const { records, warnings } = await read(tsv(cells));
  expect([records.map(({ note }) => note), warnings]).toEqual([cells, ['escapes']]);
});
