// Every table of vega-datasets goes to JSON Lines, Parquet and SQLite, and comes back the same.
import { readdirSync, readFileSync } from 'node:fs';
import { parse } from 'csv-parse/sync';
import { readFile, readQuery, serialize } from 'rowmill';
import { expect, test } from 'vitest';
import { DATASETS, dataset } from '../support/arbitraries.js';
import { recordsOf, scratch } from '../support/exports.js';
import { queryDuckdb } from '../support/readers.js';

const isTable = (content) => Array.isArray(content) && content.every((row) => row?.constructor === Object);
const TABLES = readdirSync(DATASETS).filter(
  (name) => /\.[ct]sv$/.test(name) || (name.endsWith('.json') && isTable(dataset(name))),
);

function original(name) {
  if (name.endsWith('.json')) return dataset(name);
  return parse(readFileSync(new URL(name, DATASETS)), {
    columns: true,
    bom: true,
    delimiter: name.endsWith('.tsv') ? '\t' : ',',
  });
}

/** A text column holds a value's text, and SQLite holds a boolean as 1 or 0. A leading zero must survive. */
function isSame(got, expected) {
  if (got === null || got === undefined) return (expected ?? '') === '';
  const textOf = (value) => (typeof value === 'object' ? JSON.stringify(value) : String(value));
  if (textOf(got) === textOf(expected)) return true;
  return (
    typeof got !== 'string' && expected !== null && !/^(?:0\d|$)/.test(expected) && Number(got) === Number(expected)
  );
}

test.each(TABLES)('%s', async (name) => {
  const at = scratch();
  const source = readFile(new URL(name, DATASETS));
  const options = { onWarning() {} };
  await serialize(source, { ...options, encode: 'json', output: at('t.jsonl') });
  await serialize(source, { ...options, encode: 'parquet', output: at('t.parquet') });
  await serialize(source, { ...options, encode: 'dbi', dsn: `sqlite:${at('t.db')}`, table: 't' });

  const expected = original(name);
  for (const rows of [
    await recordsOf(readFile(at('t.jsonl'))),
    await queryDuckdb(`from '${at('t.parquet')}'`),
    await recordsOf(readQuery(`sqlite:${at('t.db')}`, 'select * from t')),
  ]) {
    expect(rows).toHaveLength(expected.length);
    const changed = expected.findIndex((record, i) =>
      Object.keys(record).some((key) => !isSame(rows[i][key.trim()] ?? rows[i][key], record[key])),
    );
    expect(rows[changed]).toEqual(expected[changed]);
  }
});
