// Downloads from a real HTTP server, in each of the ways that a handler can send one.
import { once } from 'node:events';
import { createServer, get } from 'node:http';
import { text } from 'node:stream/consumers';
import { pipeline } from 'node:stream/promises';
import { serialize, serializeToStream } from 'rowmill';
import { describe, expect, onTestFinished, test } from 'vitest';
import { failureOf, jsonLines, numbered, until } from '../support/exports.js';
import { endless, untilStill } from '../support/sources.js';

const HANDLERS = {
  'a piped stream': (source, response) => pipeline(serializeToStream(source, { encode: 'json' }), response),
  'a Response': (source, response) =>
    pipeline(new Response(ReadableStream.from(serializeToStream(source, { encode: 'json' }))).body, response),
  'the output option': (source, response) => serialize(source, { encode: 'json', output: response, end: true }),
};
const ROW_BYTES = 200;
const MAX_AHEAD_BYTES = 48 * 2 ** 20;

describe.each(Object.entries(HANDLERS))('through %s', (_name, send) => {
  async function download(source) {
    const server = createServer((_request, response) => send(source, response).catch(() => {}));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    onTestFinished(() => void server.close().closeAllConnections());
    const [response] = await once(get({ host: '127.0.0.1', port: server.address().port }), 'response');
    return response;
  }

  test('a client gets every record', async () => {
    expect(await text(await download(numbered(50_000)))).toBe(jsonLines(numbered(50_000)));
  });

  test('the source stays only so far ahead of a slow client, and is closed when that leaves', async () => {
    const source = endless((id) => ({ id, note: 'x'.repeat(ROW_BYTES) }));
    const response = await download(source);
    const chunks = response[Symbol.asyncIterator]();
    let received = 0;
    for (const goal of [1, 2 * MAX_AHEAD_BYTES]) {
      while (received < goal) received += (await chunks.next()).value.length;
      expect((await untilStill(() => source.made)) * ROW_BYTES - received).toBeLessThan(MAX_AHEAD_BYTES);
    }
    response.destroy();
    await until(() => source.isClosed);
  });

  test.each([0, 1, 50_000])('a failure after %i records never looks like a whole response', async (count) => {
    function* failing() {
      yield* numbered(count);
      throw new Error('the database went away');
    }
    await expect(download(failing()).then(text)).rejects.toMatchObject({ code: 'ECONNRESET' });
  });
});

test('a failure before the first byte aborts a web stream that the export must end', async () => {
  const { readable, writable } = new TransformStream();
  const options = { encode: 'csv', fields: ['a'], nullify: ['b'], output: writable, end: true };
  await failureOf(serialize([{ a: 1 }], options));
  await expect(text(readable)).rejects.toThrow();
});
