// For each format, readers that rowmill neither contains nor encodes with.
import { execFileSync } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import { DuckDBInstance } from '@duckdb/node-api';
import { decodeMulti } from '@msgpack/msgpack';
import { parse } from 'csv-parse/sync';
import { loadAll, YAML11_SCHEMA } from 'js-yaml';
import { parseLines, scratch } from './exports.js';

const PERL_TO_JSON = `
  use JSON::PP; local $/;
  my $records = eval "[" . <STDIN> . "]" or die $@;
  print JSON::PP->new->ascii->encode($records)`;
const TSV_ESCAPES = { t: '\t', n: '\n', r: '\r', '\\': '\\' };

let duckdb;

export async function queryDuckdb(sql) {
  duckdb ??= await (await DuckDBInstance.create()).connect();
  return (await duckdb.runAndReadAll(sql)).getRowObjectsJS();
}

export function readParquet(bytes, select = '*') {
  const path = scratch()('records.parquet');
  writeFileSync(path, bytes);
  return queryDuckdb(`select ${select} from '${path}'`);
}

export function readCsv(bytes, options) {
  return parse(bytes, {
    columns: true,
    cast: (cell, { quoting }) => (cell === '' && !quoting ? null : cell),
    ...options,
  });
}

function readTabs(bytes, headerLines, cellOf) {
  const [names, ...rows] = String(bytes)
    .split('\n')
    .slice(0, -1)
    .map((line) => line.split('\t').map(cellOf));
  return rows.slice(headerLines - 1).map((cells) => Object.fromEntries(names.map((name, i) => [name, cells[i]])));
}

const unescapeTsv = (cell) => (cell === '\\N' ? null : cell.replace(/\\(.)/g, (_, code) => TSV_ESCAPES[code]));
const asText = (value) => (value === null ? null : String(value));
const asFlagOrText = (value) => asText(typeof value === 'boolean' ? Number(value) : value);
const mapValues = (record, change) => Object.fromEntries(Object.entries(record).map(([k, v]) => [k, change(v)]));

/** `stored` is what the format is documented to make of a flat value. */
export const FORMATS = {
  'JSON Lines': { options: { encode: 'json' }, read: parseLines },
  'JSON array': { options: { encode: 'json', array: true }, read: (bytes) => JSON.parse(bytes) },
  CSV: { options: { encode: 'csv' }, read: readCsv, stored: asText },
  TSV: {
    options: { encode: 'tsv', nullValue: '\\N' },
    read: (bytes) => readTabs(bytes, 1, unescapeTsv),
    stored: asText,
  },
  rdb: {
    options: { encode: 'rdb' },
    read: (bytes) => readTabs(bytes, 2, String),
    stored: (value) => asFlagOrText(value) ?? '',
    refuses: /[\t\r\n]/,
  },
  'YAML 1.2': { options: { encode: 'yaml' }, read: (bytes) => loadAll(String(bytes)) },
  'YAML 1.1': { options: { encode: 'yaml' }, read: (bytes) => loadAll(String(bytes), { schema: YAML11_SCHEMA }) },
  MessagePack: {
    options: { encode: 'msgpack' },
    read: (bytes) => [...decodeMulti(bytes, { useBigInt64: true })].map((record) => mapValues(record, smallAsNumber)),
  },
  ddump: {
    options: { encode: 'ddump' },
    read: (bytes) => readPerl(bytes).map((record) => mapValues(record, asText)),
    stored: asFlagOrText,
  },
  Parquet: {
    options: { encode: 'parquet' },
    read: async (bytes) => (await readParquet(bytes)).map((record) => mapValues(record, smallAsNumber)),
    hasFixedColumns: true,
  },
};

export function readPerl(input) {
  return JSON.parse(execFileSync('perl', ['-e', PERL_TO_JSON], { input, maxBuffer: 2 ** 28 }));
}

function smallAsNumber(value) {
  return typeof value === 'bigint' && Math.abs(Number(value)) <= 2 ** 53 ? Number(value) : value;
}

export function storedAs({ stored = (value) => value }, records) {
  return records.map((record) => mapValues(record, stored));
}
