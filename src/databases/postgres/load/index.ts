// Loads PostgreSQL: by COPY where it serves, and else by INSERT.
import { pipeline } from 'node:stream/promises';
import { codeOf, messageOf } from '../../../errors/errors.js';
import { FORM_BINARY } from '../../../kernel/load-abi.js';
import { sqlTypeOf } from '../../../types/registry.js';
import { qualified, type TableName } from '../../dialect.js';
import { bytesOfRows, slicesOf, type TablePiece } from '../../load/encoder.js';
import {
  type Insert,
  type InsertRows,
  type LoadContext,
  type Loader,
  type LoadSession,
  type NewColumn,
  RowChanged,
  type Table,
  type TableColumn,
} from '../../load/loader.js';
import { insertTarget, ORDER_COLUMN, onConflictClause, tableBody } from '../../load/sql.js';
import { type PostgresConnection, quote } from '../index.js';
import { describeTable, type PostgresTable, referrersOf } from './catalogue.js';
import { createPostgresEncoder, mayHaveDefaults, valuesOf } from './rows.js';

const TYPES = { S: 'text', N: 'double precision', I: 'bigint', B: 'boolean', T: 'timestamptz', J: 'jsonb' };
/** The signature, no flags and no extension. */
const BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const BINARY_TRAILER = Buffer.of(0xff, 0xff);
/** The server takes a whole message before it reads a row of it, so small ones let it start sooner. */
const MESSAGE_BYTES = 65_536;
const LOCK_NOT_AVAILABLE = '55P03';
const CAUSES: Record<string, ReturnType<Loader['causeOf']>> = { 23503: 'missing parent', 21000: 'repeated key' };

/** The sequence of an identity, or the one that the column's default calls. */
const SEQUENCE = `
  SELECT seqrelid::regclass::text AS name, seqincrement AS step FROM pg_sequence WHERE seqrelid IN (
    SELECT pg_get_serial_sequence($1::text, $2::text)::regclass::oid
    UNION SELECT refobjid FROM pg_depend JOIN pg_attrdef d ON classid = 'pg_attrdef'::regclass AND objid = d.oid
    JOIN pg_attribute ON attrelid = adrelid AND attnum = adnum WHERE adrelid = to_regclass($1::text) AND attname = $2::text)`;

const quoteTable = (name: TableName): string => qualified(name, quote);

class PostgresSession implements LoadSession {
  readonly #connection: PostgresConnection;
  readonly #context: LoadContext;

  constructor(connection: PostgresConnection, context: LoadContext) {
    this.#connection = connection;
    this.#context = context;
  }

  async select(text: string): Promise<unknown[][]> {
    return (await this.#connection.client.query({ text, rowMode: 'array' })).rows;
  }

  describe(name: TableName): Promise<Table | undefined> {
    return describeTable(this.#connection.client, name, this.#context.onConflict !== 'error');
  }

  referrers(name: TableName): Promise<TableName[]> {
    return referrersOf(this.#connection.client, name);
  }

  columnType(column: NewColumn): string {
    return sqlTypeOf(column, 'postgres') ?? TYPES[column.finalType];
  }

  async create(name: TableName, columns: NewColumn[], primary: string[]): Promise<void> {
    const definitions = columns.map((column) => `${quote(column.name)} ${this.columnType(column)}`);
    await this.#connection.run(`CREATE TABLE ${quoteTable(name)} ${tableBody(definitions, primary, quote)}`);
  }

  async lock(name: TableName, waitMs: number): Promise<boolean> {
    const [[before]] = await this.select('SHOW lock_timeout');
    const limited = `SET LOCAL lock_timeout = ${Math.max(waitMs, 1)}; LOCK TABLE ${quoteTable(name)}`;
    return this.#tried(`${limited}; SET LOCAL lock_timeout = '${before}'`, LOCK_NOT_AVAILABLE);
  }

  async replace(name: TableName, staging: TableName): Promise<void> {
    await this.#connection.run(`DROP TABLE IF EXISTS ${quoteTable(name)}`);
    await this.#connection.run(`ALTER TABLE ${quoteTable(staging)} RENAME TO ${quote(name.name)}`);
    const key = quoteTable({ ...staging, name: `${staging.name}_pkey` });
    // Only the key's name is at stake, so one that is taken does no harm.
    await this.#tried(
      `ALTER INDEX IF EXISTS ${key} RENAME TO ${this.#connection.client.escapeIdentifier(`${name.name}_pkey`)}`,
      '42P07',
    );
  }

  /** TRUNCATE is quicker, but passes over policies, waits for readers, and takes a right of its own. */
  async empty(table: Table, hasReferrers: boolean): Promise<void> {
    const name = quoteTable(table.name);
    const suits = !hasReferrers && !(table as PostgresTable).refusesCopy;
    if (
      suits &&
      (await this.#tried(`LOCK TABLE ${name} NOWAIT; TRUNCATE ${name}`, LOCK_NOT_AVAILABLE, '42501', '42809'))
    )
      return;
    await this.#connection.run(`DELETE FROM ${name}`);
  }

  inserter(insert: Insert): InsertRows {
    const target = insertTarget(insert, quote);
    const { scratch, refusesCopy } = insert.table as PostgresTable;
    // A scratch table has the real one's `refusesCopy`, which does not hold for it.
    const mayCopy = !insert.conflict && (scratch === 'possible' || !refusesCopy);
    const usesDefaults = insert.columns.some(({ rule }) => rule.default === 'used');
    return (piece, from, to) => {
      const rows = bytesOfRows(piece, from, to);
      if ((piece.details as TablePiece).form === FORM_BINARY) return this.#copy(target, rows, true);
      if (mayCopy && !(usesDefaults && mayHaveDefaults(rows))) return this.#copy(target, rows, false);
      // The server would take a zero byte for the end of the statement.
      if (rows.includes(0)) throw new RowChanged('invalid byte sequence for encoding "UTF8": 0x00');
      return this.#insert(insert, `VALUES ${valuesOf(rows)}`, 'VALUES …');
    };
  }

  async openScratch({ name, columns }: Table): Promise<void> {
    const definitions = columns.map(({ name: column, rule, defaultValue }) => {
      return `${column} ${rule.label}${rule.default === 'used' ? ` DEFAULT (${defaultValue})` : ''}`;
    });
    const order = `${ORDER_COLUMN} bigint GENERATED ALWAYS AS IDENTITY (CACHE 1000)`;
    await this.#connection.run(
      `CREATE TEMPORARY TABLE IF NOT EXISTS ${name.name} (${definitions.join(', ')}, ${order}) ON COMMIT DROP`,
    );
  }

  clearScratch({ name }: Table): Promise<void> {
    return this.#connection.run(`TRUNCATE ${name.name}`);
  }

  insertSelected(insert: Insert, select: string): Promise<number> {
    return this.#insert(insert, select, select);
  }

  async advanceSequence(table: Table, column: TableColumn): Promise<void> {
    const { client } = this.#connection;
    const [sequence] = (await client.query(SEQUENCE, [quoteTable(table.name), column.name])).rows;
    if (!sequence) return;
    const [furthest, reaches] = BigInt(sequence.step) > 0 ? ['max', '>='] : ['min', '<='];
    const next = `(SELECT last_value::numeric + is_called::int * ${sequence.step} FROM ${sequence.name})`;
    const loaded = `SELECT ${furthest}(${quote(column.name)})::bigint AS id FROM ${quoteTable(table.name)}`;
    const name = client.escapeLiteral(sequence.name);
    await this.#connection.run(`SELECT setval(${name}, id) FROM (${loaded}) loaded WHERE id ${reaches} ${next}`);
  }

  async #copy(target: string, rows: Buffer, isBinary: boolean): Promise<number> {
    const { from: copyFrom } = await import('pg-copy-streams');
    const sql = `COPY ${target} FROM STDIN${isBinary ? ' (FORMAT binary)' : ''}`;
    this.#context.trace(sql);
    const copy = this.#connection.client.query(copyFrom(sql));
    const messages = slicesOf(rows, MESSAGE_BYTES);
    await pipeline(isBinary ? [BINARY_HEADER, ...messages, BINARY_TRAILER] : messages, copy);
    return copy.rowCount;
  }

  /** As with COPY, an identity column takes the values that it is given. */
  async #insert(insert: Insert, rows: string, shown: string): Promise<number> {
    const start = `INSERT INTO ${insertTarget(insert, quote)} OVERRIDING SYSTEM VALUE`;
    const clause = onConflictClause(insert, quote);
    this.#context.trace(`${start} ${shown}${clause}`);
    return (await this.#connection.client.query(`${start} ${rows}${clause}`)).rowCount ?? 0;
  }

  /** Whether it ran. If it fails in one of these ways, the transaction goes on as it was. */
  async #tried(sql: string, ...harmless: string[]): Promise<boolean> {
    try {
      await this.#connection.run(`SAVEPOINT rowmill_try; ${sql}; RELEASE rowmill_try`);
      return true;
    } catch (error) {
      if (!harmless.includes(String(codeOf(error)))) throw error;
      await this.#connection.run('ROLLBACK TO rowmill_try; RELEASE rowmill_try');
      return false;
    }
  }
}

export const postgresLoader: Loader = {
  types: TYPES,
  hasTransactionalDdl: true,
  holdsNonFinite: true,
  foldName: (name) => name,
  // A policy's refusal has the same code as the lack of a right.
  causeOf: (error) =>
    (error as { routine?: string }).routine === 'ExecWithCheckOptions' ? 'policy' : CAUSES[String(codeOf(error))],

  adviceFor(error) {
    const state = codeOf(error);
    if (state === '42701' || /zero-length/.test(messageOf(error)))
      return 'Give the field another name in `renameFields`.';
    if (state === '54011') return 'Choose fewer columns with `fields`.';
    if (state === '3F000') return 'Create the schema, or change `schema`.';
    if (state === '42501') return 'Have the right granted, or choose another `schema` or `dbUser`.';
    return state === '42704' && /operator class/.test(messageOf(error)) ? 'Change `primary`.' : undefined;
  },

  createEncoder: createPostgresEncoder,
  start: async (connection, context) => new PostgresSession(connection as PostgresConnection, context),
};
