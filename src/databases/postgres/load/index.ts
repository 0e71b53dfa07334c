// Loads PostgreSQL.
import { codeOf, messageOf } from '../../../errors/errors.js';
import { sqlTypeOf } from '../../../types/registry.js';
import { qualified, type TableName } from '../../dialect.js';
import type {
  Insert,
  InsertRows,
  LoadContext,
  Loader,
  LoadSession,
  NewColumn,
  Referrer,
  Sequence,
  Table,
} from '../../load/loader.js';
import { ORDER_COLUMN, tableBody } from '../../load/sql.js';
import { type PostgresConnection, quote } from '../index.js';
import { attempt, LOCK_NOT_AVAILABLE } from './attempt.js';
import { describeTable, referrersOf } from './catalogue.js';
import { emptyTable } from './empty.js';
import { Inserts } from './inserts.js';
import { createPostgresEncoder } from './rows.js';

const TYPES = { S: 'text', N: 'double precision', I: 'bigint', B: 'boolean', T: 'timestamptz', J: 'jsonb' };
const CAUSES: Record<string, ReturnType<Loader['causeOf']>> = { 23503: 'missing parent', 21000: 'repeated key' };
/** The classes of a lost connection, a rolled-back transaction, and a server that is short of something or stopping. */
const NOT_OF_A_ROW = /^(?:08|40|53|55|57|58)/;

const quoteTable = (name: TableName): string => qualified(name, quote);

class PostgresSession implements LoadSession {
  readonly #connection: PostgresConnection;
  readonly #context: LoadContext;
  readonly #inserts: Inserts;

  constructor(connection: PostgresConnection, context: LoadContext) {
    this.#connection = connection;
    this.#context = context;
    this.#inserts = new Inserts(connection, context);
  }

  async select(text: string): Promise<unknown[][]> {
    return (await this.#connection.client.query({ text, rowMode: 'array' })).rows;
  }

  describe(name: TableName): Promise<Table | undefined> {
    return describeTable(this.#connection.client, name, this.#context.onConflict !== 'error');
  }

  referrers(name: TableName): Promise<Referrer[]> {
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
    return attempt(this.#connection, `${limited}; SET LOCAL lock_timeout = '${before}'`, LOCK_NOT_AVAILABLE);
  }

  async replace(name: TableName, staging: TableName): Promise<void> {
    await this.#connection.run(`DROP TABLE IF EXISTS ${quoteTable(name)}`);
    await this.#connection.run(`ALTER TABLE ${quoteTable(staging)} RENAME TO ${quote(name.name)}`);
    const key = quoteTable({ ...staging, name: `${staging.name}_pkey` });
    // Only the key's name is at stake, so one that is taken does no harm.
    await attempt(
      this.#connection,
      `ALTER INDEX IF EXISTS ${key} RENAME TO ${this.#connection.client.escapeIdentifier(`${name.name}_pkey`)}`,
      '42P07',
    );
  }

  empty(table: Table): Promise<void> {
    return emptyTable(this.#connection, table);
  }

  inserter(insert: Insert): InsertRows {
    return this.#inserts.inserter(insert);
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
    return this.#inserts.insert(insert, select, select);
  }

  async advanceSequence({ name, step, table, column }: Sequence): Promise<void> {
    const [furthest, reaches] = BigInt(step) > 0 ? ['max', '>='] : ['min', '<='];
    const next = `(SELECT last_value::numeric + is_called::int * ${step} FROM ${name})`;
    const loaded = `SELECT ${furthest}(${column})::bigint AS id FROM ${table}`;
    const literal = this.#connection.client.escapeLiteral(name);
    await this.#connection.run(`SELECT setval(${literal}, id) FROM (${loaded}) loaded WHERE id ${reaches} ${next}`);
  }
}

export const postgresLoader: Loader = {
  types: TYPES,
  hasTransactionalDdl: true,
  abilities: { holdsNonFinite: true },
  foldName: (name) => name,

  causeOf(error) {
    const [{ routine }, state] = [error as { routine?: string }, String(codeOf(error))];
    // A policy's refusal has the same code as the lack of a right, and a trigger may raise any code.
    if (routine === 'ExecWithCheckOptions') return 'policy';
    return CAUSES[state] ?? (routine === 'exec_stmt_raise' && !NOT_OF_A_ROW.test(state) ? 'value' : undefined);
  },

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
