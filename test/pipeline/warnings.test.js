import { mkdirSync } from 'node:fs';
import { readFile, serialize } from 'rowmill';
import { describe, expect, test } from 'vitest';
import { exported, failureOf, scratch } from '../support/exports.js';
import { programLine, rowmill, runProgram, start } from '../support/processes.js';

const NAMES = Array.from({ length: 20 }, (_, i) => `c${i}`);
const rowOf = (cell) => `${NAMES.map(cell).join()}\n`;
const FORMULAS = rowOf((name) => name) + rowOf((name) => `=${name}`);

describe('one kind of warning for many fields', () => {
  const ONE_MESSAGE = /^[^\n]*field "c0": a spreadsheet[^\n]* Likewise 19 more fields: "c1", [^\n]*"c19"\.\n/;

  test('is one line of the command', async () => {
    const { stderr } = await rowmill(['--from', 'csv', '--to', 'csv'], { input: FORMULAS });
    expect([stderr, stderr.split('\n').length]).toEqual([expect.stringMatching(ONE_MESSAGE), 2]);
  });

  test('is one warning of the process', async () => {
    const path = scratch()('a.csv', FORMULAS);
    const { stderr } = await runProgram(`await serialize(readFile('${path}'), { encode: 'csv', sink: 'null' });`);
    expect([stderr, stderr.match(/RowmillWarning/g).length]).toEqual([expect.stringMatching(ONE_MESSAGE), 1]);
  });

  test('reaches onWarning for each', async () => {
    const { warnings } = await exported(readFile(scratch()('a.csv', FORMULAS)), { encode: 'csv' });
    expect(warnings.map(({ field }) => field)).toEqual(NAMES);
  });
});

test('one kind for many files is one line, and other kinds have their own', async () => {
  const at = scratch();
  for (const name of ['a.csv', 'b.bak', 'c.bak', 'd.bak']) at(name, 'id\n=1\n');
  const lines = (await rowmill([at(), '--to', 'csv'])).stderr.trimEnd().split('\n');
  expect(lines).toEqual([
    expect.stringMatching(/b\.bak: .* 2 more files: .*c\.bak, .*d\.bak\.$/),
    expect.stringContaining('formula'),
  ]);
});

test('a long export does not keep a warning until its end', async () => {
  const child = start(programLine(`await serialize(readFile('-', { from: 'jsonl' }), { encode: 'csv', sample: 1 });`), {
    input: null,
  });
  child.stdin.write('{"a":"=1"}\n');
  await expect.poll(() => child.said.stderr, { timeout: 30_000 }).toContain('formula');
});

describe('no warning is told of a row after the one that fails', () => {
  test.each([0, 2])('in an export with %i threads', async (threads) => {
    const warned = [];
    const records = [{ n: 1, a: '=1' }, { n: 'x' }, { n: 3, b: '=1' }];
    const options = { encode: 'csv', sink: 'null', threads, types: { n: 'I', a: 'S', b: 'S' }, numify: true };
    const onWarning = ({ code, field }) => code === 'formula' && warned.push(field);
    expect(await failureOf(serialize(records, { ...options, onWarning }))).toMatchObject({ record: 2 });
    expect(warned).toEqual(['a']);
  });

  // A parser reads on past a bad row, where an encoder stops.
  test.each([0, 2])('in an export of a file with %i threads', async (threads) => {
    const warned = [];
    const path = scratch()('a.csv', `a,b\n${'1,2\n'.repeat(300)},\n1,2,3\n1,2,\n1,2\n`);
    const options = { encode: 'json', sink: 'null', threads, onWarning: ({ record }) => warned.push(record) };
    expect(await failureOf(serialize(readFile(path), options))).toMatchObject({ record: 302 });
    expect(warned).toEqual([301]);
  });

  test('in a loop over a file', async () => {
    const path = scratch()('a.jsonl', `${'{"a":1}\n'.repeat(10_000)}{"a":1,"early":1}\n{\n{"late":1}\n`);
    const { stderr } = await runProgram(`try { for await (const _ of readFile('${path}')); } catch {}`);
    expect([stderr.includes('"early"'), stderr.includes('"late"')]).toEqual([true, false]);
  });
});

test.each([
  ['formatFields', '%.2f'],
  ['renameFields', 'cost'],
  ['formatTimes', '%Y'],
  ['parseTimes', '%Y-%m-%d'],
])('a misspelt name in %s is told of, for objects too', async (option, value) => {
  const { warnings } = await exported([{ price: 1 }], { [option]: { prise: value } });
  expect(warnings).toMatchObject([
    { code: 'unknown-field', message: expect.stringMatching(`${option}.*mean "price"`) },
  ]);
});

test('Parquet with no columns is told of', async () => {
  expect((await exported([], { encode: 'parquet' })).warnings).toMatchObject([{ code: 'no-fields' }]);
  expect((await exported([], { encode: 'parquet', fields: ['id'] })).warnings).toEqual([]);
});

describe('a column in the names of folders', () => {
  function byYear(content) {
    const at = scratch();
    for (const year of [2030, 2031]) mkdirSync(at(`year=${year}`));
    return [at(), [2030, 2031].map((year) => at(`year=${year}/part.csv`, content))];
  }

  test('is not lost in silence', async () => {
    const [folder, files] = byYear('id\n1\n');
    expect((await exported(readFile(files))).warnings).toMatchObject([{ code: 'folder-field', field: 'year' }]);
    expect((await failureOf(exported(readFile(folder)))).message).toContain(
      'partitioned into folders such as "year=2030"',
    );
  });

  test('is no loss if the files have it, or if it is not wanted', async () => {
    expect((await exported(readFile(byYear('id,year\n1,2\n')[1]))).warnings).toEqual([]);
    expect((await exported(readFile(byYear('id\n1\n')[1]), { fields: ['id'] })).warnings).toEqual([]);
  });
});
