import { readFileSync } from 'node:fs';
import { createSerializer, serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { failureOf, fixture, numbered, scratch, textOf } from '../support/exports.js';

const encode = fixture('own-sink-encoder.js');

test.each([0, 2])('an encoder has a header, a footer, a type map, options and a sink (%i threads)', async (threads) => {
  const path = scratch()('out');
  const serializer = createSerializer({ encode, path, separator: '/', threads, renameFields: { name: 'NAME' } });
  await serializer.sendAll([
    { id: 1, name: 'a' },
    { id: 2, name: 'b' },
  ]);
  await serializer.close();
  expect(serializer.outputTypes).toEqual({ id: 'int', NAME: 'str' });
  expect(readFileSync(path, 'utf8')).toBe('int,str\n1/a\n2/b\nend\n');
});

test("an encoder's exception rejects that record", async () => {
  const path = scratch()('out');
  const records = [{ id: 1 }, { id: -1 }, { id: 2 }];
  expect(await failureOf(serialize(records, { encode, path, threads: 1 }))).toMatchObject({ code: 'value', record: 2 });
  expect(await serialize(records, { encode, path, onReject() {} })).toMatchObject({ records: 2, rejected: 1 });
});

test("an encoder's options are checked, and its sink cannot be replaced", async () => {
  expect((await failureOf(() => createSerializer({ encode, seperator: '/' }))).message).toContain('separator');
  expect((await failureOf(() => createSerializer({ encode, sink: 'null' }))).code).toBe('option');
});

test('a module that is no plug-in is an option error', async () => {
  expect((await failureOf(textOf([], { encode: fixture('formats.js') }))).code).toBe('option');
  expect((await failureOf(serialize([], { encode: 'json', sink: fixture('formats.js') }))).code).toBe('option');
});

test('a sink is found from the working directory, and runs on the writer thread', async () => {
  const path = scratch()('log');
  const serializer = createSerializer({
    encode: 'csv',
    sink: '+./test/fixtures/faulty-sink.js',
    sinkOptions: { path },
  });
  await serializer.sendAll(numbered(1));
  await serializer.flush();
  await serializer.close();
  expect(readFileSync(path, 'utf8')).toBe('[open on writer]id\n1\n[flush][close]');
});
