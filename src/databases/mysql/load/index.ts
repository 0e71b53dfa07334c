// Loads MySQL and MariaDB.
import type { RowDataPacket } from 'mysql2';
import { sqlTypeOf } from '../../../types/registry.js';
import { qualified, type TableName } from '../../dialect.js';
import type { Insert, InsertRows, Loader, LoadSession, NewColumn, Table } from '../../load/loader.js';
import { tableBody } from '../../load/sql.js';
import { type MysqlConnection, quote } from '../index.js';
import { describeTable, referrersOf } from './catalogue.js';
import { createScratch, insertSelected, type Server } from './inserts.js';
import { quickestInserter } from './load-data.js';
import { createMysqlEncoder } from './rows.js';

const TYPES = { S: 'longtext', N: 'double', I: 'bigint', B: 'boolean', T: 'datetime(6)', J: 'json' };
/** An InnoDB key holds 3,072 bytes, and a character takes up to four. */
const KEY_CHARACTERS = 768;
/** No other column that rowmill makes takes more of a key than this many characters do. */
const CHARACTERS_OF: Record<string, number> = { uuid: 36, decimal: 8 };
const ROW_TOO_LARGE = 1118;
const LOCK_TIMEOUT = 1205;
const VIEW_CHECK_FAILED = 1369;

const ADVICE: [errors: number[], advice: string][] = [
  [[1059, 1166, 1300], 'Give the field another name in `renameFields`.'],
  [[1103], 'Choose another name in `table`.'],
  [[1117, ROW_TOO_LARGE], 'Choose fewer columns with `fields`, or have innodb_strict_mode turned off.'],
  [[1170, 1071, 3152], 'Change `primary`, or declare its fields in `types`.'],
  [[3750, 1173], 'Name a key in `primary`.'],
  [[1049], 'Create the database, or change `schema`.'],
  [[1142, 1044], 'Have the right granted, or choose another `schema` or `dbUser`.'],
];

const quoteTable = (name: TableName): string => qualified(name, quote);
const errnoOf = (error: unknown): number => Number((error as { errno?: number }).errno);

class MysqlSession implements LoadSession {
  readonly #server: Server;
  readonly #connection: MysqlConnection;

  constructor(server: Server) {
    this.#server = server;
    this.#connection = server.connection;
  }

  select(sql: string): Promise<unknown[][]> {
    return this.#connection.send({ sql, rowsAsArray: true });
  }

  describe(name: TableName): Promise<Table | undefined> {
    return describeTable(this.#connection, name, this.#server.isMariadb);
  }

  referrers(name: TableName): Promise<TableName[]> {
    return referrersOf(this.#connection, name);
  }

  columnType(column: NewColumn): string {
    const type = sqlTypeOf(column, 'mysql') ?? TYPES[column.finalType];
    // The table that it joins may have a character set with less.
    return type === 'longtext' ? `${type} CHARACTER SET utf8mb4` : type;
  }

  async create(name: TableName, columns: NewColumn[], primary: string[]): Promise<void> {
    const keys = columns.filter((column) => primary.includes(column.name));
    const long = keys.filter((column) => this.columnType(column).startsWith('long'));
    const fixed = keys.filter((column) => !long.includes(column));
    const taken = fixed.reduce((sum, { precise }) => sum + (CHARACTERS_OF[precise?.replace(/\(.*/, '') ?? ''] ?? 2), 0);
    const length = Math.floor((KEY_CHARACTERS - taken) / long.length);
    // In the default collations, keys that differ in case or in trailing spaces are the same key.
    const collation = this.#server.isMariadb ? 'utf8mb4_nopad_bin' : 'utf8mb4_0900_bin';
    const keyType = ({ precise }: NewColumn): string =>
      precise === 'binary' ? `varbinary(${4 * length})` : `varchar(${length}) COLLATE ${collation}`;
    const definitions = columns.map(
      (column) => `${quote(column.name)} ${long.includes(column) ? keyType(column) : this.columnType(column)}`,
    );
    const sql = `CREATE TABLE ${quoteTable(name)} ${tableBody(definitions, primary, quote)} ENGINE = InnoDB CHARACTER SET utf8mb4`;
    await this.#connection.run(sql).catch(async (error: unknown) => {
      if (errnoOf(error) !== ROW_TOO_LARGE) throw error;
      // The check reckons with the longest texts. Without it, only a row that is truly too large is refused.
      await this.#connection.run('SET innodb_strict_mode = OFF').catch(() => Promise.reject(error));
      await this.#connection.run(sql);
    });
  }

  async lock(name: TableName, waitMs: number): Promise<boolean> {
    await this.#connection.run(`SET lock_wait_timeout = ${Math.ceil(waitMs / 1000)}`);
    const error = await this.#connection
      .run(`LOCK TABLES ${quoteTable(name)} WRITE`)
      .catch((thrown: unknown) => thrown);
    await this.#connection.run('UNLOCK TABLES');
    await this.#connection.run('SET lock_wait_timeout = DEFAULT');
    // A user who may not lock it may yet change it.
    return error === undefined || errnoOf(error) !== LOCK_TIMEOUT;
  }

  /** One RENAME does both, so there is never a moment without the table. */
  async replace(name: TableName, staging: TableName, drops: boolean): Promise<void> {
    const old = quoteTable({ ...staging, name: `${staging.name}_old` });
    const replaces = drops && (await this.describe(name)) !== undefined;
    const setAside = replaces ? `${quoteTable(name)} TO ${old}, ` : '';
    await this.#connection.run(`RENAME TABLE ${setAside}${quoteTable(staging)} TO ${quoteTable(name)}`);
    if (replaces) await this.#connection.run(`DROP TABLE ${old}`);
  }

  /** TRUNCATE would commit. Keys are checked row by row, so one of the table to itself would refuse DELETE. */
  async empty({ name, isView }: Table, hasReferrers: boolean): Promise<void> {
    const isAlone = !isView && !hasReferrers;
    if (isAlone) await this.#connection.run('SET @rowmill_checks = @@foreign_key_checks, foreign_key_checks = 0');
    await this.#connection.run(`DELETE FROM ${quoteTable(name)}`);
    if (isAlone) await this.#connection.run('SET foreign_key_checks = @rowmill_checks');
  }

  inserter(insert: Insert): InsertRows {
    return quickestInserter(this.#server, insert);
  }

  openScratch({ name, columns }: Table, like: Insert): Promise<void> {
    return createScratch(
      this.#server,
      name.name,
      columns.map((column) => column.name),
      like,
    );
  }

  clearScratch({ name }: Table): Promise<void> {
    return this.#connection.run(`DROP TEMPORARY TABLE ${name.name}`);
  }

  insertSelected(insert: Insert, select: string, incoming: (column: string) => string): Promise<number> {
    return insertSelected(this.#server, insert, select, incoming);
  }
}

export const mysqlLoader: Loader = {
  types: TYPES,
  hasTransactionalDdl: false,
  foldName: (name) => name.toLowerCase(),
  causeOf: (error) => (errnoOf(error) === VIEW_CHECK_FAILED ? 'policy' : undefined),
  adviceFor: (error) => ADVICE.find(([errors]) => errors.includes(errnoOf(error)))?.[1],
  createEncoder: createMysqlEncoder,

  async start(given, { trace }) {
    const connection = given as MysqlConnection;
    const [{ packet, version, allowed }] = await connection.send<RowDataPacket[]>(
      'SELECT @@max_allowed_packet packet, version() version, @@local_infile allowed',
    );
    const isMariadb = /MariaDB/.test(version);
    return new MysqlSession({
      connection,
      trace,
      isMariadb,
      maxPacket: Number(packet),
      allowsLoadData: Number(allowed) === 1,
    });
  },
};
