// Compressed output is one gzip member or one zstd frame, which other programs read.
import { execFileSync } from 'node:child_process';
import { appendFileSync, readFileSync } from 'node:fs';
import { crc32, gzipSync, inflateRawSync } from 'node:zlib';
import { createSerializer, readFile, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, jsonLines, numbered, recordsOf, scratch } from '../support/exports.js';
import { hasProgram } from './programs.js';

function firstMember(path) {
  const file = readFileSync(path);
  const content = inflateRawSync(file.subarray(10));
  expect([file.readUInt32LE(file.length - 8), file.readUInt32LE(file.length - 4)]).toEqual([
    crc32(content),
    content.length,
  ]);
  return String(content);
}

function onlyFrame(path) {
  expect(String(execFileSync('zstd', ['-lv', path], { stdio: 'pipe' }))).toMatch(/Frames: 1\n[\s\S]*XXH64/);
  return String(execFileSync('zstd', ['-dc', path]));
}

const COMPRESSIONS = [
  { name: 'gzip', extension: 'gz', first: firstMember },
  { name: 'zstd', extension: 'zst', first: onlyFrame },
].filter(({ name }) => hasProgram(name));

describe.each(COMPRESSIONS)('$name', ({ name, extension, first }) => {
  const all = (path) => String(execFileSync(name, ['-dc', path]));
  const packed = (input) => execFileSync(name, ['-c'], { input });

  test.each([0, 2])('many batches make one container, with %i threads', async (threads) => {
    const output = scratch()(`a.json.${extension}`);
    const { bytes } = await serialize(numbered(500), { encode: 'json', array: true, output, batchSize: 30, threads });
    expect([JSON.parse(first(output)), bytes]).toEqual([numbered(500), readFileSync(output).length]);
    expect(await recordsOf(readFile(output))).toEqual(numbered(500));
  });

  test('so do no records, a stream, and each part of a split', async () => {
    const at = scratch();
    await serialize([], { encode: 'json', output: at(`none.${extension}`) });
    const { bytes } = await exported(numbered(9), { compress: name, batchSize: 2 });
    await serialize(numbered(9), { encode: 'json', output: at(`{part}.${extension}`), splitRecords: 5, batchSize: 2 });
    at(`stream.${extension}`, bytes);
    expect(['none', 'stream', '00001', '00002'].map((file) => first(at(`${file}.${extension}`)))).toEqual(
      [[], numbered(9), numbered(5), numbered(4, 6)].map(jsonLines),
    );
  });

  test.each([false, true])('a file is whole after each flush, with append %s', async (append) => {
    const output = scratch()(`a.${extension}`);
    const serializer = createSerializer({ encode: 'json', output, append });
    for (const { id } of numbered(3)) {
      await serializer.send({ id });
      await serializer.flush();
      await serializer.flush();
      expect(first(output)).toBe(jsonLines(numbered(id)));
    }
    await serializer.close();
    expect(first(output)).toBe(jsonLines(numbered(3)));
  });

  test('a failure that is not atomic leaves the records before it readable', async () => {
    const output = scratch()(`a.${extension}`);
    await failureOf(
      serialize([...numbered(5), { id: 'x' }], { encode: 'json', types: { id: 'I' }, output, atomic: false }),
    );
    expect(first(output)).toBe(jsonLines(numbered(5)));
  });

  test.each([0, 2])('a failed append leaves the very bytes, with %i threads', async (threads) => {
    const output = scratch()(`a.${extension}`);
    const options = { encode: 'csv', types: { id: 'I' }, numify: true, output, append: true, batchSize: 2, threads };
    await serialize(numbered(2), options);
    const before = readFileSync(output);
    await failureOf(serialize([...numbered(20), { id: 'x' }], options));
    expect(readFileSync(output)).toEqual(before);
    await serialize([], options);
    await serialize(numbered(1, 3), options);
    expect(name === 'gzip' ? first(output) : all(output)).toBe('id\n1\n2\n3\n');
  });

  test("an append to another program's file adds the line end that it lacks", async () => {
    const output = scratch()(`a.${extension}`, packed('{"id":1}'));
    await serialize(numbered(1, 2), { encode: 'json', output, append: true });
    expect(all(output)).toBe(jsonLines(numbered(2)));
  });

  test('an append to a file that is cut short, or not compressed so, is refused', async () => {
    const at = scratch();
    for (const [content, message] of [
      [packed(jsonLines(numbered(50))).subarray(0, -5), /end of file|cut short/],
      [Buffer.from('{"id":1}\n'), /not compressed/],
    ]) {
      const output = at(`a.${extension}`, content);
      expect((await failureOf(serialize(numbered(1), { encode: 'json', output, append: true }))).message).toMatch(
        message,
      );
      expect(readFileSync(output)).toEqual(content);
    }
  });

  test("another program's bytes in the midst of an append fail it, and stay readable", async () => {
    const output = scratch()(`a.${extension}`);
    await serialize(numbered(1), { encode: 'json', output });
    const serializer = createSerializer({ encode: 'json', output, append: true, atomic: true });
    await serializer.send({ id: 9 });
    await serializer.flush();
    appendFileSync(output, packed('{"id":2}\n'));
    expect((await failureOf(serializer.close())).message).toMatch(/another program/);
    expect(all(output)).toBe(jsonLines(numbered(2)));
  });

  test('Parquet is never wrapped', async () => {
    const output = scratch()(`a.parquet.${extension}`);
    expect((await failureOf(() => serialize(numbered(1), { encode: 'parquet', output }))).code).toBe('option');
  });
});

test('a file of several gzip members is read whole', async () => {
  const path = scratch()('a.csv.gz', Buffer.concat([gzipSync('id\n1\n'), gzipSync('2\n')]));
  expect(await recordsOf(readFile(path))).toEqual(numbered(2));
});
