// What rowmill does not read is refused by what it is, whatever its name.
import { execFileSync } from 'node:child_process';
import { Readable } from 'node:stream';
import { gzipSync } from 'node:zlib';
import { readFile } from 'rowmill';
import { expect, test } from 'vitest';
import { failureOf, recordsOf, scratch } from '../support/exports.js';

const CSV = 'name\nAda\nBo\n';
const starting = (text) => () => Buffer.from(text + CSV, 'latin1');
const tar = (format) => (at) => {
  at('a.csv', CSV);
  return execFileSync('tar', [`--format=${format}`, '-cf', '-', '-C', at(), 'a.csv']);
};

test.each([
  ['tar', tar('ustar')],
  ['tar', tar('pax')],
  ['tar', tar('v7')],
  ['zip', starting('PK\x03\x04')],
  ['zip', starting('PK\x05\x06')],
  ['bzip2', starting('BZh11AY&SY')],
  ['xz', starting('\xfd7zXZ\0')],
  ['LZ4', starting('\x04\x22\x4d\x18')],
  ['7z', starting('7z\xbc\xaf\x27\x1c')],
  ['Avro', starting('Obj\x01')],
  ['Arrow stream', starting('\xff\xff\xff\xff\x78\0\0\0\x10\0\0\0')],
])('%s is named: bare, inside gzip, and from a stream that trickles', async (name, make) => {
  const at = scratch();
  const bytes = make(at);
  const trickle = Readable.from(Array.from(bytes, (byte) => Buffer.of(byte)));
  for (const source of [at('b.csv', bytes), at('b.csv.gz', gzipSync(bytes)), trickle]) {
    expect(await failureOf(recordsOf(readFile(source)))).toMatchObject({
      code: 'input',
      message: expect.stringContaining(name),
    });
  }
});

test('gzip inside gzip is named', async () => {
  const path = scratch()('a.csv.gz', gzipSync(gzipSync(CSV)));
  expect((await failureOf(recordsOf(readFile(path)))).message).toMatch(/a\.csv\.gz.*compressed twice/);
});

test.each(['BZh9', 'ORC', 'ORCID', 'PK', 'Obj', 'LZIP', 'ARROW1', `${'x'.repeat(257)}ustar`])(
  'text that starts with %s is text',
  async (name) => {
    expect(await recordsOf(readFile(scratch()('a.csv', `${name}\nAda\n`)))).toEqual([{ [name]: 'Ada' }]);
  },
);
