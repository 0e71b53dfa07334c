// Sends rows by LOAD DATA LOCAL where it gives what INSERT would, and else by INSERT. Any warning is a refusal.
import { Readable } from 'node:stream';
import type { ResultSetHeader, RowDataPacket } from 'mysql2';
import type { Piece } from '../../../render/encoder.js';
import { qualified } from '../../dialect.js';
import { bytesOfRows } from '../../load/encoder.js';
import { type Insert, RowChanged } from '../../load/loader.js';
import { insertTarget } from '../../load/sql.js';
import { type MysqlConnection, mysql, quote } from '../index.js';
import { LOAD_DATA_FORMAT } from './rows.js';

export interface Server {
  connection: MysqlConnection;
  trace(sql: string): void;
  isMariadb: boolean;
  maxPacket: number;
  allowsLoadData: boolean;
}

const STATEMENT_BYTES = 2 ** 20;
const PACKET_BYTES = 65_536;
/** For fewer rows, as when a refused one is looked for, LOAD DATA's extra exchanges cost more than it saves. */
const MIN_LOAD_ROWS = 64;
const SUBQUERY_HAS_ROWS = 1242;
const DEADLOCK = 1213;
const LOCK_TIMEOUT = 1205;

/**
 * ON DUPLICATE KEY answers to any unique key, and would so update a row that only shares another one.
 * The first assignment changes nothing, and fails for such a row.
 */
export function onDuplicateClause({ table, conflict }: Insert, incoming: (column: string) => string): string {
  if (!conflict) return '';
  const present = (column: string): string => `${qualified(table.name, quote)}.${quote(column)}`;
  const isSameKey = conflict.keys.map((key) => `${present(key)} <=> ${incoming(key)}`).join(' AND ');
  const first = present(conflict.keys[0]);
  const isOnlyKey = table.uniqueKeys.length === 1;
  const guard = `${first} = ${isOnlyKey ? first : `IF(${isSameKey}, ${first}, (SELECT 1 UNION ALL SELECT 2))`}`;
  const assignments = conflict.updated.map((column) => `${present(column)} = ${incoming(column)}`);
  return ` ON DUPLICATE KEY UPDATE ${[guard, ...assignments].join(', ')}`;
}

export async function runInsert({ connection }: Server, sql: string): Promise<number> {
  const result = await connection.send<ResultSetHeader>(sql).catch((error: { errno?: number }) => {
    const isOtherKey = error.errno === SUBQUERY_HAS_ROWS && sql.includes('(SELECT 1 UNION ALL SELECT 2))');
    throw isOtherKey ? new RowChanged('a row with another key has its value in a unique column') : error;
  });
  if (result.warningStatus === 0) return result.affectedRows;
  const [warning] = await connection.send<RowDataPacket[]>('SHOW WARNINGS LIMIT 1');
  throw new RowChanged(warning?.Message ?? 'the server gave a warning');
}

/** It cannot upsert, take a default, or read hex and bits. It also leaves gaps between the ids that it makes. */
function suitsLoadData({ table, columns, conflict }: Insert): boolean {
  const makesIds = table.columns.some(
    ({ name, isAutomatic }) => isAutomatic && !columns.some((column) => column.name === name),
  );
  const isPlain = columns.every(
    ({ rule }) => rule.kind !== 'bytes' && !rule.label.startsWith('bit') && rule.default !== 'used',
  );
  return isPlain && !makesIds && !conflict && !table.isView;
}

export class Inserter {
  readonly #server: Server;
  readonly #start: string;
  readonly #end: string;
  /** The most bytes of rows that a statement can hold. */
  readonly #room: number;
  #loadData: string | undefined;
  /** LOAD DATA is not tried again on the rows of a piece that it has failed on. */
  #failed: Piece | undefined;

  constructor(server: Server, insert: Insert) {
    this.#server = server;
    this.#start = `INSERT INTO ${insertTarget(insert, quote)} VALUES `;
    // MySQL warns of VALUES(), and MariaDB has nothing else.
    const alias = insert.conflict && !server.isMariadb ? ' AS incoming' : '';
    this.#end =
      alias + onDuplicateClause(insert, (column) => (alias ? `incoming.${quote(column)}` : `VALUES(${quote(column)})`));
    this.#room = server.maxPacket - Buffer.byteLength(this.#start + this.#end) - 16;
    if (!server.allowsLoadData || !suitsLoadData(insert)) return;
    const columns = insert.columns.map((column) => quote(column.name)).join(', ');
    this.#loadData = `LOAD DATA LOCAL INFILE 'rows' INTO TABLE ${qualified(insert.table.name, quote)} ${LOAD_DATA_FORMAT} (${columns})`;
  }

  readonly insert = async (piece: Piece, from: number, to: number): Promise<number> => {
    const rows = bytesOfRows(piece, from, to);
    if (this.#loadData && this.#failed !== piece && to - from >= MIN_LOAD_ROWS && rows.length <= this.#room) {
      if (await this.#loaded(this.#loadData, rows, to - from)) return to - from;
      this.#failed = piece;
    }
    return this.#inserted(piece, from, to);
  };

  /** LOAD DATA turns errors into warnings. So at any doubt it is undone, and INSERT says what is wrong. */
  async #loaded(sql: string, rows: Buffer, count: number): Promise<boolean> {
    const { connection, trace, maxPacket } = this.#server;
    const size = Math.min(PACKET_BYTES, maxPacket >> 1);
    const packets = Array.from({ length: Math.ceil(rows.length / size) }, (_, i) =>
      rows.subarray(i * size, (i + 1) * size),
    );
    await connection.run('SAVEPOINT rowmill_load');
    trace(sql);
    try {
      // Whatever path the server asks for, it gets these rows.
      const result = await connection.send<ResultSetHeader>({ sql, infileStreamFactory: () => Readable.from(packets) });
      if (result.warningStatus === 0 && result.affectedRows === count) return true;
    } catch (error) {
      const blame = mysql.blame(error);
      const { errno } = error as { errno?: number };
      if (blame === 'lost' || errno === DEADLOCK || errno === LOCK_TIMEOUT) throw error;
      if (blame === 'other') this.#loadData = undefined;
    }
    await connection.run('ROLLBACK TO SAVEPOINT rowmill_load');
    return false;
  }

  async #inserted(piece: Piece, from: number, to: number): Promise<number> {
    const rows = bytesOfRows(piece, from, to);
    if (to - from > 1 && rows.length > Math.min(this.#room, STATEMENT_BYTES)) {
      const middle = (from + to) >>> 1;
      return (await this.#inserted(piece, from, middle)) + (await this.#inserted(piece, middle, to));
    }
    if (rows.length > this.#room) throw new RowChanged("the row is larger than the server's max_allowed_packet");
    this.#server.trace(`${this.#start}…${this.#end}`);
    return runInsert(this.#server, this.#start + rows.toString('utf8', 0, rows.length - 1) + this.#end);
  }
}
