// Short ways to run an export and look at what it did.
import { mkdtempSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { Writable } from 'node:stream';
import { SerializeError, serialize } from 'rowmill';
import { expect, onTestFinished } from 'vitest';

export const fixture = (name) => new URL(`../fixtures/${name}`, import.meta.url);
export const format = (name) => ({ module: fixture('formats.js'), export: name });
export const numbered = (count, first = 1) => Array.from({ length: count }, (_, i) => ({ id: first + i }));
export const jsonLines = (records) => records.map((record) => `${JSON.stringify(record)}\n`).join('');
export const parseLines = (text) =>
  String(text)
    .split('\n')
    .slice(0, -1)
    .map((line) => JSON.parse(line));

/** Returns a function from a name to its path in a folder that lasts for this test. With content, it writes the file. */
export function scratch() {
  const folder = realpathSync(mkdtempSync(join(tmpdir(), 'rowmill-test-')));
  onTestFinished(() => rmSync(folder, { recursive: true, force: true }));
  return (name = '', content = undefined) => {
    if (content !== undefined) writeFileSync(join(folder, name), content);
    return join(folder, name);
  };
}

export class Collector extends Writable {
  #chunks = [];

  _write(chunk, _encoding, done) {
    this.#chunks.push(chunk);
    done();
  }

  get bytes() {
    return Buffer.concat(this.#chunks);
  }

  get text() {
    return this.bytes.toString();
  }
}

/** JSON Lines unless the options say otherwise. */
export async function exported(source, options) {
  const output = new Collector();
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  const summary = await serialize(source, { encode: 'json', output, onWarning, ...options });
  return { summary, warnings, bytes: output.bytes, text: output.text };
}

export const textOf = async (source, options) => (await exported(source, options)).text;
export const recordsOf = async (source, options) => parseLines(await textOf(source, options));

/** The SerializeError that a promise rejects with, or that a function throws. */
export async function failureOf(work) {
  const outcome = await (async () => (typeof work === 'function' ? work() : work))().then(
    () => 'no failure',
    (error) => error,
  );
  expect(outcome).toBeInstanceOf(SerializeError);
  return outcome;
}

/** Waits for a condition, not for a time. */
export function until(condition) {
  return expect.poll(condition, { timeout: 30_000, interval: 5 }).toBeTruthy();
}
