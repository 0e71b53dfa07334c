// Reads a query's rows. Every call here blocks, so it runs on a reader thread.
import type { Database, Statement } from 'better-sqlite3';
import { isDecimal } from '../../types/type.js';
import { isJsonNumber } from '../../values/numbers.js';
import { Digits, type Value } from '../../values/value.js';
import { doubleQuoted, type TableName } from '../dialect.js';
import type { Page, Query, ResultColumn, ResultContext } from '../read/result.js';
import type { Table, TableShape } from '../read/table.js';
import { warnOfMendedText } from '../read/values.js';
import { type Bound, bind, type Instruction } from './bindings.js';
import { typeOf } from './declarations.js';
import { tokensOf } from './tokens.js';

/** Whether a column of the result may come from several columns, of different types. */
function mergesColumns(db: Database, { sql, values }: Bound): boolean {
  const plan = db.prepare<unknown[], { detail: string }>(`EXPLAIN QUERY PLAN ${sql}`).all(...values);
  return plan.some(({ detail }) => /^(?:COMPOUND|MERGE|RIGHT-JOIN|RECURSIVE|MULTI-ROW)|VALUES CLAUSE$/.test(detail));
}

/** As a subquery, a column that SQLite takes for REAL makes a double of each integer in it. */
function makesReals(db: Database, { source }: Statement, { values }: Bound): boolean {
  const program = db.prepare<unknown[], Instruction>(`EXPLAIN ${source}`).all(...values);
  return program.some(({ opcode }) => opcode === 'RealAffinity');
}

/**
 * A statement that hands each row of the query to `add`, and itself yields a row only when that returns true. The
 * driver passes a function its arguments three times as fast as it builds a row. Nothing, for what cannot be a subquery
 * or is too wide.
 */
function feeding(db: Database, query: Query, width: number, add: (values: Value[]) => boolean): Statement | undefined {
  const names = Array.from({ length: width }, (_, i) => `c${i}`);
  db.function('rowmill_add', { varargs: true, safeIntegers: true, directOnly: true }, (...values) =>
    add(values as Value[]) ? 1 : null,
  );
  // OFFSET keeps SQLite from moving the call into the query, ahead of its ORDER BY or LIMIT, but copies each value
  // that crosses it. A scan has neither, so there only the call's result does.
  const call = `rowmill_add(${names})`;
  const [inside, outside] = query.isScan ? [`${call} AS is_full`, 'is_full'] : ['*', call];
  try {
    return db.prepare(`WITH rowmill_rows (${names}) AS (${query.sql}\n)
      SELECT 1 FROM (SELECT ${inside} FROM rowmill_rows LIMIT -1 OFFSET 0) WHERE ${outside}`);
  } catch {
    return undefined;
  }
}

export function* pagesOf(db: Database, query: Query, { pager, warn }: ResultContext): Generator<Page> {
  // It names the columns, since binding may rewrite the text that one is named by.
  const statement = db.prepare(query.sql);
  if (!statement.reader) throw new Error('it returns no rows, as a SELECT would');
  const bound = bind(db, query);
  const isMerged = !/^explain$/i.test(tokensOf(bound.sql)[0].text) && mergesColumns(db, bound);
  const columns: ResultColumn[] = statement.columns().map(({ name, type, column }) => ({
    name,
    type: typeOf(type ?? ''),
    // A merged column has the declaration of only one of its sources.
    traits: column === null || isMerged ? undefined : { declaration: type ?? '' },
  }));
  const holdsDigits = columns.map(({ type }) => isDecimal(type));
  pager.columns = columns;

  function add(values: Value[]): boolean {
    for (let i = 0; i < values.length; i++) {
      const value = values[i];
      if (typeof value === 'string') {
        // SQLite stores any bytes as text, and the driver replaces those that are not UTF-8.
        if (value.includes('\ufffd'))
          warnOfMendedText((code, message) => warn(code, message, { field: columns[i].name }));
        else if (holdsDigits[i] && isJsonNumber(value)) values[i] = new Digits(value);
      } else if (typeof value === 'bigint') {
        const number = Number(value);
        if (Number.isSafeInteger(number)) values[i] = number;
      }
    }
    return pager.add(values);
  }

  let feeder = feeding(db, { ...query, sql: bound.sql }, columns.length, add);
  if (feeder && isMerged && makesReals(db, feeder, bound)) feeder = undefined;
  for (const row of (feeder ?? db.prepare(bound.sql).raw().safeIntegers()).iterate(...bound.values))
    if (feeder || add(row as Value[])) yield { columns, ...pager.take() };
  yield { columns, ...pager.take() };
}

export function shapeOf(db: Database, { schema = 'main', name }: TableName): TableShape | undefined {
  const table = db
    .prepare<string[], { type: string }>('SELECT type FROM pragma_table_list(?) WHERE schema = ?')
    .get(name, schema);
  if (!table) return undefined;
  // With no schema named, a view's stand-in comes first.
  const columns = db
    .prepare<string[], { name: string; type: string; pk: number }>(
      'SELECT * FROM pragma_table_xinfo(?) WHERE hidden <> 1',
    )
    .all(name);
  const [key, other] = columns.filter(({ pk }) => pk > 0);
  const integerKey = key && !other && /INT/i.test(key.type) ? key.name : undefined;
  return { columns: columns.map((column) => column.name), integerKey, isView: table.type === 'view' };
}

/** A range is worth a connection of its own when it has about this many rows, and this much of the file. */
const RANGE_ROWS = 20_000n;
const RANGE_BYTES = 2n ** 21n;

/**
 * Queries for consecutive ranges of a table, which other connections see as this one does for as long as its
 * transaction is open. In WAL mode a reader holds no writer back, so there are none.
 */
export function rangesOf(db: Database, { name, columns }: Table, select: string): Query[] {
  const { schema = 'main' } = name;
  const answer = (sql: string, ...values: string[]): unknown =>
    db
      .prepare(sql)
      .pluck()
      .safeIntegers()
      .get(...values);
  const hasRowids = answer(
    "SELECT 1 FROM pragma_table_list(?) WHERE schema = ? AND type = 'table' AND NOT wr",
    name.name,
    schema,
  );
  if (!hasRowids || answer('PRAGMA journal_mode') === 'wal' || columns.some((column) => /^_rowid_$/i.test(column)))
    return [];

  const [first, last] = ['min', 'max'].map(
    (end) => answer(`SELECT coalesce(${end}(_rowid_), 0) FROM ${doubleQuoted(name.name)}`) as bigint,
  );
  const bytes = (answer('PRAGMA page_count') as bigint) * (answer('PRAGMA page_size') as bigint);
  const span = last - first + 1n;
  const count = span / RANGE_ROWS < bytes / RANGE_BYTES ? span / RANGE_ROWS : bytes / RANGE_BYTES;
  const cut = (i: number): bigint => first + (span * BigInt(i)) / count;
  const sql = `${select} WHERE _rowid_ BETWEEN ? AND ?`;
  return Array.from({ length: Number(count) }, (_, i) => ({
    sql,
    parameters: [cut(i), cut(i + 1) - 1n],
    isScan: true,
  }));
}
