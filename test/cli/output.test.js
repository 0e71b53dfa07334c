import { existsSync, linkSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { pathToFileURL } from 'node:url';
import { describe, expect, test } from 'vitest';
import { querySqlite } from '../support/databases.js';
import { jsonLines, numbered, scratch } from '../support/exports.js';
import { commandLine, rowmill, run } from '../support/processes.js';
import { isInstalled } from '../support/servers.js';

const CSV = 'id,chip\n12,A\n';
const JSON_LINES = '{"id":12,"chip":"A"}\n';
const shellLine = (...args) =>
  commandLine(...args)
    .map((word) => `'${word}'`)
    .join(' ');

test.each([
  ['-o a.orc', '.orc'],
  ['-o a.SQL', '.sql'],
  ['-o a.avro.gz', '.avro'],
  ['-o a.tar.gz', '.tar'],
  ['-o a.csv.bz2', '--compress'],
  ['-o a.db.gz', 'compressed'],
  ['-o a.csv --dsn sqlite:a.db --table t', '--dsn'],
  ['-o a.csv -o b.csv', 'twice'],
  ['--dsn sqlite:a.db --table t --to csv', '--to'],
  ['a.db --query x --query y', '--query is given twice'],
  ['a.db --from-table x --from-table y', '--from-table is given twice'],
  ['-o s3://lake/a.csv --create-output-dir', '--output must be local'],
  ['-o gs://lake/a.db --table t', 'gs://'],
  ['--rejects ftp://host/bad.jsonl', '--rejects must be local'],
  ['hdfs://host/a.csv', 'An input must be local'],
  ['-o file://host/a.csv', 'no URL of a local file'],
])('%s is wrong usage, and writes nothing', async (flags, advice) => {
  const cwd = scratch()();
  const result = await rowmill(flags.split(' '), { input: CSV, cwd });
  expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining(advice) });
  expect(readdirSync(cwd)).toEqual([]);
});

test.each([
  ['a.xls --to csv', CSV, /^$/],
  ['a.csv.bz2 --compress none', CSV, /^$/],
  ['a.csv.bz2 --to csv', CSV, /warning: a.csv.bz2 is not compressed/],
  ['a.txt', JSON_LINES, /^rowmill: warning: .txt names no format.*--to\.\n$/],
  ['a.txt --to jsonl', JSON_LINES, /^$/],
  ['a', JSON_LINES, /^$/],
])('-o %s is written', async (words, content, said) => {
  const [at, [name, ...flags]] = [scratch(), words.split(' ')];
  const result = await rowmill(['-o', name, ...flags], { input: CSV, cwd: at() });
  expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(said) });
  expect(readFileSync(at(name), 'utf8')).toBe(content);
});

test('--rejects overwrites nothing under another name', async () => {
  const at = scratch();
  const config = 'inputs: [in.csv]\noutput: real/out.csv\n';
  at('in.csv', CSV);
  at('job.yaml', config);
  mkdirSync(at('real'));
  linkSync(at('in.csv'), at('hard'));
  const links = { input: 'in.csv', config: 'job.yaml', folder: 'real', dangling: 'real/out.csv', twice: 'dangling' };
  for (const [name, target] of Object.entries(links)) symlinkSync(target, at(name));

  for (const rejects of ['hard', 'input', 'config', 'folder/out.csv', 'twice']) {
    const result = await rowmill(['--config', 'job.yaml', '--rejects', rejects], { cwd: at() });
    expect(result, rejects).toMatchObject({ code: 2, stderr: expect.stringContaining('would overwrite') });
  }
  expect((await run(['sh', '-c', `${shellLine('--rejects', 'input')} < in.csv`], { cwd: at() })).code).toBe(2);
  expect([readFileSync(at('in.csv'), 'utf8'), readFileSync(at('job.yaml'), 'utf8')]).toEqual([CSV, config]);
  expect(existsSync(at('real/out.csv'))).toBe(false);
});

test.runIf(process.platform === 'linux' && isInstalled('script')).each([
  ['--to msgpack', 2],
  ['--to parquet', 2],
  ['--compress gzip', 2],
  ['--to parquet --sink null', 0],
])('%s on a terminal exits %i', async (flags, code) => {
  const command = shellLine(scratch()('in.csv', CSV), ...flags.split(' '));
  expect((await run(['script', '-qec', command, '/dev/null'])).code).toBe(code);
});

test("an earlier run's output is not read with its folder", async () => {
  const at = scratch();
  at('in.csv', CSV);
  const convert = (output) => rowmill([at(), '-o', at(output)]);
  for (const output of ['_all.jsonl', '_all.jsonl', 'all.jsonl']) expect((await convert(output)).code).toBe(0);
  expect(await convert('all.jsonl')).toMatchObject({ code: 2, stderr: expect.stringContaining('would be read') });
  expect(readFileSync(at('all.jsonl'), 'utf8')).toBe(JSON_LINES);
});

test('a file URL is a path', async () => {
  const at = scratch();
  const [input, output, rejects] = [at('in put.csv', CSV), at('a.jsonl'), at('bad')].map(
    (path) => pathToFileURL(path).href,
  );
  expect((await rowmill([input, '-o', output, '--rejects', rejects], { cwd: at() })).code).toBe(0);
  expect([readdirSync(at()), readFileSync(at('a.jsonl'), 'utf8')]).toEqual([
    ['a.jsonl', 'bad', 'in put.csv'],
    JSON_LINES,
  ]);
});

test('a log of rejects whose reader leaves fails the export', async () => {
  const at = scratch();
  const input = at('in.jsonl', jsonLines(numbered(1)) + '{\n'.repeat(20_000));
  const command = shellLine(input, '-o', at('out.csv', 'old'), '--rejects', '/dev/stdout');
  const result = await run(['bash', '-o', 'pipefail', '-c', `${command} | head -1`]);
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining('Cannot write to --rejects') });
  expect(readFileSync(at('out.csv'), 'utf8')).toBe('old');
});

describe('a copy with no --table', () => {
  async function shop() {
    const at = scratch();
    for (const name of ['orders', 'refunds']) await rowmill([at(`${name}.csv`, `${name}\n1\n`), '-o', at('shop.db')]);
    return at;
  }
  const tablesIn = (path) => querySqlite(path, 'select name from sqlite_master order by 1').flatMap(Object.values);

  test("is named after the source's table, without its schema", async () => {
    const at = await shop();
    for (const table of ['orders', 'main.refunds'])
      expect(await rowmill([at('shop.db'), '--from-table', table, '-o', at('copy.db')])).toMatchObject({
        code: 0,
        stderr: '',
      });
    expect(tablesIn(at('copy.db'))).toEqual(['orders', 'refunds']);
  });

  test('is not loaded into its own source', async () => {
    const at = await shop();
    symlinkSync(at('shop.db'), at('link.db'));
    const result = await rowmill([at('shop.db'), '--from-table', 'orders', '-o', at('link.db')]);
    expect(result).toMatchObject({ code: 2, stderr: expect.stringContaining('--table') });
    expect(querySqlite(at('shop.db'), 'select * from orders')).toHaveLength(1);
  });

  test('of a query says which name it takes', async () => {
    const at = await shop();
    const result = await rowmill([at('shop.db'), '--query', 'select * from orders', '-o', at('copy.db')]);
    expect(result).toMatchObject({ code: 0, stderr: expect.stringMatching(/warning: .*"shop".*--table/) });
    expect(tablesIn(at('copy.db'))).toEqual(['shop']);
  });
});
