// The zstd kernel against the zstd program, in both directions, and on damaged input.
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import fc from 'fast-check';
import { readFile } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, jsonLines, numbered, recordsOf, scratch, textOf } from '../support/exports.js';
import { ROOT, runProgram } from '../support/processes.js';
import { hasProgram } from './programs.js';

const zstd = (input, ...flags) => execFileSync('zstd', ['-c', ...flags], { input, maxBuffer: 2 ** 28 });
const dataset = (name) => readFileSync(`${ROOT}node_modules/vega-datasets/data/${name}`);

/** Runs, repeats and noise over an alphabet of some size and skew: between them, every kind of block and table. */
function bytesOf(stretches) {
  const made = stretches.map(({ length, alphabet, skew, period, seed }) => {
    let state = seed | 1;
    const bytes = Buffer.alloc(length);
    for (let i = 0; i < length; i++) {
      state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
      const isRepeat = i >= period && (state >>> 8) % 61 !== 0;
      bytes[i] = isRepeat ? bytes[i - period] : 255 - Math.floor(alphabet * (state / 2 ** 32) ** skew);
    }
    return bytes;
  });
  return Buffer.concat([...made, ...made.slice(0, 1)]);
}

const contents = fc
  .array(
    fc.record({
      length: fc.oneof(fc.nat(300), fc.nat(5000), fc.nat(300_000)),
      alphabet: fc.constantFrom(1, 2, 3, 16, 128, 256),
      skew: fc.constantFrom(1, 3, 20),
      period: fc.constantFrom(1, 3, 8, 17, 1000, Infinity, Infinity),
      seed: fc.integer(),
    }),
    { maxLength: 4 },
  )
  .map(bytesOf);

describe.runIf(hasProgram('zstd'))('zstd', () => {
  test('any bytes go out to the program, and come in from it at any level', async () => {
    const levels = fc.constantFrom('--fast=5', '-1', '-3', '-9', '-17');
    const property = fc.asyncProperty(
      fc.array(contents, { minLength: 1, maxLength: 3 }),
      levels,
      async (values, level) => {
        const records = values.map((value) => ({ value }));
        const options = { encode: 'msgpack', batchSize: 1, threads: 0, precise: true };
        const { bytes: plain } = await exported(records, options);
        const { bytes: packed } = await exported(records, { ...options, compress: 'zstd' });
        expect(zstd(packed, '-d').equals(plain)).toBe(true);
        const read = async (bytes) => (await exported(readFile(scratch()('a.msgpack', bytes)), options)).bytes;
        expect((await read(zstd(plain, level))).equals(await read(plain))).toBe(true);
      },
    );
    await fc.assert(property, { endOnFailure: true });
  });

  test.each(['zipcodes.csv', 'birdstrikes.csv'])('%s is about as small as at the default level', async (name) => {
    const source = () => readFile(scratch()(name, dataset(name)));
    const { bytes: plain } = await exported(source(), { encode: 'csv' });
    const { bytes: packed } = await exported(source(), { encode: 'csv', compress: 'zstd' });
    expect(zstd(packed, '-d').equals(plain)).toBe(true);
    expect(packed.length / zstd(plain).length).toBeLessThan(1.1);
  });

  test('several frames, skippable ones, and content far longer than the window are read', async () => {
    const [long, short] = [jsonLines(numbered(250_000)), jsonLines(numbered(1))];
    const skippable = Buffer.from('502a4d1803000000616263', 'hex');
    const frames = [
      skippable,
      zstd(long, '--zstd=wlog=10'),
      zstd(''),
      skippable,
      zstd(short, '--no-check'),
      zstd(long),
    ];
    expect((await textOf(readFile(scratch()('a.jsonl.zst', Buffer.concat(frames))))) === long + short + long).toBe(
      true,
    );
  });

  test.each([
    ['a huge window', '28b52ffd00f8010000', /128 MiB/],
    ['a dictionary', '28b52ffd015807010000', /dictionary/],
    ['a size that it lacks', '28b52ffdc058ffffffffffffff7f010000', /size/],
  ])('a frame that claims %s is refused', async (_what, hex, message) => {
    const path = scratch()('a.csv.zst', Buffer.from(hex, 'hex'));
    expect((await failureOf(recordsOf(readFile(path)))).message).toMatch(message);
  });

  test('a cut or changed file gives its records or an error that names it, in bounded time and memory', async () => {
    const at = scratch();
    const text = dataset('birdstrikes.csv')
      .subarray(0, 9000)
      .toString()
      .replace(/[^\n]*$/, '');
    const ours = await exported(readFile(at('plain.csv', text)), { encode: 'csv', compress: 'zstd', batchSize: 20 });
    const files = [ours.bytes, zstd(text, '-19'), zstd(text, '--fast')].map((bytes, i) => at(`${i}.csv.zst`, bytes));
    const program = `
      import { readFileSync, writeFileSync } from 'node:fs';
      const damaged = ${JSON.stringify(at('damaged.csv.zst'))};
      const read = async (path) => {
        const output = [];
        await serialize(readFile(path), { encode: 'json', sink: 'array', output, threads: 0, onWarning() {} });
        return output.join();
      };
      let state = ${fc.readConfigureGlobal().seed};
      const below = (limit) => Math.floor(((state = (Math.imul(state, 1664525) + 1013904223) >>> 0) / 2 ** 32) * limit);
      let refused = 0;
      for (const path of ${JSON.stringify(files)}) {
        const expected = await read(path);
        for (let run = 0; run < ${Number(process.env.MUTATIONS ?? 300)}; run++) {
          const bytes = readFileSync(path);
          const place = 4 + below(run % 2 ? 200 : bytes.length - 4);
          if (run % 5) bytes[place] ^= 1 + below(255);
          writeFileSync(damaged, run % 5 ? bytes : bytes.subarray(0, place));
          const outcome = await read(damaged).catch((error) => error);
          if (outcome.code === 'input' && outcome.message.includes(damaged) && !/bounds/.test(outcome.message)) refused++;
          else if (outcome !== expected) console.error(path, run, String(outcome).slice(0, 200));
        }
      }
      console.log(refused > 0, process.resourceUsage().maxRSS < 400_000);`;
    const { stdout, stderr } = await runProgram(program, { flags: ['--max-old-space-size=128'], timeout: 100_000 });
    expect([stdout, stderr]).toEqual(['true true\n', '']);
  });
});
