// Sends rows by INSERT. Any warning is a refusal.
import type { ResultSetHeader, RowDataPacket } from 'mysql2';
import { qualified } from '../../dialect.js';
import { bytesOfRows } from '../../load/encoder.js';
import { type Insert, type InsertRows, RowChanged } from '../../load/loader.js';
import { insertTarget, ORDER_COLUMN } from '../../load/sql.js';
import { quote } from '../index.js';
import type { MysqlTable } from './catalogue.js';
import { shortened } from './long-row.js';
import type { Server } from './server.js';

const STATEMENT_BYTES = 2 ** 20;
const SUBQUERY_HAS_ROWS = 1242;
/** It fails only if it is reached. */
const FAILURE = '(SELECT 1 UNION ALL SELECT 2)';
const OTHER_KEY = 'a row with another key has its value in a unique column';

/** ON DUPLICATE KEY answers to any unique key, and to one that holds only the start of a value. */
function mayMeetOtherRow({ table }: Insert): boolean {
  return table.uniqueKeys.length !== 1 || (table as MysqlTable).hasPrefixKey === true;
}

/** The first assignment changes nothing, and fails for a row with another key, or with a fixed column that differs. */
function onDuplicateClause(insert: Insert, incoming: (column: string) => string): string {
  const { table, conflict } = insert;
  if (!conflict) return '';
  const present = (column: string): string => `${qualified(table.name, quote)}.${quote(column)}`;
  const conditions = [
    ...(mayMeetOtherRow(insert) ? conflict.keys : []).map((key) => `${present(key)} <=> ${incoming(key)}`),
    ...(conflict.fixed ?? []).map(
      ({ name }) => `CAST(${present(name)} AS BINARY) <=> CAST(${incoming(name)} AS BINARY)`,
    ),
  ];
  const first = present(conflict.keys[0]);
  const guard = `${first} = ${conditions.length > 0 ? `IF(${conditions.join(' AND ')}, ${first}, ${FAILURE})` : first}`;
  const assignments = conflict.updated.map((column) => `${present(column)} = ${incoming(column)}`);
  return ` ON DUPLICATE KEY UPDATE ${[guard, ...assignments].join(', ')}`;
}

function guardFailure(insert: Insert): RowChanged {
  const isPrefix = (insert.table as MysqlTable).hasPrefixKey;
  const otherKey = mayMeetOtherRow(insert)
    ? [OTHER_KEY + (isPrefix ? ', or the start of it that the key holds' : '')]
    : [];
  return new RowChanged([...(insert.conflict?.fixed ?? []).map(({ reason }) => reason), ...otherKey].join(', or '));
}

async function runInsert({ connection }: Server, insert: Insert, sql: string): Promise<number> {
  const result = await connection.send<ResultSetHeader>(sql).catch((error: { errno?: number }) => {
    throw error.errno === SUBQUERY_HAS_ROWS && insert.conflict && sql.includes(FAILURE) ? guardFailure(insert) : error;
  });
  if (result.warningStatus === 0) return result.affectedRows;
  const [warning] = await connection.send<RowDataPacket[]>('SHOW WARNINGS LIMIT 1');
  throw new RowChanged(warning?.Message ?? 'the server gave a warning');
}

/** Its columns have these names, and the types of those that are written. */
export function createScratch({ connection }: Server, name: string, names: string[], like: Insert): Promise<void> {
  const columns = like.columns.map((column, i) => `${quote(column.name)} AS ${names[i]}`);
  const order = `(${ORDER_COLUMN} bigint AUTO_INCREMENT PRIMARY KEY) ENGINE = InnoDB`;
  const select = `SELECT ${columns.join(', ')} FROM ${qualified(like.table.name, quote)} LIMIT 0`;
  return connection.run(`CREATE TEMPORARY TABLE IF NOT EXISTS ${name} ${order} ${select}`);
}

export function insertSelected(
  server: Server,
  insert: Insert,
  select: string,
  incoming: (column: string) => string,
): Promise<number> {
  const sql = `INSERT INTO ${insertTarget(insert, quote)} ${select}${onDuplicateClause(insert, incoming)}`;
  server.trace(sql);
  return runInsert(server, insert, sql);
}

export class Inserter {
  /** The most bytes of rows that a statement can hold. */
  readonly room: number;
  readonly #server: Server;
  readonly #insert: Insert;
  readonly #start: string;
  readonly #end: string;

  constructor(server: Server, insert: Insert) {
    this.#server = server;
    this.#insert = insert;
    this.#start = `INSERT INTO ${insertTarget(insert, quote)} VALUES `;
    // MySQL warns of VALUES(), and MariaDB has nothing else.
    // Unless they are named here, the columns of a view's new row have the names of those beneath it.
    const aliases = new Map(insert.columns.map(({ name }, i) => [name, `rowmill_${i}`]));
    const alias = insert.conflict && !server.isMariadb ? ` AS rowmill_incoming (${[...aliases.values()]})` : '';
    const incoming = (name: string): string =>
      alias ? `rowmill_incoming.${aliases.get(name)}` : `VALUES(${quote(name)})`;
    this.#end = alias + onDuplicateClause(insert, incoming);
    this.room = server.maxPacket - Buffer.byteLength(this.#start + this.#end) - 16;
  }

  readonly insert: InsertRows = async (piece, from, to) => {
    const rows = bytesOfRows(piece, from, to);
    if (to - from > 1 && rows.length > Math.min(this.room, STATEMENT_BYTES)) {
      const middle = (from + to) >>> 1;
      return (await this.insert(piece, from, middle)) + (await this.insert(piece, middle, to));
    }
    const values =
      rows.length > this.room
        ? await shortened(this.#server, rows, this.room)
        : rows.toString('utf8', 0, rows.length - 1);
    this.#server.trace(`${this.#start}…${this.#end}`);
    return runInsert(this.#server, this.#insert, this.#start + values + this.#end);
  };
}
