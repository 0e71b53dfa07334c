// What each database provides.
import type { EncodeRows, Piece } from '../encoding/encoder.js';
import type { ColumnRule, Plan } from '../schema/plan.js';
import type { FieldType, Value } from '../values/value.js';

export interface TableName {
  schema?: string;
  name: string;
}

export interface ColumnDefinition {
  name: string;
  type: FieldType;
}

/** Rows of a query, with what the database says of each column's type. */
export interface Page {
  columns: { name: string; type?: FieldType }[];
  rows: Value[][];
}

/** `row`: the data was refused. `lost`: the connection is gone. */
export type Blame = 'row' | 'lost' | 'other';

export interface Connection {
  run(sql: string): Promise<void>;
  /** The column list of CREATE TABLE, brackets and table options included. */
  tableBody(columns: ColumnDefinition[], primary: string[]): string;
  /** The rule of each of these columns that the table has, or nothing if there is no such table. */
  describe(table: TableName, columns: ColumnDefinition[]): Promise<(ColumnRule | undefined)[] | undefined>;
  /** Other tables with a foreign key to this one. For a database whose DROP would not refuse it cleanly. */
  referrers?(table: TableName): Promise<string[]>;
  /** Inserts some records of a piece. `target` is the quoted table and its column list. Returns the count stored. */
  insert(target: string, piece: Piece, from: number, to: number): Promise<number>;
  /** Yields at least one page. */
  query(sql: string): AsyncIterable<Page>;
  /** Rolls back whatever is open, without waiting for a statement that is still running. */
  close(): Promise<void>;
}

export interface ConnectOptions {
  address: string;
  isReadOnly: boolean;
  trace(sql: string): void;
}

export interface Dialect {
  types: Record<FieldType, string>;
  begin: string;
  /** Whether CREATE and DROP can be rolled back. If not, a table is replaced through a staging table. */
  hasTransactionalDdl: boolean;
  /** Throws for a name that the database would cut short. */
  quote(name: string): string;
  blame(error: unknown): Blame;
  /** Runs in the pool, on a plan whose columns have their rules. */
  createEncoder(plan: Plan<object>): EncodeRows;
  connect(options: ConnectOptions): Promise<Connection>;
}

/** The database took a row, but not as it was sent. */
export class RowChanged extends Error {}

export const PAGE_ROWS = 2000;
export const CONNECT_TIMEOUT_MS = 10_000;

export function doubleQuoted(name: string): string {
  return `"${name.replaceAll('"', '""')}"`;
}

export function qualified({ schema, name }: TableName, quote: (name: string) => string): string {
  return schema === undefined ? quote(name) : `${quote(schema)}.${quote(name)}`;
}

export function columnList(definitions: string[], primary: string[], quote: (name: string) => string): string {
  const key = primary.length > 0 ? [`PRIMARY KEY (${primary.map(quote).join(', ')})`] : [];
  return `(${[...definitions, ...key].join(', ')})`;
}

/** The bytes of some records, for a piece that keeps its row ends. */
export function bytesOfRows({ bytes, details }: Piece, from: number, to: number): Buffer {
  const ends = details as Uint32Array;
  const start = from === 0 ? 0 : ends[from - 1];
  return Buffer.from(bytes.buffer, bytes.byteOffset + start, ends[to - 1] - start);
}
