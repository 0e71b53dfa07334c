// Checks a contender's output with readers that rowmill does not write with.
// A job goes round its distinct records, so one round is decoded and the rest must repeat its bytes.
import assert from 'node:assert/strict';
import { execFileSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { DuckDBInstance } from '@duckdb/node-api';
import { decodeMulti } from '@msgpack/msgpack';
import Sqlite from 'better-sqlite3';
import { parse } from 'csv-parse/sync';
import { loadAll } from 'js-yaml';

const PERL_TO_JSON =
  'use JSON::PP; local $/; binmode STDIN, ":utf8"; print JSON::PP->new->ascii->encode(eval "[" . <STDIN> . "]")';
/** Slow readers decode only this much of a round. */
const SLOW_READER_BYTES = 2 ** 20;

const startOf = (bytes, boundary) => bytes.toString('utf8', 0, bytes.lastIndexOf(boundary, SLOW_READER_BYTES) + 1);
const delimited = (options) => (bytes, names) => parse(bytes, { ...options, columns: names });
const tabs = delimited({ delimiter: '\t', relax_quotes: true });

const READERS = {
  jsonl: {
    read: (bytes) =>
      JSON.parse(
        `[${bytes
          .toString()
          .trimEnd()
          .replace(/"id":(\d{17,})/g, '"id":"$1"')
          .replaceAll('\n', ',')}]`,
      ),
  },
  csv: { headerLines: 1, read: delimited({}) },
  tsv: { headerLines: 1, read: tabs },
  rdb: { headerLines: 2, read: tabs },
  msgpack: { read: (bytes) => [...decodeMulti(bytes)] },
  yaml: { isSlow: true, read: (bytes) => loadAll(startOf(bytes, '\n---\n')) },
  ddump: {
    isSlow: true,
    read: (bytes) =>
      JSON.parse(execFileSync('perl', ['-e', PERL_TO_JSON], { input: startOf(bytes, '\n{\n'), maxBuffer: 2 ** 26 })),
  },
};

/** Formats differ in what they can say, so a value is compared as its expected type. */
function isSame(got, expected, { tolerance }) {
  if (expected === null || expected === undefined) return (got ?? '') === '';
  if (typeof expected === 'boolean') return [String(expected), String(+expected)].includes(String(got));
  if (typeof expected === 'number') return Math.abs(Number(got) - expected) <= tolerance;
  return typeof expected === 'object' ? JSON.stringify(got) === JSON.stringify(expected) : got === String(expected);
}

function compare(rows, records, allowed) {
  assert.ok(rows.length > 0);
  for (const [i, row] of rows.entries()) {
    for (const name of Object.keys(records[0])) {
      if (!isSame(row[name], records[i][name], allowed))
        assert.fail(`record ${i + 1}, ${name}: ${row[name]} is not ${records[i][name]}`);
    }
  }
}

function verifyRounds(bytes, { headerLines = 0, read, isSlow }, records, count, allowed) {
  let body = bytes;
  for (let line = 0; line < headerLines; line++) body = body.subarray(body.indexOf('\n') + 1);
  const round = body.subarray(0, body.length / (count / records.length));
  for (let at = 0; at < body.length; at += round.length)
    assert.ok(round.equals(body.subarray(at, at + round.length)), 'rounds differ');
  const rows = read(round, Object.keys(records[0]));
  if (!isSlow) assert.equal(rows.length, records.length);
  compare(rows, records, allowed);
}

async function queryOf(format, target, server) {
  if (server) return server.query;
  if (format === 'db') {
    return (sql) => {
      const db = new Sqlite(target, { readonly: true });
      const rows = db.prepare(sql).all();
      db.close();
      return rows;
    };
  }
  const duckdb = await (await DuckDBInstance.create()).connect();
  await duckdb.run(`create view t as from '${target}'`);
  return async (sql) => (await duckdb.runAndReadAll(sql)).getRowObjectsJS();
}

export async function verify({ format, tolerance = 0 }, target, records, { count }, server) {
  const allowed = { tolerance };
  if (format === 'jsonl.gz')
    return verifyRounds(gunzipSync(readFileSync(target)), READERS.jsonl, records, count, allowed);
  if (READERS[format]) return verifyRounds(readFileSync(target), READERS[format], records, count, allowed);
  const query = await queryOf(format, target, server);
  assert.equal(Number((await query('select count(*) as n from t'))[0].n), count);
  if (!server) return compare(await query(`select * from t limit ${records.length}`), records, allowed);
  // A server keeps its rows in no order.
  const key = 'id' in records[0] ? 'id' : 'time';
  const rows = await query(`select distinct * from t order by ${key}`);
  assert.equal(rows.length, records.length);
  compare(
    rows,
    records.toSorted((a, b) => a[key] - b[key]),
    allowed,
  );
}
