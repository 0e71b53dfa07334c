import { existsSync, rmSync, statSync } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from 'better-sqlite3';
import { codeOf } from '../../errors/errors.js';
import { nextTurn } from '../../threads/turns.js';
import { type Connection, type ConnectOptions, type Dialect, doubleQuoted, type TableName } from '../dialect.js';
import { openQuery, type QueryDescription } from '../read/input.js';
import type { Page, Query, ReadRequest, ResultContext, TableRequest } from '../read/result.js';
import { findTable, selectFrom, type TableShape } from '../read/table.js';
import { pagesOf, rangesOf, shapeOf } from './read.js';
import { IN_MEMORY, locate } from './settings.js';
import { mendViews, misquotedIn } from './views.js';

/** For a new file. It loads up to a tenth faster than with the default 4 KiB, and is as durable. */
const PAGE_BYTES = 16_384;
const LOCK_WAIT_MS = 5000;
const LOCK_POLL_MS = 20;
/** The driver never waits, so without a turn this often an abort would go unheard through a long run of statements. */
const TURN_MS = 100;
const FIRST_READ = 'SELECT 1 FROM sqlite_master LIMIT 1';

const isBusy = (error: unknown): boolean => String(codeOf(error)).startsWith('SQLITE_BUSY');

/**
 * A writer that was killed leaves a journal, which must be played back before the file is read. SQLite does that by
 * itself, but only on a connection that may write.
 */
async function rollBackJournal(path: string): Promise<void> {
  const { default: Sqlite } = await import('better-sqlite3');
  const db = new Sqlite(path, { timeout: 0, fileMustExist: true });
  try {
    db.exec(FIRST_READ);
  } catch (error) {
    if (isBusy(error)) return;
    const problem = `a write to it was cut short, and undoing that takes the right to write the file and its folder`;
    throw new Error(
      `${problem}. Read it once as a user who has that, or copy it with its -journal file and read the copy`,
      { cause: error },
    );
  } finally {
    db.close();
  }
}

export class SqliteConnection implements Connection {
  readonly db: Database;
  readonly #trace: ConnectOptions['trace'];
  readonly #isNewFile: boolean;
  #turnEnds = performance.now() + TURN_MS;
  #pages: Generator<Page> | undefined;

  constructor(db: Database, trace: ConnectOptions['trace'], isNewFile: boolean) {
    this.db = db;
    this.#trace = trace;
    this.#isNewFile = isNewFile;
  }

  begin(): Promise<void> {
    return this.run('BEGIN IMMEDIATE');
  }

  async run(sql: string): Promise<void> {
    if (performance.now() > this.#turnEnds) {
      await nextTurn();
      this.#turnEnds = performance.now() + TURN_MS;
    }
    this.#trace(sql);
    await this.#whenUnlocked(() => this.db.exec(sql));
  }

  async *read(request: ReadRequest, context: ResultContext): AsyncIterable<Page> {
    await this.#beginReading();
    const query = 'sql' in request ? request : await this.#queryFor(request, context.fields);
    this.#withViews(() => this.db.prepare(query.sql));
    this.#pages = pagesOf(this.db, query, context);
    yield* this.#pages;
  }

  async shapeOf(name: TableName): Promise<TableShape | undefined> {
    return this.#whenUnlocked(() => this.#withViews(() => shapeOf(this.db, name)));
  }

  async divide(name: string, fields?: readonly string[]): Promise<Query[]> {
    await this.#beginReading();
    const table = await findTable(this, name);
    return rangesOf(this.db, table, selectFrom(table, doubleQuoted, fields));
  }

  async close(): Promise<void> {
    if (!this.db.open) return;
    // SQLite will not close under a statement that has rows left.
    this.#pages?.return(undefined);
    this.db.close();
    // A failed load leaves no empty file of its own making.
    if (this.#isNewFile && statSync(this.db.name, { throwIfNoEntry: false })?.size === 0) rmSync(this.db.name);
  }

  async #queryFor({ table: name, range }: TableRequest, fields?: readonly string[]): Promise<Query> {
    const table = await findTable(this, name);
    // The name of the file's one schema would lead past a view's stand-in.
    const sql = selectFrom({ ...table, name: { name: table.name.name } }, doubleQuoted, fields, range);
    return { sql, isScan: !table.isView && !range };
  }

  #withViews<T>(attempt: () => T): T {
    try {
      return attempt();
    } catch (error) {
      if (misquotedIn(error) === undefined) throw error;
      mendViews(this.db);
      return attempt();
    }
  }

  /** The first read takes the lock, and the transaction keeps it. */
  async #beginReading(): Promise<void> {
    await this.run('BEGIN');
    await this.run(FIRST_READ);
  }

  /** SQLite's own wait would block the thread, and with it every other export there. */
  async #whenUnlocked<T>(attempt: () => T): Promise<T> {
    for (const deadline = Date.now() + LOCK_WAIT_MS; ; await sleep(LOCK_POLL_MS)) {
      try {
        return attempt();
      } catch (error) {
        const hasJournal = codeOf(error) === 'SQLITE_READONLY_ROLLBACK';
        if (!(hasJournal || isBusy(error)) || Date.now() > deadline) throw error;
        if (hasJournal) await rollBackJournal(this.db.name);
      }
    }
  }
}

export const sqlite: Dialect = {
  drivers: ['sqlite'],
  extensions: ['db', 'sqlite', 'sqlite3'],
  isFile: true,
  locate,
  openHosted: (description: QueryDescription, context) => openQuery(sqlite, description, context),
  quote: doubleQuoted,
  blame: (error) => (/^SQLITE_(?:CONSTRAINT|MISMATCH|TOOBIG)/.test(String(codeOf(error))) ? 'row' : 'other'),

  async connect({ address, isReadOnly, trace }) {
    const { default: Sqlite } = await import('better-sqlite3');
    const isNewFile = address !== IN_MEMORY && !existsSync(address);
    const db = new Sqlite(address, {
      timeout: 0,
      readonly: isReadOnly && address !== IN_MEMORY,
    });
    if (isNewFile) db.pragma(`page_size = ${PAGE_BYTES}`);
    return new SqliteConnection(db, trace, isNewFile);
  },
};
