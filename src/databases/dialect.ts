// What each database provides.
import { asFailure } from '../errors/errors.js';
import type { Decode, OpenHosted } from '../parse/input.js';
import type { Page, Query, ReadRequest, ResultContext } from './read/result.js';
import type { TableShape } from './read/table.js';

export interface TableName {
  schema?: string;
  name: string;
}

/** `row`: the data was refused. `lost`: the connection is gone. */
export type Blame = 'row' | 'lost' | 'other';

export interface Connection {
  /** Opens a transaction to write in. Settings hold only for a transaction, where a pooler may share the session. */
  begin(): Promise<void>;
  run(sql: string): Promise<void>;
  /** Yields at least one page, from a read-only transaction. A connection reads once. */
  read(request: ReadRequest, context: ResultContext): AsyncIterable<Page>;
  /** Nothing if there is no such table or view. */
  shapeOf(name: TableName): Promise<TableShape | undefined>;
  /** Queries for consecutive parts of a table, which other connections may run, on one snapshot while this is open. */
  divide?(table: string, fields?: readonly string[]): Promise<Query[]>;
  /** Rolls back whatever is open. A statement that is still running is stopped on the server. */
  close(): Promise<void>;
}

/** What follows the driver's name in a DSN, and the credentials given beside it. */
export interface GivenDsn {
  rest: unknown;
  user?: string;
  password?: string;
}

export type Settings = Readonly<Record<string, string>>;

/** Where a database is, as plain data. */
export interface Location {
  /** A file's path, or a server's URL with any credentials. */
  address: string;
  /** The address without credentials, for messages. */
  label: string;
  /** A DSN that names it from any working directory. */
  dsn: string;
  /** Whether the DSN itself holds a password. */
  holdsPassword: boolean;
  /** The schema of tables that name none. */
  schema?: string;
  /** Those of the DSN, over those of the environment as it was when the DSN was read. */
  settings: Settings;
}

export interface ConnectOptions extends Location {
  isReadOnly: boolean;
  trace(sql: string): void;
  /** Gives up an attempt to connect. */
  signal?: AbortSignal;
}

export interface Dialect {
  /** What a DSN may call it, in lower case. */
  drivers: readonly string[];
  /** A path that ends in one of these stands for its DSN. */
  extensions: readonly string[];
  /** Whether its address is a path on this machine. Then its work blocks the thread that asks for it. */
  isFile: boolean;
  /** Refuses any part of the DSN that a connection would not honour. */
  locate(given: GivenDsn): Location;
  /** Throws for a name that the database would cut short. */
  quote(name: string): string;
  blame(error: unknown): Blame;
  /** Runs in the pool, on the chunks that name this database. */
  decode?: Decode;
  /** Runs on a reader thread, on the descriptions that name this database. */
  openHosted?: OpenHosted;
  connect(options: ConnectOptions): Promise<Connection>;
}

export const CONNECT_TIMEOUT_MS = 10_000;
/** How long a server gets to hear that a statement should stop. */
export const CANCEL_TIMEOUT_MS = 2000;

export async function connectTo(dialect: Dialect, options: ConnectOptions): Promise<Connection> {
  try {
    return await dialect.connect(options);
  } catch (error) {
    const advice = dialect.isFile
      ? `Check the path${options.isReadOnly ? '' : '; `createOutputDir` makes a missing folder'}.`
      : 'Check that the server runs, and check `dbUser`, `dbPass` and any TLS settings.';
    throw asFailure(error, 'dbi.connect', `Cannot connect to ${options.label}`, advice);
  }
}

export function doubleQuoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function qualified({ schema, name }: TableName, quote: (name: string) => string): string {
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`;
}
