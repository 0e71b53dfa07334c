// MySQL and MariaDB. Rows go as multi-row INSERTs: LOAD DATA LOCAL turns errors into warnings, and is often off.

import type { Socket } from 'node:net';
import type { Connection as Client, FieldPacket, ResultSetHeader, RowDataPacket } from 'mysql2';
import type { Piece } from '../encoding/encoder.js';
import { type Fitted, fit } from '../encoding/fit.js';
import { escaper, textShortcut } from '../encoding/row-style.js';
import { rowEncoder } from '../encoding/rows.js';
import { failure } from '../errors/errors.js';
import { OP_DATE } from '../kernel/abi.js';
import { importPeer } from '../schema/modules.js';
import type { ColumnRule } from '../schema/plan.js';
import type { FieldType, Value } from '../values/value.js';
import {
  bytesOfRows,
  CONNECT_TIMEOUT_MS,
  type ColumnDefinition,
  type Connection,
  type ConnectOptions,
  columnList,
  type Dialect,
  PAGE_ROWS,
  type Page,
  RowChanged,
  type TableName,
} from './dialect.js';
import { type Cell, READ_OPTIONS, type Read, readerOf } from './mysql-results.js';
import { shortcutsFor } from './shortcuts.js';

const TYPES = { S: 'longtext', N: 'double', I: 'bigint', B: 'boolean', T: 'datetime(3)', J: 'json' };
const SESSION =
  "SET NAMES utf8mb4, time_zone = '+00:00', sql_notes = 1, sql_mode = 'STRICT_ALL_TABLES,NO_AUTO_VALUE_ON_ZERO'";
/** An InnoDB key holds 3,072 bytes, and a character takes up to four. */
const KEY_CHARACTERS = 768;
const STATEMENT_BYTES = 2 ** 20;

/** A doubled quote cannot end the literal, whatever the server makes of backslashes. */
const LITERAL_RULES = { escapes: { "'": "''", '\\': '\\\\', '\0': '\\0' } };
const TEXT = textShortcut(LITERAL_RULES, "'");
const DATE = { op: OP_DATE, before: "'", after: "'" };
const escaped = escaper(LITERAL_RULES);

const DESCRIBE = `
  SELECT c.column_name AS name, c.data_type AS type, c.column_type AS label, c.numeric_scale AS scale, c.extra AS extra,
    c.datetime_precision AS decimals, c.is_nullable AS nullable, e.transactions AS transactions
  FROM information_schema.columns c
  JOIN information_schema.tables t ON t.table_schema = coalesce(?, database()) AND t.table_name = ?
  LEFT JOIN information_schema.engines e ON e.engine = t.engine
  WHERE c.table_schema = coalesce(?, database()) AND c.table_name = ?`;

const REFERRERS = `
  SELECT table_name AS name FROM information_schema.referential_constraints
  WHERE unique_constraint_schema = coalesce(?, database()) AND referenced_table_name = ?
    AND (constraint_schema, table_name) <> (unique_constraint_schema, referenced_table_name)`;

function kindOf({ type, label, scale, decimals }: RowDataPacket, fieldType: FieldType): Omit<ColumnRule, 'label'> {
  const places = scale === null ? undefined : Number(scale);
  if (/^bigint.*unsigned/.test(label)) return { kind: 'decimal', scale: 0 };
  if (/^(?:tiny|small|medium|big)?int$|^year$|^bit$/.test(type))
    return { kind: 'integer', isUnchecked: type === 'year' };
  if (type === 'double' || type === 'float') return { kind: 'double', isSingle: type === 'float', scale: places };
  if (type === 'decimal') return { kind: 'decimal', scale: places };
  if (/^date|^timestamp/.test(type)) return { kind: 'timestamp', scale: type === 'date' ? -1 : Number(decimals) };
  // MariaDB's json is another name for longtext.
  if (type === 'json' || (type === 'longtext' && fieldType === 'J')) return { kind: 'json' };
  if (/blob|binary/.test(type)) return { kind: 'bytes', isUnchecked: type === 'binary' };
  if (type !== 'enum') return { kind: 'text', trims: type === 'char', isUnchecked: !/char$|text$|^uuid$/.test(type) };
  const choices = Array.from(String(label).matchAll(/'((?:[^']|'')*)'/g), ([, choice]) => choice.replaceAll("''", "'"));
  return { kind: 'text', choices };
}

function literal(value: Fitted, { kind }: ColumnRule): string {
  if (value === null) return 'NULL';
  if (value instanceof Uint8Array) return `x'${Buffer.from(value).toString('hex')}'`;
  if (kind === 'timestamp') return `'${(value instanceof Date ? value.toISOString() : String(value)).slice(0, -1)}'`;
  return typeof value === 'string' ? `'${escaped(value)}'` : String(value);
}

function quote(name: string): string {
  return `\`${name.replaceAll('`', '``')}\``;
}

/** mysql2's `destroy` closes only its half of the socket, and goes on reading. */
function cutOff(client: Client): void {
  client.destroy();
  (client as Client & { stream: Socket }).stream.destroy();
}

class MysqlConnection implements Connection {
  readonly #client: Client;
  readonly #trace: ConnectOptions['trace'];
  #maxPacket = 0;
  #keyCollation = '';
  #isBusy = false;

  constructor(client: Client, trace: ConnectOptions['trace']) {
    this.#client = client;
    this.#trace = trace;
  }

  async start(): Promise<void> {
    await this.#send(SESSION);
    const [{ packet, version }] = await this.#send<RowDataPacket[]>(
      'SELECT @@max_allowed_packet packet, version() version',
    );
    this.#maxPacket = Number(packet);
    // In the default collations, keys that differ in case or in trailing spaces are the same key.
    this.#keyCollation = /MariaDB/.test(version) ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
  }

  async run(sql: string): Promise<void> {
    this.#trace(sql);
    await this.#send(sql);
  }

  tableBody(columns: ColumnDefinition[], primary: string[]): string {
    const textKeys = columns.filter(({ name, type }) => type === 'S' && primary.includes(name)).length;
    const keyLength = Math.floor((KEY_CHARACTERS - 2 * (primary.length - textKeys)) / textKeys);
    const definitions = columns.map(({ name, type }) => {
      const isTextKey = type === 'S' && primary.includes(name);
      return `${quote(name)} ${isTextKey ? `varchar(${keyLength}) COLLATE ${this.#keyCollation}` : TYPES[type]}`;
    });
    return `${columnList(definitions, primary, quote)} ENGINE = InnoDB CHARACTER SET utf8mb4`;
  }

  async describe(
    { schema, name }: TableName,
    columns: ColumnDefinition[],
  ): Promise<(ColumnRule | undefined)[] | undefined> {
    const found = await this.#send<RowDataPacket[]>(
      this.#client.format(DESCRIBE, [schema ?? null, name, schema ?? null, name]),
    );
    if (found.length === 0) return undefined;
    if (found[0].transactions === 'NO' && columns.length > 0) {
      throw failure('dbi.create', `The engine of the table ${name} cannot undo a failed write. Convert it to InnoDB.`);
    }
    const byName = new Map(found.map((column) => [String(column.name).toLowerCase(), column]));
    return columns.map((field) => {
      const column = byName.get(field.name.toLowerCase());
      // In place of null, these would get an invented id or the present time.
      const invents =
        /auto_increment/.test(column?.extra) || (column?.type === 'timestamp' && column.nullable === 'NO');
      return column && { ...kindOf(column, field.type), label: String(column.label), isRequired: invents };
    });
  }

  async referrers({ schema, name }: TableName): Promise<string[]> {
    const found = await this.#send<RowDataPacket[]>(this.#client.format(REFERRERS, [schema ?? null, name]));
    return found.map((row) => String(row.name));
  }

  async insert(target: string, piece: Piece, from: number, to: number): Promise<number> {
    const start = `INSERT INTO ${target} VALUES `;
    const room = this.#maxPacket - Buffer.byteLength(start) - 16;
    const size = bytesOfRows(piece, from, to).length;
    if (to - from > 1 && size > Math.min(room, STATEMENT_BYTES)) {
      const middle = (from + to) >>> 1;
      return (await this.insert(target, piece, from, middle)) + (await this.insert(target, piece, middle, to));
    }
    if (size > room) throw new RowChanged("the row is larger than the server's max_allowed_packet");

    this.#trace(`${start}…`);
    const result = await this.#send<ResultSetHeader>(
      start + bytesOfRows(piece, from, to).toString('utf8', 0, size - 1),
    );
    if (result.warningStatus === 0) return result.affectedRows;
    const [warning] = await this.#send<RowDataPacket[]>('SHOW WARNINGS LIMIT 1');
    throw new RowChanged(warning?.Message ?? 'the server gave a warning');
  }

  async *query(sql: string): AsyncIterable<Page> {
    await this.run('START TRANSACTION READ ONLY');
    this.#isBusy = true;
    const stream = this.#client.execute({ sql, ...READ_OPTIONS }).stream({ highWaterMark: PAGE_ROWS });
    // A lost connection is reported to the client, not to the stream.
    this.#client.on('error', (error) => stream.destroy(error));
    let columns: Page['columns'] = [];
    let reads: Read[] = [];
    stream.on('fields', (fields: FieldPacket[] = []) => {
      columns = fields.map((field) => ({ name: field.name, type: readerOf(field)[0] }));
      reads = fields.map((field) => readerOf(field)[1]);
    });
    let rows: Value[][] = [];
    for await (const row of stream as AsyncIterable<(Cell | null)[]>) {
      rows.push(row.map((cell, i) => (cell === null ? null : reads[i](cell))));
      if (rows.length < PAGE_ROWS) continue;
      yield { columns, rows };
      rows = [];
    }
    this.#isBusy = false;
    yield { columns, rows };
  }

  async close(): Promise<void> {
    if (this.#isBusy) cutOff(this.#client);
    else await new Promise((resolve) => this.#client.end(resolve));
  }

  #send<Result>(sql: string): Promise<Result> {
    this.#isBusy = true;
    return new Promise((resolve, reject) => {
      this.#client.query(sql, (error, result) => {
        this.#isBusy = Boolean(error?.fatal);
        if (error) reject(Object.assign(error, { sql: undefined }));
        else resolve(result as Result);
      });
    });
  }
}

export const mysql: Dialect = {
  types: TYPES,
  begin: 'START TRANSACTION',
  hasTransactionalDdl: false,
  quote,

  blame(error) {
    const { sqlState = '', errno, fatal } = error as { sqlState?: string; errno?: number; fatal?: boolean };
    if (fatal || /^(?:08|70)|^$/.test(sqlState)) return 'lost';
    const isBadValue = errno === 1265 || errno === 1366 || errno === 3819;
    return isBadValue || /^(?:22|23|45)/.test(sqlState) ? 'row' : 'other';
  },

  createEncoder: (plan) =>
    rowEncoder(plan, {
      rowStart: '(',
      separator: ',',
      rowEnd: '),',
      keepsRowEnds: true,
      render(value, column, warn) {
        const rule = column.rule as ColumnRule;
        return literal(fit(value, column, rule, warn), rule);
      },
      shortcuts: (column) => shortcutsFor(column.rule as ColumnRule, TEXT, DATE),
    }),

  async connect({ address, trace }) {
    const { default: driver } = await importPeer(() => import('mysql2'), 'mysql2', 'dbi.connect');
    const client = driver.createConnection({
      uri: address,
      password: new URL(address).password ? undefined : process.env.MYSQL_PWD,
      charset: 'utf8mb4',
      connectTimeout: CONNECT_TIMEOUT_MS,
      enableKeepAlive: true,
    });
    // An idle connection that breaks reports it here; the next statement fails too.
    client.on('error', () => {});
    const connection = new MysqlConnection(client, trace);
    await connection.start().catch((error: unknown) => {
      cutOff(client);
      throw error;
    });
    return connection;
  },
};
