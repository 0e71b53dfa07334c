import { existsSync, rmSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database, Statement } from 'better-sqlite3';
import type { BatchReader } from '../batch/reader.js';
import type { Piece } from '../encoding/encoder.js';
import { codeOf } from '../errors/errors.js';
import type { ColumnRule } from '../schema/plan.js';
import type { FieldType, Value } from '../values/value.js';
import {
  type ColumnDefinition,
  type Connection,
  type ConnectOptions,
  columnList,
  type Dialect,
  doubleQuoted,
  PAGE_ROWS,
  type Page,
  type TableName,
} from './dialect.js';
import { createSqliteEncoder, fillParameters, readerOf } from './sqlite-rows.js';

const TYPES = { S: 'text', N: 'real', I: 'integer', B: 'integer', T: 'text', J: 'text' };
const VALUES_PER_INSERT = 1024;
/** For a new file. It loads up to a tenth faster than with the default 4 KiB, and is as durable. */
const PAGE_BYTES = 16_384;
const LOCK_WAIT_MS = 5000;
const LOCK_POLL_MS = 20;

/** SQLite's own rules of affinity, in their order. */
function ruleFor(label: string): ColumnRule {
  if (/INT/i.test(label)) return { kind: 'number', label, holds: 'infinity' };
  if (/CHAR|CLOB|TEXT/i.test(label)) return { kind: 'text', label };
  if (/BLOB|^$/i.test(label)) return { kind: 'any', label: label || 'any', holds: 'infinity' };
  if (/REAL|FLOA|DOUB/i.test(label)) return { kind: 'double', label, holds: 'infinity' };
  return { kind: 'any', label, holds: 'infinity', readsNumbers: true };
}

const TYPE_OF_KIND: Partial<Record<ColumnRule['kind'], FieldType>> = { number: 'I', double: 'N', text: 'S' };

function foldCase(name: string): string {
  return name.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

class SqliteConnection implements Connection {
  readonly #db: Database;
  readonly #trace: ConnectOptions['trace'];
  readonly #isNewFile: boolean;
  /** By row count. A connection inserts into one table. */
  readonly #inserts = new Map<number, Statement>();
  #piece: { piece: Piece; reader: BatchReader } | undefined;

  constructor(db: Database, trace: ConnectOptions['trace'], isNewFile: boolean) {
    this.#db = db;
    this.#trace = trace;
    this.#isNewFile = isNewFile;
  }

  async run(sql: string): Promise<void> {
    this.#trace(sql);
    await this.#whenUnlocked(() => this.#db.exec(sql));
  }

  tableBody(columns: ColumnDefinition[], primary: string[]): string {
    return columnList(
      columns.map(({ name, type }) => `${doubleQuoted(name)} ${TYPES[type]}`),
      primary,
      doubleQuoted,
    );
  }

  async describe(
    { schema, name }: TableName,
    columns: ColumnDefinition[],
  ): Promise<(ColumnRule | undefined)[] | undefined> {
    const sql = 'SELECT name, type, pk FROM pragma_table_info(?, ?)';
    const found = this.#db
      .prepare<unknown[], { name: string; type: string; pk: number }>(sql)
      .all(name, schema ?? 'main');
    // Null in an INTEGER PRIMARY KEY would become an invented id.
    const rules = new Map(
      found.map((column) => [foldCase(column.name), { ...ruleFor(column.type), isRequired: column.pk > 0 }]),
    );
    return found.length > 0 ? columns.map((column) => rules.get(foldCase(column.name))) : undefined;
  }

  async referrers({ schema = 'main', name }: TableName): Promise<string[]> {
    const sql = `SELECT t.name FROM pragma_table_list t, pragma_foreign_key_list(t.name, t.schema) k
      WHERE t.schema = :schema COLLATE NOCASE AND k."table" = :name COLLATE NOCASE AND t.name <> :name COLLATE NOCASE`;
    return this.#db.prepare<object, string>(sql).pluck().all({ schema, name });
  }

  async insert(target: string, piece: Piece, from: number, to: number): Promise<number> {
    if (this.#piece?.piece !== piece) this.#piece = { piece, reader: readerOf(piece) };
    const { reader } = this.#piece;
    const width = reader.tags.length / piece.records;
    const mostRows = Math.max(Math.floor(VALUES_PER_INSERT / width), 1);
    let parameters: unknown[] = [];
    let stored = 0;
    for (let row = from, count = 0; row < to; row += count) {
      // The rest goes in powers of two, so that few statements are ever prepared.
      count = Math.min(mostRows, 2 ** (31 - Math.clz32(to - row)));
      if (parameters.length !== count * width) parameters = new Array(count * width).fill(null);
      fillParameters(parameters, reader, row * width);
      const statement = this.#insertOf(target, width, count);
      this.#trace(statement.source);
      stored += statement.run(...parameters).changes;
    }
    return stored;
  }

  async *query(sql: string): AsyncIterable<Page> {
    // The first read takes the lock, and the transaction keeps it.
    await this.run('BEGIN');
    await this.run('SELECT 1 FROM sqlite_master LIMIT 1');
    const statement = this.#db.prepare<[], Value[]>(sql);
    if (!statement.reader) throw new Error('it returns no rows, as a SELECT would');
    const columns = statement
      .raw()
      .safeIntegers()
      .columns()
      .map(({ name, type }) => ({ name, type: TYPE_OF_KIND[ruleFor(type ?? '').kind] }));
    let rows: Value[][] = [];
    for (const row of statement.iterate()) {
      rows.push(
        row.map((value) => (typeof value === 'bigint' && Number.isSafeInteger(Number(value)) ? Number(value) : value)),
      );
      if (rows.length < PAGE_ROWS) continue;
      yield { columns, rows };
      rows = [];
    }
    yield { columns, rows };
  }

  async close(): Promise<void> {
    if (!this.#db.open) return;
    this.#db.close();
    // A failed load leaves no empty file of its own making.
    if (this.#isNewFile && statSync(this.#db.name, { throwIfNoEntry: false })?.size === 0) rmSync(this.#db.name);
  }

  /** OR ABORT overrides a table's own ON CONFLICT clause, which could drop or replace rows in silence. */
  #insertOf(target: string, width: number, count: number): Statement {
    let statement = this.#inserts.get(count);
    if (!statement) {
      const row = `(${new Array(width).fill('?').join(',')})`;
      statement = this.#db.prepare(`INSERT OR ABORT INTO ${target} VALUES ${new Array(count).fill(row).join(',')}`);
      this.#inserts.set(count, statement);
    }
    return statement;
  }

  /** SQLite's own wait would block the thread, and with it every other export there. */
  async #whenUnlocked<T>(attempt: () => T): Promise<T> {
    for (const deadline = Date.now() + LOCK_WAIT_MS; ; await sleep(LOCK_POLL_MS)) {
      try {
        return attempt();
      } catch (error) {
        if (!String(codeOf(error)).startsWith('SQLITE_BUSY') || Date.now() > deadline) throw error;
      }
    }
  }
}

export const sqlite: Dialect = {
  types: TYPES,
  begin: 'BEGIN IMMEDIATE',
  hasTransactionalDdl: true,
  quote: doubleQuoted,
  blame: (error) => (/^SQLITE_(?:CONSTRAINT|MISMATCH|TOOBIG)/.test(String(codeOf(error))) ? 'row' : 'other'),
  createEncoder: createSqliteEncoder,

  async connect({ address, isReadOnly, trace }) {
    const { default: Sqlite } = await import('better-sqlite3');
    const isNewFile = address !== ':memory:' && !existsSync(address);
    const db = new Sqlite(address, {
      timeout: 0,
      readonly: isReadOnly && address !== ':memory:',
    });
    if (isNewFile) db.pragma(`page_size = ${PAGE_BYTES}`);
    return new SqliteConnection(db, trace, isNewFile);
  },
};
