// Several files, folders, and files that change while they are read.
import { appendFileSync, mkdirSync, renameSync, truncateSync, writeFileSync } from 'node:fs';
import { PassThrough, Writable } from 'node:stream';
import { encode } from '@msgpack/msgpack';
import { dump } from 'js-yaml';
import { readFile, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import {
  exported,
  failureOf,
  jsonLines,
  numbered,
  parseLines,
  recordsOf,
  scratch,
  textOf,
} from '../support/exports.js';
import { arriving } from '../support/inputs.js';
import { runProgram } from '../support/processes.js';

test("the fields of several files are those of all their headers, with each one's type", async () => {
  const at = scratch();
  const files = [at('a.csv', `a,b\n${'1,x\n'.repeat(30)}`), at('b.csv', 'b,a\ny,2\n'), at('c.csv', 'a,c\n3,4.50\n')];
  const { text, warnings } = await exported(readFile(files), { sample: 10 });
  expect(text.split('\n').slice(-3)).toEqual(['{"a":2,"b":"y"}', '{"a":3,"c":4.50}', '']);
  expect(warnings).toEqual([]);
});

describe('a folder', () => {
  test('is its data files in name order, and a warning names any other', async () => {
    const at = scratch();
    const files = { 'b.jsonl': '{"id":2}\n', 'a.csv': 'id\n1\n', _SUCCESS: '', '.a.crc': 'x', 'notes.md': 'x' };
    for (const [name, content] of Object.entries(files)) at(name, content);
    mkdirSync(at('year=2030.csv'));
    const { text, warnings } = await exported(readFile(at()));
    expect(text).toBe(jsonLines(numbered(2)));
    expect(warnings.map(({ code, message }) => [code, message.split(':')[0]])).toEqual([
      ['skipped-file', at('notes.md')],
      ['skipped-file', at('year=2030.csv')],
    ]);
  });

  test("is a job's parts in the manifest's order, all of them and unchanged", async () => {
    const at = scratch();
    at('b.jsonl', '{"id":1}\n');
    at('a.jsonl', '{"id":2}\n');
    const parts = ['b.jsonl', 'a.jsonl'].map((file) => ({ file, bytes: 9 }));
    at('manifest.json', JSON.stringify({ version: 1, job: 'job-1', parts }));
    expect(await exported(readFile(at()))).toMatchObject({ text: jsonLines(numbered(2)), warnings: [] });
    at('a.jsonl', '');
    expect((await failureOf(textOf(readFile(at())))).message).toMatch(/a\.jsonl has changed/);
  });

  test('is refused if it has no data, or holds an unfinished job', async () => {
    const at = scratch();
    expect((await failureOf(textOf(readFile(at())))).message).toMatch(/has no file/);
    at('part-00001.jsonl', '{"id":1}\n');
    mkdirSync(at('.rowmill'));
    expect((await failureOf(textOf(readFile(at())))).message).toMatch(/has not finished/);
  });
});

describe.each([{ threads: 0 }, { threads: 2 }])(
  'a file that changes after its first records are out, with %j',
  (mode) => {
    const records = numbered(300_000, 1_000_000);
    const content = jsonLines(records);

    async function textAfter(change, written = content) {
      const at = scratch();
      const [path, chunks] = [at('a.jsonl', written), []];
      const output = new Writable({
        write(chunk, _encoding, done) {
          if (chunks.push(chunk) === 1) change(path, at);
          done();
        },
      });
      await serialize(readFile(path), { encode: 'json', output, batchSize: 5000, ...mode });
      return Buffer.concat(chunks).toString();
    }

    test.each([
      ['gains lines', (path) => appendFileSync(path, '{"id":1}\n{"id"')],
      ['is replaced', (path, at) => renameSync(at('new', '{"id":1}\n'), path)],
    ])('is read as it was if it %s', async (_name, change) => {
      expect((await textAfter(change)) === content).toBe(true);
    });

    test.each([
      ['shrinks', (path) => truncateSync(path, content.length - 1500)],
      ['is written anew', (path) => writeFileSync(path, jsonLines(numbered(300_010, 2_000_000)))],
      ['was in the middle of a line', (path) => appendFileSync(path, '\n'), content.trimEnd()],
    ])('is an error if it %s', async (_name, change, written) => {
      expect((await failureOf(textAfter(change, written))).message).toMatch(/a\.jsonl changed while it was being read/);
    });
  },
);

test.runIf(process.platform === 'linux')('exports that end while they read ahead close their files', async () => {
  const path = scratch()('a.jsonl', jsonLines(numbered(2500)));
  // Node tells on stderr of each file that it is left to collect.
  const program = `
    import { readdirSync, realpathSync } from 'node:fs';
    import { serializeToStream, serializeToString } from 'rowmill';
    const path = ${JSON.stringify(path)};
    const options = { encode: 'json', threads: 2, sample: 50, batchSize: 300 };
    for (let i = 0; i < 100; i++) {
      await serializeToString(readFile([path, path]), { ...options, limit: 10 * i });
      for await (const _ of serializeToStream(readFile([path, path]), options)) break;
    }
    const isOnPath = (fd) => {
      try { return realpathSync('/proc/self/fd/' + fd) === path; } catch { return false; }
    };
    // Until nothing is left to run, an open that was under way may still arrive and be closed.
    process.once('beforeExit', () => console.log(readdirSync('/proc/self/fd').filter(isOnPath).length));`;
  expect(await runProgram(program)).toMatchObject({ stdout: '0\n', stderr: '', code: 0 });
});

describe('YAML and MessagePack', () => {
  const note = (id, shift) => `${'x'.repeat(id ? 3 : 7 * shift + 1)} one\n\n  two ${id}\nthree\n`;
  const notes = (shift) => numbered(400, 0).map(({ id }) => ({ id, note: note(id, shift), tags: ['a b', 'k: v'] }));

  test('a long YAML file is read whole, wherever its pieces end', async () => {
    for (let shift = 0; shift < 6; shift++) {
      const records = notes(shift);
      const documents = records.map((record) => `---\n${dump(record)}`).join('');
      for (const text of [dump(records), documents, documents.replaceAll('\n', '\r\n')])
        expect(await recordsOf(readFile(arriving(text), { from: 'yaml' }))).toEqual(records);
    }
  });

  test('a directive stays with its document, at any cut', async () => {
    const text = 'a: no\n...\n%YAML 1.1\n---\na: no\n--- {a: "\u2028--- "}\n';
    for (let cut = 0; cut < text.length; cut++) {
      const source = readFile(arriving(text.slice(0, cut), text.slice(cut)), { from: 'yaml' });
      expect(await recordsOf(source)).toEqual([{ a: 'no' }, { a: false }, { a: '\u2028--- ' }]);
    }
  });

  test.each([{ threads: 0 }, {}])('a bad YAML value is named by file and line, with %j', async (mode) => {
    const path = scratch()('a.yaml', `${'---\nid: 1\n'.repeat(3000)}---\n\nid: x\n`);
    expect(await failureOf(textOf(readFile(path), { types: { id: 'I' }, ...mode }))).toMatchObject({
      record: 3001,
      line: 6003,
      message: expect.stringContaining(`${path}, line 6003`),
    });
  });

  test('a long document leaves the event loop free', async () => {
    const path = scratch()('a.yaml', dump(numbered(15_000)));
    const ticks = [performance.now()];
    const timer = setInterval(() => ticks.push(performance.now()), 5);
    await serialize(readFile(path), { encode: 'null' }).finally(() => clearInterval(timer));
    ticks.push(performance.now());
    expect(Math.max(...ticks.slice(1).map((tick, i) => tick - ticks[i]))).toBeLessThan((ticks.at(-1) - ticks[0]) / 2);
  });

  test('a long MessagePack stream gives its records, and then its failure', async () => {
    async function* failing() {
      yield Buffer.concat(numbered(60_000).map((record) => encode(record)));
      throw new Error('the line dropped');
    }
    const chunks = [];
    const output = new Writable({ write: (chunk, _encoding, done) => done(null, chunks.push(chunk)) });
    const error = await failureOf(serialize(readFile(failing(), { from: 'msgpack' }), { encode: 'json', output }));
    expect(error).toMatchObject({ code: 'input', message: expect.stringContaining('the line dropped') });
    expect(parseLines(Buffer.concat(chunks))).toHaveLength(60_000);
  });
});

test.each([
  ['CSV', 'id\n1\n2\n'],
  ['CSV under a title', '# Stock\n# Monday\n# by Ann\nid\n1\n2\n3\n'],
  ['JSON Lines', jsonLines(numbered(2))],
])('a stream of %s that falls silent is not waited for past the limit', async (_name, content) => {
  const stream = new PassThrough();
  stream.write(content);
  expect((await exported(readFile(stream), { limit: 2 })).text).toBe(jsonLines(numbered(2)));
  expect(stream.destroyed).toBe(true);
});
