import { SerializeError } from 'rowmill';
import { defineFailures } from 'rowmill/failures';
import { expect, test } from 'vitest';
import { failureOf } from '../support/exports.js';

test('each prefix of a path is a parent class', () => {
  const { io, io_file, io_network } = defineFailures(['io::file', 'io.network']);
  const failure = new io_file('disk full', { payload: 7, cause: 'why' });
  expect(failure).toMatchObject({ message: 'disk full', code: 'io.file', payload: 7, cause: 'why' });
  expect([io_file, io, Error, io_network].map((type) => failure instanceof type)).toEqual([true, true, true, false]);
  expect(() => io_network.throw('down')).toThrow(io_network);
});

test('prefix, suffix and alias name the keys', () => {
  expect(Object.keys(defineFailures(['a.b'], { prefix: 'x_', suffix: '_y' }))).toEqual(['x_a_y', 'x_a_b_y']);
  const alias = (path, { suffix }) => path.toUpperCase() + suffix;
  expect(Object.keys(defineFailures(['a::b'], { alias, suffix: '!' }))).toEqual(['A!', 'A::B!']);
});

test('base sets the root', () => {
  const { mine } = defineFailures(['mine'], { base: SerializeError });
  expect(new mine('x', { record: 3 })).toMatchObject({ record: 3, code: 'mine' });
  expect(new mine()).toBeInstanceOf(SerializeError);
});

test.each([[['a.b', 'a_b']], [['a..b']]])('%j is refused', async (paths) => {
  expect((await failureOf(() => defineFailures(paths))).code).toBe('option');
});
