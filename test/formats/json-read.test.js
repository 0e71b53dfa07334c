import { expect, test } from 'vitest';
import { failureOf } from '../support/exports.js';
import { read } from '../support/inputs.js';

const manyKeys = Array.from({ length: 3000 }, (_, i) => `"key${i}":${i}`).join();

test.each([
  '{"k":1,"k":2}',
  '[1,{"b":{"k":1, "c":{"k":0}, "k":2}}]',
  '{"k":1,"\\u006b":2}',
  `{"k":1,${manyKeys},"k":2}`,
])('a key repeated inside a value is refused: %#', async (value) => {
  const error = await failureOf(read(`{"a":1}\n{"a":${value}}\n`));
  expect(error).toMatchObject({ code: 'input', field: 'a', line: 2, message: expect.stringContaining('"k"') });
  const cell = `a\n"${value.replaceAll('"', '""')}"\n`;
  expect(await failureOf(read(cell, {}, { types: { a: 'J' } }))).toMatchObject({ code: 'input', line: 2 });
});

test.each(['{"k":{"k":1},"j":{"k":"\\"k\\":"}}', '[{"k":1},{"k":2}]', '{"\\u006b":1,"j":{"k":2}}', `{${manyKeys}}`])(
  'the same key in different objects is no repeat: %#',
  async (value) => expect((await read(`{"a":${value}}\n`)).records).toEqual([{ a: JSON.parse(value) }]),
);

test('a repeated key in a field that is left out does no harm', async () => {
  expect((await read('{"a":1,"b":{"k":1,"k":2}}\n', {}, { fields: ['a'] })).records).toEqual([{ a: 1 }]);
});
