// Loads SQLite, by INSERTs of many rows.
import type { Database, Statement } from 'better-sqlite3';
import { codeOf, messageOf } from '../../../errors/errors.js';
import { counted } from '../../../errors/wording.js';
import { sqlTypeOf } from '../../../types/registry.js';
import { qualified, doubleQuoted as quote, type TableName } from '../../dialect.js';
import { bytesOfRows } from '../../load/encoder.js';
import {
  type Insert,
  type InsertRows,
  type LoadContext,
  type Loader,
  type LoadSession,
  type NewColumn,
  RowChanged,
  type Table,
} from '../../load/loader.js';
import { insertTarget, ORDER_COLUMN, onConflictClause, tableBody } from '../../load/sql.js';
import { declarationAsSql } from '../declarations.js';
import type { SqliteConnection } from '../index.js';
import { misquotedIn } from '../views.js';
import { describeTable, referencesTo } from './catalogue.js';
import { emptyTable } from './empty.js';
import { type Binding, createSqliteEncoder, readParameters, selectOfParameters } from './parameters.js';
import { type Respell, Respeller } from './respelling.js';

const TYPES = { S: 'text', N: 'real', I: 'integer', B: 'integer', T: 'text', J: 'text' };
const VALUES_PER_INSERT = 2048;

const isMissingParent = (error: unknown): boolean => codeOf(error) === 'SQLITE_CONSTRAINT_FOREIGNKEY';

/** Fails an update that would change a fixed column. */
function guardOf({ table, conflict }: Insert): string {
  const cases = (conflict?.fixed ?? []).map(({ name, reason }) => {
    const differs = `${quote(table.name.name)}.${quote(name)} IS NOT excluded.${quote(name)}`;
    return `WHEN ${differs} THEN rowmill_refuse('${reason.replaceAll("'", "''")}')`;
  });
  return cases.length > 0 ? ` WHERE CASE ${cases.join(' ')} ELSE true END` : '';
}

/** OR ABORT overrides a table's own ON CONFLICT clause, which could drop or replace rows in silence. */
function statementOf(insert: Insert, rows: string): string {
  return `INSERT OR ABORT INTO ${insertTarget(insert, quote)} ${rows}${onConflictClause(insert, quote)}${guardOf(insert)}`;
}

/** A stand-in, as a query has for such a view, would not run the stored triggers. */
function explained<T>(work: () => T): T {
  try {
    return work();
  } catch (error) {
    const text = misquotedIn(error);
    if (text === undefined) throw error;
    const problem = `a trigger or a view has "${text}", which is no column`;
    throw new Error(`${problem}. If it is text, create that again with '${text}'`, { cause: error });
  }
}

class SqliteSession implements LoadSession {
  readonly #connection: SqliteConnection;
  readonly #db: Database;
  readonly #trace: LoadContext['trace'];
  readonly #updates: boolean;
  readonly #respeller: Respeller;
  /** For each scratch table, where its rows go next. */
  readonly #destinations = new Map<string, Insert>();
  #hasChildIndexes = false;

  constructor(connection: SqliteConnection, { onConflict, trace }: LoadContext) {
    this.#connection = connection;
    this.#db = connection.db;
    this.#trace = trace;
    this.#updates = onConflict === 'update';
    this.#respeller = new Respeller(this.#db);
    this.#db.function('rowmill_refuse', { directOnly: true }, (reason) => {
      throw new RowChanged(String(reason));
    });
  }

  async select(sql: string): Promise<unknown[][]> {
    return this.#db.prepare<[], unknown[]>(sql).raw().all();
  }

  async describe(name: TableName): Promise<Table | undefined> {
    return explained(() => describeTable(this.#db, name, this.#updates));
  }

  async referrers(name: TableName): Promise<TableName[]> {
    const others = referencesTo(this.#db, name).filter(({ isToItself }) => !isToItself);
    return [...new Map(others.map((other) => [other.name, other])).values()];
  }

  columnType(column: NewColumn): string {
    if (column.declaration !== undefined) return declarationAsSql(column.declaration);
    return sqlTypeOf(column, 'sqlite') ?? TYPES[column.finalType];
  }

  create(name: TableName, columns: NewColumn[], primary: string[]): Promise<void> {
    const definitions = columns.map((column) => `${quote(column.name)} ${this.columnType(column)}`);
    return this.#connection.run(`CREATE TABLE ${qualified(name, quote)} ${tableBody(definitions, primary, quote)}`);
  }

  empty(table: Table): Promise<void> {
    return emptyTable(this.#connection, table);
  }

  inserter(insert: Insert): InsertRows {
    const { table, columns } = insert;
    // CAST takes bytes to be in the file's own encoding.
    const isUtf8 = this.#db.pragma('encoding', { simple: true }) === 'UTF-8';
    const bindings = columns.map(
      ({ rule }): Binding => (rule.default === 'used' ? 'choice' : isUtf8 ? 'span' : 'value'),
    );
    const mostRows = Math.max(Math.floor(VALUES_PER_INSERT / columns.length), 1);
    const prepared = new Map<number, Statement>();
    const values: unknown[] = [];
    let respell: Respell | undefined;
    const run = (rows: Buffer, count: number): number => {
      if (!readParameters(rows, bindings, values)) {
        prepared.clear();
        return run(rows, count);
      }
      respell ??= this.#respeller.for(this.#destinations.get(table.name.name) ?? insert);
      const statement =
        prepared.get(count) ??
        this.#prepare(statementOf(insert, selectOfParameters(bindings, columns, count, respell)));
      prepared.set(count, statement);
      return statement.run({ rows }, ...values).changes;
    };
    const shown = statementOf(insert, 'VALUES …');

    return async (piece, from, to) => {
      this.#trace(shown);
      const before = table.hasTriggers ? this.#changes() : 0;
      let stored = 0;
      let missingParent: unknown;
      for (let first = from, count = 0; first < to; first += count) {
        // The rest goes in powers of two, so that few statements are ever prepared.
        count = Math.min(mostRows, 2 ** (31 - Math.clz32(to - first)));
        try {
          stored += run(bytesOfRows(piece, first, first + count), count);
        } catch (error) {
          // The parent may yet come, so any other fault of these rows goes first, as it would in one statement.
          if (!this.#hasChildIndexes || !isMissingParent(error)) throw error;
          missingParent ??= error;
        }
      }
      if (missingParent) throw missingParent;
      if (!table.hasTriggers || insert.conflict) return stored;
      const everywhere = this.#changes() - before;
      if (everywhere < to - from) throw new RowChanged(`it stored ${everywhere} of ${counted(to - from, 'row')}`);
      return stored;
    };
  }

  openScratch({ name, columns }: Table, like: Insert): Promise<void> {
    this.#destinations.set(name.name, like);
    // Columns with no type keep what they are given, and the real table then reads it as it would have.
    const definitions = [...columns.map((column) => column.name), `${ORDER_COLUMN} integer PRIMARY KEY`];
    return this.#connection.run(`CREATE TEMPORARY TABLE IF NOT EXISTS ${name.name} (${definitions.join(', ')})`);
  }

  clearScratch({ name }: Table): Promise<void> {
    return this.#connection.run(`DELETE FROM ${qualified(name, quote)}`);
  }

  async insertSelected(insert: Insert, select: string): Promise<number> {
    const sql = statementOf(insert, select);
    this.#trace(sql);
    return this.#prepare(sql).run().changes;
  }

  async indexChildren(table: TableName): Promise<() => Promise<void>> {
    const indexes: string[] = [];
    for (const { schema, name, columns } of referencesTo(this.#db, table)) {
      const index = qualified({ schema, name: `rowmill_children_${indexes.length}` }, quote);
      await this.#connection.run(`CREATE INDEX ${index} ON ${quote(name)} (${columns.map(quote)})`);
      indexes.push(index);
    }
    this.#hasChildIndexes = true;
    return async () => {
      this.#hasChildIndexes = false;
      for (const index of indexes) await this.#connection.run(`DROP INDEX IF EXISTS ${index}`);
    };
  }

  #prepare(sql: string): Statement {
    return explained(() => this.#db.prepare(sql));
  }

  /** Counts those that triggers made too. */
  #changes(): number {
    return this.#db.prepare('SELECT total_changes()').pluck().get() as number;
  }
}

export const sqliteLoader: Loader = {
  types: TYPES,
  hasTransactionalDdl: true,
  abilities: { keepsDeclarations: true },
  foldName: (name) => name.replace(/[A-Z]/g, (letter) => letter.toLowerCase()),
  causeOf: (error) => (isMissingParent(error) ? 'missing parent' : undefined),

  adviceFor(error) {
    if (/too many columns/.test(messageOf(error))) return 'Choose fewer columns with `fields`.';
    if (/unknown database/.test(messageOf(error))) return 'A SQLite file has no schemas: remove `schema`.';
    return /reserved|already/.test(messageOf(error)) ? 'Choose another name in `table`.' : undefined;
  },

  createEncoder: createSqliteEncoder,
  start: async (connection, context) => new SqliteSession(connection as SqliteConnection, context),
};
