import { once } from 'node:events';
import { Readable } from 'node:stream';
import { buffer, text } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';
import { gunzipSync } from 'node:zlib';
import { serializeToBuffer, serializeToStream, serializeToString } from 'rowmill';
import { expect, test } from 'vitest';
import { failureOf, jsonLines, numbered } from '../support/exports.js';
import { endless, untilStill } from '../support/sources.js';

test.each([0, 2])('with %i threads, the three forms hold the same bytes', async (threads) => {
  const records = numbered(30_000).map(({ id }) => ({ id, name: 'é😀' }));
  const options = { encode: 'jsonl', threads, batchSize: 7000 };
  const expected = jsonLines(records);
  expect(await serializeToString(records, options)).toBe(expected);
  expect(String(await serializeToBuffer(records, options))).toBe(expected);
  expect(String(gunzipSync(await buffer(serializeToStream(records, { ...options, compress: 'gzip' }))))).toBe(expected);
});

test('no records give an empty string, and a byte-order mark stays', async () => {
  expect(await text(serializeToStream([], { encode: 'json' }))).toBe('');
  expect(await serializeToString([{ a: 1 }], { encode: 'csv', bom: true })).toBe('\ufeffa\n1\n');
});

test('a stream pulls only as it is read, and has closed its source when it closes', async () => {
  const source = endless();
  const stream = serializeToStream(source, { encode: 'csv' });
  await sleep(50);
  expect(source.made).toBe(0);
  await once(stream, 'readable');
  expect(await untilStill(() => source.made)).toBeLessThan(2_000_000);
  await once(stream.destroy(), 'close');
  expect(source.isClosed).toBe(true);
});

test('a stream that is never read still closes its source', async () => {
  const source = Readable.from(numbered(9));
  await once(serializeToStream(source, { encode: 'csv' }).destroy(), 'close');
  expect(source.destroyed).toBe(true);
});

test("a stream fails with a record's error, its source's, or its signal's", async () => {
  const badRecord = serializeToStream([{ n: 1 }, { n: 'x' }], { encode: 'json', types: { n: 'I' } });
  expect(await failureOf(text(badRecord))).toMatchObject({ code: 'value', record: 2 });

  const error = new Error('no more');
  async function* failing() {
    yield { n: 1 };
    throw error;
  }
  await expect(text(serializeToStream(failing(), { encode: 'json', array: true }))).rejects.toBe(error);

  const aborted = serializeToStream(endless(), { encode: 'csv', signal: AbortSignal.timeout(20) });
  expect(await failureOf(text(aborted))).toMatchObject({ code: 'aborted' });
});

test.each([[{ encode: 'csv', output: 'a.csv' }], [{ encode: 'array' }], [{ encode: 'xml' }], [undefined]])(
  '%j is refused at once',
  async (options) => {
    expect(await failureOf(() => void serializeToStream([], options))).toMatchObject({ code: 'option' });
  },
);

test('binary output is no string', async () => {
  const failure = await failureOf(serializeToString([{ a: 1 }], { encode: 'msgpack' }));
  expect(failure.message).toContain('serializeToBuffer');
});
