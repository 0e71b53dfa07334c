// Sends rows by INSERT. Any warning is a refusal.
import type { ResultSetHeader, RowDataPacket } from 'mysql2';
import { qualified } from '../../dialect.js';
import { bytesOfRows } from '../../load/encoder.js';
import { type Insert, type InsertRows, RowChanged } from '../../load/loader.js';
import { insertTarget, ORDER_COLUMN } from '../../load/sql.js';
import { type MysqlConnection, quote } from '../index.js';

export interface Server {
  connection: MysqlConnection;
  trace(sql: string): void;
  isMariadb: boolean;
  maxPacket: number;
  allowsLoadData: boolean;
}

const STATEMENT_BYTES = 2 ** 20;
const SUBQUERY_HAS_ROWS = 1242;

/**
 * ON DUPLICATE KEY answers to any unique key, and would so update a row that only shares another one.
 * The first assignment changes nothing, and fails for such a row.
 */
function onDuplicateClause({ table, conflict }: Insert, incoming: (column: string) => string): string {
  if (!conflict) return '';
  const present = (column: string): string => `${qualified(table.name, quote)}.${quote(column)}`;
  const isSameKey = conflict.keys.map((key) => `${present(key)} <=> ${incoming(key)}`).join(' AND ');
  const first = present(conflict.keys[0]);
  const isOnlyKey = table.uniqueKeys.length === 1;
  const guard = `${first} = ${isOnlyKey ? first : `IF(${isSameKey}, ${first}, (SELECT 1 UNION ALL SELECT 2))`}`;
  const assignments = conflict.updated.map((column) => `${present(column)} = ${incoming(column)}`);
  return ` ON DUPLICATE KEY UPDATE ${[guard, ...assignments].join(', ')}`;
}

async function runInsert({ connection }: Server, sql: string): Promise<number> {
  const result = await connection.send<ResultSetHeader>(sql).catch((error: { errno?: number }) => {
    const isOtherKey = error.errno === SUBQUERY_HAS_ROWS && sql.includes('(SELECT 1 UNION ALL SELECT 2))');
    throw isOtherKey ? new RowChanged('a row with another key has its value in a unique column') : error;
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
  return runInsert(server, sql);
}

export class Inserter {
  /** The most bytes of rows that a statement can hold. */
  readonly room: number;
  readonly #server: Server;
  readonly #start: string;
  readonly #end: string;

  constructor(server: Server, insert: Insert) {
    this.#server = server;
    this.#start = `INSERT INTO ${insertTarget(insert, quote)} VALUES `;
    // MySQL warns of VALUES(), and MariaDB has nothing else.
    const alias = insert.conflict && !server.isMariadb ? ' AS rowmill_incoming' : '';
    this.#end =
      alias +
      onDuplicateClause(insert, (column) => (alias ? `rowmill_incoming.${quote(column)}` : `VALUES(${quote(column)})`));
    this.room = server.maxPacket - Buffer.byteLength(this.#start + this.#end) - 16;
  }

  readonly insert: InsertRows = async (piece, from, to) => {
    const rows = bytesOfRows(piece, from, to);
    if (to - from > 1 && rows.length > Math.min(this.room, STATEMENT_BYTES)) {
      const middle = (from + to) >>> 1;
      return (await this.insert(piece, from, middle)) + (await this.insert(piece, middle, to));
    }
    if (rows.length > this.room) throw new RowChanged("the row is larger than the server's max_allowed_packet");
    this.#server.trace(`${this.#start}…${this.#end}`);
    return runInsert(this.#server, this.#start + rows.toString('utf8', 0, rows.length - 1) + this.#end);
  };
}
