import { readFile } from 'rowmill';
import { exported, parseLines } from './exports.js';

export async function* arriving(...chunks) {
  for (const chunk of chunks) yield Buffer.from(chunk);
}

/** Reads text or bytes as a file. Returns its records, and its warnings' codes, sorted. */
export async function read(content, readOptions, options) {
  const { text, warnings } = await exported(readFile(arriving(content), readOptions), options);
  return { text, records: parseLines(text), warnings: warnings.map(({ code }) => code).sort() };
}
