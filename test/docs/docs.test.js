// A page's `js` blocks are one program, whose output is its `text` blocks. One that starts `// name.js` is that file.
// Its `console` blocks are one shell script: the lines that start with `$ `, whose output is the others.
import { existsSync, mkdirSync, readdirSync, readFileSync, symlinkSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { scratch } from '../support/exports.js';
import { COMMAND, ROOT, rowmill, run } from '../support/processes.js';
import { isInstalled, startRedis } from '../support/servers.js';

const PAGES = [
  'README.md',
  ...readdirSync(`${ROOT}docs`, { recursive: true })
    .filter((name) => name.endsWith('.md'))
    .map((name) => `docs/${name}`),
];
const textOf = (path) => readFileSync(ROOT + path, 'utf8');
const matches = (text, pattern) => Array.from(text.matchAll(pattern), ([, found]) => found);
const blocksOf = (page, language) => matches(textOf(page), new RegExp(`^\`\`\`${language}\\n([^]*?)^\`\`\``, 'gm'));
const needsRedis = (page) => page === 'docs/reference/cluster.md';

const runnable = PAGES.filter(
  (page) => blocksOf(page, 'js').length > 0 && (!needsRedis(page) || isInstalled('redis-server')),
);

test.each(runnable)('the examples in %s print what it says', async (page) => {
  const at = scratch();
  mkdirSync(at('node_modules'));
  symlinkSync(ROOT, at('node_modules/rowmill'));
  symlinkSync(`${ROOT}node_modules/better-sqlite3`, at('node_modules/better-sqlite3'));
  at('package.json', '{ "type": "module" }');
  let program = '';
  for (const block of blocksOf(page, 'js')) {
    const [, name] = /^\/\/ (\S+\.js)\n/.exec(block) ?? [];
    if (name) at(name, block);
    else program += block;
  }
  const redis = needsRedis(page) ? await startRedis() : undefined;
  onTestFinished(() => redis?.stop());
  const result = await run([process.execPath, at('page.js', program)], { cwd: at(), env: { REDIS_URL: redis?.url } });
  expect(result).toMatchObject({ code: 0, stderr: '', stdout: blocksOf(page, 'text').join('') });
});

const withCommands = PAGES.filter((page) => blocksOf(page, 'console').length > 0 && !needsRedis(page));

test.each(withCommands)('the commands in %s print what it says', async (page) => {
  const lines = blocksOf(page, 'console').join('').split(/^/m);
  const script = lines.filter((line) => line.startsWith('$ ')).map((line) => line.slice(2));
  const prelude = `rowmill() { '${process.execPath}' '${COMMAND}' "$@"; }\n`;
  const stdout = lines.filter((line) => !line.startsWith('$ ')).join('');
  expect(await run(['sh', '-ec', prelude + script.join('')], { cwd: scratch()() })).toMatchObject({
    code: 0,
    stderr: '',
    stdout,
  });
});

test('the pages list the flags of --help, and no others', async () => {
  const flagsOf = async (...words) =>
    matches((await rowmill([...words, '--help'])).stdout, /^ {2}(?:-\w, )?(--(?!help|version)[\w-]+)/gm);
  const listed = (page) => matches(matches(textOf(page), /^\| (`-.*?) \| /gm).join(), /(--[\w-]+)/g);
  const main = await flagsOf();
  expect(listed('docs/reference/flags.md')).toEqual(main);
  const cluster = [...(await flagsOf('cluster', 'submit')), ...(await flagsOf('cluster', 'work'))];
  const ownOf = (flags) => new Set(flags.filter((flag) => !main.includes(flag)));
  expect(ownOf(listed('docs/reference/cluster.md'))).toEqual(ownOf(cluster));
});

test('every declared option and warning is documented', () => {
  const sources = readdirSync(`${ROOT}src`, { recursive: true }).filter((name) => name.endsWith('.ts'));
  const declarations = sources.map((name) => textOf(`src/${name}`)).join('');
  const bodies = matches(declarations, /^export interface (?!Connect)\w+Options\b.*\{\n([\s\S]*?)^\}/gm).join('');
  const names = [
    ...matches(bodies, /^ {2}(\w+)\??:/gm),
    ...matches(/type WarningCode =[^;]*/.exec(declarations)[0], /'(.+?)'/g),
  ];
  const docs = PAGES.map(textOf).join('');
  expect(names.length).toBeGreaterThan(70);
  expect(names.filter((name) => !new RegExp(`\`${name}[\`(]`).test(docs))).toEqual([]);
});

test.each(PAGES)('the links in %s lead somewhere', (page) => {
  const isBroken = (link) => {
    const [file, anchor] = link.split('#');
    const path = file === '' ? page : join(dirname(page), file);
    const anchors = () => matches(textOf(path), /^#+ (.*)/gm).map((title) => title.toLowerCase().replaceAll(' ', '-'));
    return !existsSync(ROOT + path) || (anchor !== undefined && !anchors().includes(anchor));
  };
  expect(matches(textOf(page), /\]\((?!https:)(.+?)\)/g).filter(isBroken)).toEqual([]);
});
