import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseLines, scratch, until } from '../support/exports.js';
import { commandLine, ROOT, rowmill, run, start } from '../support/processes.js';
import { isInstalled } from '../support/servers.js';

const CSV = 'id,chip,phi\n12,A,1.23456\n13,B,0.5\n';
const MANY = `id\n${'1234567\n'.repeat(500_000)}`;

test.each([
  [[], '{"id":12,"chip":"A","phi":1.23456}\n{"id":13,"chip":"B","phi":0.5}\n'],
  [['--to', 'json', '--fields', 'id'], '[\n{"id":12},\n{"id":13}\n]\n'],
  [['--to', 'csv', '--types', 'id=S'], CSV],
  [
    ['--to', 'csv', '--fields', 'phi,id', '--rename', 'id=ID', '--format-type', 'N=%.2f', '--format-field', 'id=%04d'],
    'phi,ID\n1.23,0012\n0.50,0013\n',
  ],
  [
    ['--to', 'csv', '--output-delimiter', 'tab', '--no-header', '--newline', 'crlf'],
    '12\tA\t1.23456\r\n13\tB\t0.5\r\n',
  ],
])('%j writes to stdout, and says nothing', async (flags, stdout) => {
  expect(await rowmill(flags, { input: CSV })).toMatchObject({ code: 0, stdout, stderr: '' });
});

test('the extension chooses the format and the compression', async () => {
  const at = scratch();
  await rowmill([at('in.csv', CSV), '-o', at('out.tsv.gz')]);
  expect(String(gunzipSync(readFileSync(at('out.tsv.gz'))))).toBe(CSV.replaceAll(',', '\t'));
  expect((await rowmill([at('out.tsv.gz'), '--to', 'csv'])).stdout).toBe(CSV);
});

test('a file can be converted in place, but not appended to itself', async () => {
  const path = scratch()('in.csv', CSV);
  expect((await rowmill([path, '-o', path, '--append'])).code).toBe(2);
  await rowmill([path, '-o', path, '--fields', 'id']);
  expect(readFileSync(path, 'utf8')).toBe('id\n12\n13\n');
});

test('flags add to a config file, and win over it', async () => {
  const config = scratch()('job.yaml', 'to: tsv\nfields: [id, chip]\nrenameFields: { id: ID }\n');
  const { stdout } = await rowmill(['--config', config, '--to', 'csv', '--rename', 'chip=C'], { input: CSV });
  expect(stdout).toBe('ID,C\n12,A\n13,B\n');
});

test('names and null words in a config file are text', async () => {
  const config = scratch()('job.yaml', 'fields: [2030]\nnull-values: [NULL, -9.0]\n');
  const { stdout } = await rowmill(['--config', config], { input: '2030,b\nNULL,x\n-9.0,x\n-9,x\n' });
  expect(stdout).toBe('{"2030":null}\n{"2030":null}\n{"2030":-9}\n');
});

test('--describe shows the fields and writes nothing', async () => {
  const output = scratch()('out.csv');
  const { stdout } = await rowmill(['--describe', '-o', output, '--types', 'id=S'], { input: CSV });
  expect(stdout).toMatch(/id +S +options.*\nchip +S +sample.*\nphi +N/);
  expect(existsSync(output)).toBe(false);
});

test('--rejects logs and skips bad records', async () => {
  const log = scratch()('rejects.jsonl');
  const result = await rowmill(['--types', 'a=I', '--rejects', log], { input: 'a,b\n1,2\nx,3\n4,5,6\n7,8\n' });
  expect(result).toMatchObject({
    code: 0,
    stdout: '{"a":1,"b":2}\n{"a":7,"b":8}\n',
    stderr: expect.stringContaining('skipped 2 records'),
  });
  expect(parseLines(readFileSync(log))).toMatchObject([
    { record: 2, line: 3, code: 'value', field: 'a' },
    { record: 3, line: 4, code: 'input', payload: expect.stringContaining('4,5,6') },
  ]);
});

test.each([
  [['--feilds', 'a'], 2, '--fields'],
  [['--to', 'xml'], 2, '--to'],
  [['--threads', 'many'], 2, 'whole number'],
  [['--format-type', 'N=%y'], 2, '%y'],
  [['--output-delimiter', ';'], 2, '--output-delimiter'],
  [['--fields', 'phy'], 1, 'Did you mean "phi"'],
  [['-o', 'missing/out.csv'], 1, '--create-output-dir'],
  [['missing.csv'], 1, 'missing.csv'],
])('%j exits %i, and names the fix without a stack trace', async (flags, code, advice) => {
  const result = await rowmill(flags, { input: CSV, cwd: scratch()() });
  expect(result).toMatchObject({ code, stdout: '', stderr: expect.stringContaining(advice) });
  expect(result.stderr).not.toMatch(/\n +at |`\w+`/);
});

test('--help opens on examples, and --version is that of the package', async () => {
  expect((await rowmill(['--help'])).stdout).toMatch(/^Examples:/);
  expect((await rowmill(['--version'])).stdout.trim()).toBe(JSON.parse(readFileSync(`${ROOT}package.json`)).version);
});

test('a closed pipe ends it quietly', async () => {
  const child = start(commandLine(), { input: MANY });
  child.stdout.once('data', () => child.stdout.destroy());
  expect(await child.ended).toMatchObject({ code: 0, stderr: '' });
});

test('a live feed is written as it comes', async () => {
  const child = start(commandLine('--sample', '1'), { input: null });
  child.stdin.write('{"id":1}\n');
  await until(() => child.said.stdout === '{"id":1}\n');
  child.stdin.end();
  expect((await child.ended).code).toBe(0);
});

test.each([
  ['SIGINT', 130, 1],
  ['SIGTERM', 143, 1],
  ['SIGKILL', null, 2],
])('%s leaves the old file', async (signal, code, filesLeft) => {
  const at = scratch();
  const child = start(commandLine('-o', at('out.jsonl', 'old'), '--threads', '1'), { input: null });
  child.stdin.write(MANY);
  await until(() => readdirSync(at()).length === 2);
  child.kill(signal);
  expect(await child.ended).toMatchObject({ code, stderr: '' });
  expect([readFileSync(at('out.jsonl'), 'utf8'), readdirSync(at()).length]).toEqual(['old', filesLeft]);
});

test.runIf(process.platform === 'linux' && isInstalled('script'))('a terminal gets a summary', async () => {
  const at = scratch();
  const command = commandLine(at('in.csv', CSV), '-o', at('out.jsonl')).map((word) => `'${word}'`);
  expect((await run(['script', '-qec', command.join(' '), '/dev/null'])).stdout).toMatch(/Wrote 2 records \(66 B\) in/);
});

test('a slip in the flags cannot overwrite a file or swallow the input', async () => {
  const at = scratch();
  const [input, output] = [at('in.csv', CSV), at('out.csv', 'old')];
  for (const flags of [
    [input, '--rejects', input],
    [input, '-o', output, '--rejects', output],
    [input, '-o', `sqlite:${output}`, '--rejects', output],
    ['--stringify', input],
    [input, '--config', at('job.yaml', 'encode: csv\ndelimiter: ";"')],
  ]) {
    expect(await rowmill(flags)).toMatchObject({ code: 2, stdout: '' });
  }
  expect([readFileSync(input, 'utf8'), readFileSync(output, 'utf8')]).toEqual([CSV, 'old']);
});

test("in a config file, a plug-in's own option keeps its name", async () => {
  const at = scratch();
  at(
    'own.mjs',
    `export default { options: { names: '', limit: '' }, encode: ({ id }, { options }) => id + options.names + options.limit };`,
  );
  const config = at('job.yaml', 'to: +./own.mjs\nnames: a,b\nlimit: ";"\n');
  expect(await rowmill(['--config', config], { input: CSV, cwd: at() })).toMatchObject({
    stdout: '12a,b;13a,b;',
    stderr: '',
  });
});
