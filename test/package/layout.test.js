import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { ROOT } from '../support/processes.js';

const matches = (text, pattern) => Array.from(text.matchAll(pattern), ([, found]) => found);
const rows = matches(readFileSync(`${ROOT}docs/architecture.md`, 'utf8'), /^\| (`src\/.*?) \|/gm);
const folders = rows.flatMap((row) => matches(row, /`src\/(\w+)`/g));
const files = readdirSync(`${ROOT}src`, { recursive: true }).filter((name) => /\/.*\.ts$/.test(name));
const folderOf = (path) => path.split('/')[0];

test('the architecture page lists every folder', () => {
  expect(new Set(folders)).toEqual(new Set(files.map(folderOf)));
});

test('imports point down its table', () => {
  const upward = files.flatMap((file) =>
    matches(readFileSync(`${ROOT}src/${file}`, 'utf8'), /(?:from |import\()'(\.[^']+)'/g)
      .map((path) => join(dirname(file), path))
      .filter((path) => folders.indexOf(folderOf(path)) < folders.indexOf(folderOf(file)))
      .map((path) => `${file} imports ${path}`),
  );
  expect(upward).toEqual([]);
});
