// Each case runs in a process with a small heap, so that unbounded memory is a crash.
import { expect, test } from 'vitest';
import { runProgram } from '../support/processes.js';

const HELPERS = `
  const MiB = 2 ** 20;
  const wide = (count) => Object.fromEntries(Array.from({ length: count }, (_, i) => ['f' + i, i]));
  const nested = (depth) => ({ a: JSON.parse('['.repeat(depth) + ']'.repeat(depth)) });
  function* times(count, value) { while (count-- > 0) yield value; }
  async function* bytes(first, count, text) { yield first; yield* times(count, text); }`;

async function outcomeOf(source, options) {
  const { stdout, stderr } = await runProgram(
    `${HELPERS}
    const outcome = await (async () => serialize(${source}, { encode: 'json', sink: 'null', ...${JSON.stringify(options)} }))().catch((error) => error);
    console.log(outcome.code ?? outcome.records);`,
    { flags: ['--max-old-space-size=256'] },
  );
  return stdout.trim() + stderr;
}

test.each([
  ['a record over 64 MiB', "[{ a: 'x'.repeat(65 * MiB) }]"],
  ['a record over 64 MiB in many values', "[{ a: Array(100_000).fill('x'.repeat(MiB)) }]"],
  ['a value that shares its parts 2^100 ways', '[{ a: [...times(100)].reduce((half) => [half, half], 1) }]'],
  ['10,001 fields', '[wide(10_001)]'],
  ['nesting 257 deep', '[nested(257)]'],
  ['a cycle', '[((record) => (record.self = record))({})]'],
  ['a sprintf width of 10,001', '[{ a: 1 }]', { formatFields: { a: '%10001d' } }],
  ['a quote that never closes', "readFile(bytes('a,b\\n1,2\\n1,\"', Infinity, 'x\\n'.repeat(32_768)))"],
  ['a line that never ends', "readFile(bytes('{\"a\":\"', Infinity, 'x'.repeat(65_536)))"],
  ['JSON nested a million deep', "readFile(bytes('{\"a\":', 1, '['.repeat(MiB)))"],
])('%s is refused', async (_name, source, options = {}) => {
  expect(await outcomeOf(source, options)).toBe('limit');
});

test.each([
  ['records just under 64 MiB', 4, "times(4, { a: 'x'.repeat(63 * MiB) })"],
  ['nesting 256 deep', 1000, 'times(1000, nested(256))', { encode: 'yaml' }],
  ['10,000 fields', 1000, 'times(1000, wide(10_000))'],
  ['10,000 fields in Parquet', 300, 'times(300, wide(10_000))', { encode: 'parquet' }],
  [
    '10,000 columns of CSV',
    1000,
    "readFile(bytes(Object.keys(wide(10_000)) + '\\n', 1000, Object.values(wide(10_000)) + '\\n'))",
  ],
  ['a sprintf width of 10,000', 60_000, 'times(60_000, { a: 1 })', { formatFields: { a: '%10000d' } }],
  ['50 million records', 50_000_000, 'times(50_000_000, { a: 1 })'],
])('%s can be written', async (_name, count, source, options = {}) => {
  expect(await outcomeOf(source, options)).toBe(String(count));
});
