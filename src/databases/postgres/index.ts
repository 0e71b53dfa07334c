import { codeOf } from '../../errors/errors.js';
import { importPeer } from '../../schema/modules.js';
import type { Connection, ConnectOptions, Dialect, TableName } from '../dialect.js';
import type { Page, ReadRequest, ResultContext } from '../read/result.js';
import type { TableShape } from '../read/table.js';
import { decode } from './columns.js';
import { cancelStatement, openClient, PACKAGES, type PgClient } from './connect.js';
import { rawEncodingOf } from './encodings.js';
import { quote } from './names.js';
import { read, shapeOf } from './read.js';
import { locate } from './settings.js';

const FOR_WRITING = { TimeZone: 'UTC', DateStyle: 'ISO' };
/** This one counts between transactions, so it is lifted for the session, but only where no pooler shares that. */
const liftIdleTimeout = (processId: number): string => `SELECT set_config('idle_session_timeout', '0', false)
  WHERE pg_backend_pid() = ${processId} AND current_setting('idle_session_timeout', true) <> '0'`;

export { quote };

export class PostgresConnection implements Connection {
  readonly client: PgClient;
  /** What a SQL_ASCII database's bytes are in, if that is not UTF-8. */
  readonly encoding: string | undefined;
  readonly #options: ConnectOptions;
  #closed: Promise<void> | undefined;

  constructor(client: PgClient, options: ConnectOptions, encoding: string | undefined) {
    this.client = client;
    this.encoding = encoding;
    this.#options = options;
  }

  begin(): Promise<void> {
    return this.#open('BEGIN', FOR_WRITING);
  }

  async run(sql: string): Promise<void> {
    this.#options.trace(sql);
    const { command } = await this.client.query(sql);
    // After an error, COMMIT rolls back and still reports success.
    if (sql === 'COMMIT' && command !== 'COMMIT')
      throw Object.assign(new Error('it was rolled back'), { code: '40000' });
  }

  /** `isPlain` is whether the DSN asks for no values in binary. */
  async beginReading(): Promise<{ hasTimeout: boolean; isPlain: boolean }> {
    await this.#open('BEGIN READ ONLY', this.encoding ? { client_encoding: 'SQL_ASCII' } : {});
    const [{ statement_timeout: timeout }] = (await this.client.query('SHOW statement_timeout')).rows;
    return { hasTimeout: timeout !== '0', isPlain: ['false', '0'].includes(this.#options.settings.binary) };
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
    const { client } = this;
    // A pooler passes the request on only while the client is still there.
    if (!client.readyForQuery && !client.connection.stream.destroyed) await cancelStatement(client);
    // A paused socket would never see the server close it.
    const ended = client.end();
    client.connection.stream.resume();
    await ended;
  }

  async #open(begin: string, more: Record<string, string> = {}): Promise<void> {
    const { schema, settings, trace } = this.#options;
    const { query_timeout, statement_timeout = query_timeout } = settings;
    const { lock_timeout, idle_in_transaction_session_timeout = '0' } = settings;
    const all = {
      statement_timeout,
      lock_timeout,
      idle_in_transaction_session_timeout,
      extra_float_digits: '3',
      ...more,
    };
    const statements = Object.entries(all).flatMap(([name, value]) =>
      value ? [`SET LOCAL ${name} = '${value}'`] : [],
    );
    if (schema !== undefined) statements.push(`SET LOCAL search_path = ${quote(schema)}`);
    trace(begin);
    await this.client.query([begin, ...statements].join('; '));
  }
}

export const postgres: Dialect = {
  drivers: ['pg', 'postgres', 'postgresql'],
  extensions: [],
  isFile: false,
  locate,
  decode,
  quote,

  /** By SQLSTATE class: bad data, a constraint, a value too large, or a trigger's exception. */
  blame(error) {
    const state = String(codeOf(error));
    if (/^(?:22|23|54|P0)\w{3}$/.test(state)) return 'row';
    return /^(?!08|57P|E)[\dA-Z]{5}$/.test(state) ? 'other' : 'lost';
  },

  async connect(options) {
    if (!options.isReadOnly) await importPeer(() => import('pg-copy-streams'), PACKAGES, 'dbi.connect');
    const client = await openClient(options);
    // Not every server that speaks this protocol has these functions, and those have no such timeout.
    if (!options.isReadOnly) await client.query(liftIdleTimeout(client.processID)).catch(() => {});
    try {
      return new PostgresConnection(client, options, await rawEncodingOf(client, options.settings.client_encoding));
    } catch (error) {
      await client.end();
      throw error;
    }
  },
};
