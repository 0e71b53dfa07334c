// A survey looks at one cell of each shape. The one that differs must still count, wherever it is.
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported } from '../support/exports.js';
import { arriving, read } from '../support/inputs.js';

const csvOf = (cells) => `a,b\n${cells.map((cell) => `${cell},x\n`).join('')}`;
const jsonOf = (cells) => cells.map((cell) => `{"a":${cell},"b":"x"}\n`).join('');
const among = (usual, odd) => [0, 150, 300].map((at) => Array(300).fill(usual).toSpliced(at, 0, odd));

describe.each([
  ['CSV', csvOf],
  ['JSON Lines', jsonOf],
])('in %s', (_name, fileOf) => {
  test.each([
    ['123', '1.5'],
    ['12.5', '1e+5'],
    ['9007199254740992', '9007199254740993'],
    ['9223372036854775807', '9223372036854775808'],
    ['0.5000000000000000000', '0.1234567890123456789'],
    ['true', '1234'],
  ])('many of %s and one %s give the column that one of each gives', async (usual, odd) => {
    const throughParquet = async (cells) => {
      const { bytes } = await exported(readFile(arriving(fileOf(cells))), { encode: 'parquet' });
      return new Set((await read(bytes)).text.split('\n'));
    };
    const expected = await throughParquet([usual, odd]);
    for (const cells of among(usual, odd)) expect(await throughParquet(cells)).toEqual(expected);
  });
});

test.each(['012', '+12', '12x', '12.', '1-2'])('one %s among numbers of its length makes them text', async (odd) => {
  for (const cells of among('123', odd)) expect((await read(csvOf(cells))).records.map(({ a }) => a)).toEqual(cells);
});

test('equal cells are all counted in judging whether a column is mostly numbers', async () => {
  const warningsOn = async (numbers, words) =>
    (await read(csvOf([...Array(numbers).fill('7'), ...Array(words).fill('NA')]))).warnings;
  expect([await warningsOn(51, 50), await warningsOn(50, 51)]).toEqual([['mixed-column'], []]);
});
