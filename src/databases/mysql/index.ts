import type { QueryOptions } from 'mysql2';
import { CANCEL_TIMEOUT_MS, type Connection, type ConnectOptions, type Dialect, type TableName } from '../dialect.js';
import type { Page, ReadRequest, ResultContext } from '../read/result.js';
import type { TableShape } from '../read/table.js';
import { decode } from './columns.js';
import { cutOff, type MysqlClient, openClient } from './connect.js';
import { quote } from './names.js';
import { read, shapeOf } from './read.js';
import { locate } from './settings.js';

/** The longest that every server takes: 24 days. A slow source or reader must not end the connection. */
const PATIENCE = ['wait_timeout', 'net_read_timeout', 'net_write_timeout']
  .map((name) => `${name} = 2147483`)
  .join(', ');
/** MariaDB's own. MySQL passes over such a comment. */
const MARIADB_PATIENCE =
  '/*M!100300 , idle_transaction_timeout = 0, idle_readonly_transaction_timeout = 0, idle_write_transaction_timeout = 0 */';
/** A server may be set to disregard the character set that a client asks for when it logs in. */
const SESSION = `SET NAMES utf8mb4, ${PATIENCE} ${MARIADB_PATIENCE}`;
/** A server's own limit would cut a result with no warning. */
const FOR_READING = 'sql_select_limit = 18446744073709551615';
const FOR_WRITING = "time_zone = '+00:00', sql_notes = 1, sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO'";

export { quote };

/** A closed socket alone does not stop a statement that has nothing to send yet. It never fails. */
async function kill(threadId: number, options: ConnectOptions): Promise<void> {
  const signal = AbortSignal.timeout(CANCEL_TIMEOUT_MS);
  const client = await openClient({ ...options, signal }).catch(() => undefined);
  if (!client) return;
  await new Promise((resolve) => client.query({ sql: `KILL ${threadId}`, timeout: CANCEL_TIMEOUT_MS }, resolve));
  client.end(() => {});
  client.stream.unref();
}

export class MysqlConnection implements Connection {
  readonly client: MysqlClient;
  readonly #options: ConnectOptions;
  /** The way to fail each statement that has not ended. */
  readonly #running = new Set<(error: Error) => void>();
  #closed: Promise<void> | undefined;
  #isLost = false;

  constructor(client: MysqlClient, options: ConnectOptions) {
    this.client = client;
    this.#options = options;
    client.on('error', (error) => this.#lose(error));
  }

  begin(): Promise<void> {
    return this.run('START TRANSACTION');
  }

  async run(sql: string): Promise<void> {
    this.#options.trace(sql);
    await this.send(sql);
  }

  send<Result>(statement: string | QueryOptions): Promise<Result> {
    const options = typeof statement === 'string' ? { sql: statement } : statement;
    return this.perform<Result>((done) => this.client.query(options, (error, result) => done(error, result as Result)));
  }

  /** Runs a command of the driver's. It also fails when the connection is lost or closed, as not all commands do. */
  perform<Result>(start: (done: (error: Error | null, result?: Result) => void) => void): Promise<Result> {
    return new Promise((resolve, reject) => {
      const done = (error: Error | null, result?: Result): void => {
        this.#running.delete(done);
        if (error && 'fatal' in error && error.fatal) this.#isLost = true;
        // The statement's text may hold records.
        if (error) reject(Object.assign(error, { sql: undefined }));
        else resolve(result as Result);
      };
      this.#running.add(done);
      start(done);
    });
  }

  async beginReading(): Promise<void> {
    const { timezone = 'local' } = this.#options.settings;
    // A URL's query makes a space of a plus sign.
    if (timezone !== 'local')
      await this.send(`SET time_zone = '${timezone.replace(/^(?:Z|UTC)$/, '+00:00').replace(' ', '+')}'`);
    // Some servers let only an administrator keep more warnings.
    await this.send('SET max_error_count = 65535').catch(() => {});
    // A statement such as DROP would end a transaction that was read-only by itself, and then run.
    await this.send('SET SESSION TRANSACTION READ ONLY');
    await this.send('START TRANSACTION READ ONLY');
  }

  read(request: ReadRequest, context: ResultContext): AsyncIterable<Page> {
    return read(this, request, context);
  }

  shapeOf(name: TableName): Promise<TableShape | undefined> {
    return shapeOf(this, name);
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  async #close(): Promise<void> {
    // A server that has restarted may have given this connection's id to another.
    if (this.#isLost) return cutOff(this.client);
    if (this.#running.size === 0) return new Promise((resolve) => this.client.end(() => resolve()));
    cutOff(this.client);
    this.#lose(Object.assign(new Error('the connection was closed'), { fatal: true }));
    await kill(this.client.threadId, this.#options);
  }

  #lose(error: Error): void {
    this.#isLost = true;
    for (const fail of this.#running) fail(error);
  }
}

export const mysql: Dialect = {
  drivers: ['mysql', 'mariadb'],
  extensions: [],
  isFile: false,
  locate,
  decode,
  quote,

  blame(error) {
    const { sqlState = '', errno, fatal } = error as { sqlState?: string; errno?: number; fatal?: boolean };
    if (fatal || /^(?:08|70)|^$/.test(sqlState)) return 'lost';
    const isBadValue = errno === 1265 || errno === 1366 || errno === 3819;
    return isBadValue || /^(?:22|23|45)/.test(sqlState) ? 'row' : 'other';
  },

  async connect(options) {
    const connection = new MysqlConnection(await openClient(options), options);
    try {
      await connection.send(`${SESSION}, ${options.isReadOnly ? FOR_READING : FOR_WRITING}`);
    } catch (error) {
      await connection.close();
      throw error;
    }
    return connection;
  },
};
