// Loads MySQL and MariaDB.
import type { RowDataPacket } from 'mysql2';
import { asFailure, failure } from '../../../errors/errors.js';
import { quoted } from '../../../errors/wording.js';
import { sqlTypeOf } from '../../../types/registry.js';
import type { TableName } from '../../dialect.js';
import type { Insert, InsertRows, Loader, LoadSession, NewColumn, Referrer, Table } from '../../load/loader.js';
import { NEEDS_SCRATCH } from '../../load/loader.js';
import { tableBody } from '../../load/sql.js';
import { type MysqlConnection, quote } from '../index.js';
import { describeTable } from './catalogue.js';
import { emptyTable } from './empty.js';
import { createScratch, insertSelected } from './inserts.js';
import { quickestInserter } from './load-data.js';
import { referencesTo, referrerOf } from './references.js';
import { createMysqlEncoder } from './rows.js';
import {
  errnoOf,
  isBadValue,
  isDenied,
  LOCK_TIMEOUT,
  NO_RIGHT,
  quoteTable,
  type Server,
  STILL_REFERRED_TO,
} from './server.js';

const TYPES = { S: 'longtext', N: 'double', I: 'bigint', B: 'boolean', T: 'datetime(6)', J: 'json' };
/** An InnoDB key holds 3,072 bytes, and a character takes up to four. */
const KEY_CHARACTERS = 768;
/** No other column that rowmill makes takes more of a key than this many characters do. */
const CHARACTERS_OF: Record<string, number> = { uuid: 36, decimal: 8 };
const ROW_TOO_LARGE = 1118;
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

const asideOf = (staging: TableName): string => quoteTable({ ...staging, name: `${staging.name}_old` });

class MysqlSession implements LoadSession {
  readonly #server: Server;
  readonly #connection: MysqlConnection;
  readonly #updates: boolean;

  constructor(server: Server, updates: boolean) {
    this.#updates = updates;
    this.#server = server;
    this.#connection = server.connection;
  }

  select(sql: string): Promise<unknown[][]> {
    return this.#connection.send({ sql, rowsAsArray: true });
  }

  describe(name: TableName): Promise<Table | undefined> {
    return describeTable(this.#server, name, this.#updates);
  }

  /** A key that only refuses is left to the server where its rows cannot be seen, or may refer to no row of a view. */
  async referrers(name: TableName): Promise<Referrer[]> {
    const referrers: Referrer[] = [];
    for (const reference of await referencesTo(this.#server, name)) {
      if (reference.isToItself) continue;
      const referrer = await referrerOf(this.#server, reference);
      referrers.push({ ...referrer, isGuarded: !reference.actsOnDelete && (referrer.isHidden || reference.isBeneath) });
    }
    return referrers;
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

  /** Rights are checked before the server looks for the table. */
  async mayReplace(staging: TableName): Promise<boolean> {
    return !(await isDenied(this.#server, `RENAME TABLE ${quoteTable(staging)} TO ${asideOf(staging)}`));
  }

  /** One RENAME does both, so there is never a moment without the table. */
  async replace(name: TableName, staging: TableName, drops: boolean): Promise<void> {
    const [real, fresh, old] = [quoteTable(name), quoteTable(staging), asideOf(staging)];
    const replaces = drops && (await this.describe(name)) !== undefined;
    await this.#connection.run(`RENAME TABLE ${replaces ? `${real} TO ${old}, ` : ''}${fresh} TO ${real}`);
    if (!replaces) return;
    await this.#connection.run(`DROP TABLE ${old}`).catch(async (error: unknown) => {
      // Only DROP tells of a foreign key that the user cannot see, and that has followed the old table.
      if (!STILL_REFERRED_TO.includes(errnoOf(error))) throw error;
      await this.#connection.run(`RENAME TABLE ${real} TO ${fresh}, ${old} TO ${real}`);
      const problem = `A table that this user cannot see has a foreign key to ${quoted(name.name)}, so that cannot be dropped.`;
      const advice = 'Have the key removed, or use `onConflict` in place of `dropTable`.';
      throw failure('dbi.create', `${problem} ${advice}`, { cause: error });
    });
  }

  async empty(table: Table): Promise<void> {
    await emptyTable(this.#server, table, await referencesTo(this.#server, table.name));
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
    ).catch((error: unknown) => {
      if (!NO_RIGHT.includes(errnoOf(error))) throw error;
      throw asFailure(error, 'dbi.create', 'The upsert needs a temporary table', NEEDS_SCRATCH);
    });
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
  causeOf: (error) => (errnoOf(error) === VIEW_CHECK_FAILED ? 'policy' : isBadValue(error) ? 'value' : undefined),
  adviceFor: (error) => ADVICE.find(([errors]) => errors.includes(errnoOf(error)))?.[1],
  createEncoder: createMysqlEncoder,

  async start(given, { onConflict, trace }) {
    const connection = given as MysqlConnection;
    const [{ packet, version, allowed }] = await connection.send<RowDataPacket[]>(
      'SELECT @@max_allowed_packet packet, version() version, @@local_infile allowed',
    );
    const isMariadb = /MariaDB/.test(version);
    const server = { connection, trace, isMariadb, maxPacket: Number(packet), allowsLoadData: Number(allowed) === 1 };
    return new MysqlSession(server, onConflict === 'update');
  },
};
