// Empties a table without a change to any other, although the user may not see the foreign keys to it.
// TRUNCATE would commit, so it is DELETE. With the keys unchecked that reaches no other table, but may leave orphans.
// With them checked it fails rather than leave one, but may cascade, which only the server's counters then show.
import type { ResultSetHeader, RowDataPacket } from 'mysql2';
import { NotEmptied, type Table } from '../../load/loader.js';
import { quote } from '../index.js';
import type { Reference } from './references.js';
import { endsLoad, errnoOf, quoteTable, type Server, STILL_REFERRED_TO } from './server.js';

const SEES_ALL_TABLES = `
  SELECT count(DISTINCT privilege_type) = 2 AS yes FROM information_schema.user_privileges
  WHERE privilege_type IN ('SELECT', 'DELETE') AND replace(grantee, char(39 USING utf8mb4), '') = current_user()`;

const COUNTERS = `SHOW SESSION STATUS WHERE variable_name IN ('Handler_delete', 'Handler_update', 'Executed_triggers',
  'Innodb_rows_deleted', 'Innodb_rows_updated', 'Table_open_cache_hits', 'Table_open_cache_misses')`;

/** How often the same stray changes must come with a checked DELETE, and not without, to be no other session's. */
const CONFIRMATIONS = 3;
/** Each takes at least one level of a tree, from its leaves. */
const MAX_PASSES = 100;

const REFERRED_TO = 'another table has rows with a foreign key to it';
const TAKES_OTHERS = 'a trigger or a foreign key would also take rows from another table';
const CASCADES = 'a foreign key of a table that this user cannot see would carry that on to its rows';

/** What a deletion did, by the server's counters. */
interface Effects {
  rows: number;
  /** Rows that MySQL's InnoDB changed unasked, for a foreign key. Those of all other sessions count too. */
  strays: number;
  ranTriggers: boolean;
}

class Emptying {
  readonly #server: Server;
  readonly #table: Table;
  readonly #name: string;
  readonly #references: Reference[];

  constructor(server: Server, table: Table, references: Reference[]) {
    this.#server = server;
    this.#table = table;
    this.#name = quoteTable(table.name);
    this.#references = references;
  }

  async run(): Promise<void> {
    const { connection, isMariadb } = this.#server;
    const [{ yes }] = await connection.send<RowDataPacket[]>(SEES_ALL_TABLES);
    const [seesAll, { isView }] = [Number(yes) === 1, this.#table];
    // The tables that refer to it are known to have no rows.
    if (seesAll && !isView) return void (await this.#unchecked());

    await connection.run('SAVEPOINT rowmill_empty');
    const effects = await this.#checked();
    // A key that is in sight shows in the counters as one that is not would.
    const isInDoubt = this.#references.some((key) => key.actsOnDelete && (isMariadb || key.isToItself));
    if (seesAll || effects?.rows === 0) return;
    if (!effects || isInDoubt) return this.#redoUnchecked();
    if (!isMariadb) return this.#confirmStrays(effects.strays);
    if (!(await this.#opensOtherTables())) return;
    if (!effects.ranTriggers) throw new NotEmptied(CASCADES);
    await this.#redoUnchecked();
  }

  async #confirmStrays(strays: number): Promise<void> {
    if (strays <= 0) return;
    for (let times = 1; times < CONFIRMATIONS; times++) {
      await this.#undo();
      if ((await this.#unchecked()).strays > 0) return;
      await this.#undo();
      const again = (await this.#checked())?.strays;
      if (again === 0) return;
      if (again !== strays) return this.#redoUnchecked();
    }
    throw new NotEmptied(CASCADES);
  }

  /** For a DELETE, MariaDB also opens the tables of its triggers, and those whose keys would act. */
  async #opensOtherTables(): Promise<boolean> {
    const opened = async (sql: string): Promise<number> => {
      const moved = await this.#countersDuring(() => this.#server.connection.send(sql).catch(() => {}));
      return moved('Table_open_cache_hits') + moved('Table_open_cache_misses');
    };
    const own = this.#table.isView ? await opened(`SELECT 1 FROM ${this.#name} WHERE false`) : 1;
    return (await opened(`DELETE FROM ${this.#name} WHERE false`)) > own;
  }

  /** Gives nothing if the table's keys to itself got in the way. */
  async #checked(): Promise<Effects | undefined> {
    const own = this.#table.isView ? [] : this.#references.filter((key) => key.isToItself);
    try {
      return await (own.length > 0 ? this.#checkedFromLeaves(own) : this.#effectsOf(() => this.#delete(), true));
    } catch (error) {
      if (STILL_REFERRED_TO.includes(errnoOf(error))) throw new NotEmptied(REFERRED_TO, { cause: error });
      // A cascade may go only so deep.
      if (error instanceof NotEmptied || endsLoad(error) || own.length === 0) throw error;
      return undefined;
    }
  }

  /** Keys are checked row by row, so a row can go only after those that refer to it. Rows in a circle never can. */
  async #checkedFromLeaves(own: Reference[]): Promise<Effects | undefined> {
    const key = own[0].columns.map(({ referred }) => quote(referred));
    let isStuck = false;
    const effects = await this.#effectsOf(async () => {
      let rows = 0;
      for (let pass = 0; pass < MAX_PASSES && !isStuck; pass++) {
        const gone = await this.#delete(
          'IGNORE ',
          ` ORDER BY ${key.map((name) => `${name} ${pass % 2 ? 'ASC' : 'DESC'}`)}`,
        );
        isStuck = gone === 0;
        rows += gone;
      }
      return rows;
    }, false);
    if (!(await this.#hasRow('true'))) return effects;
    const isLeaf = own.map(({ columns }) => {
      const refers = columns.map(({ own, referred }) => `child.${quote(own)} = present.${quote(referred)}`);
      return `NOT EXISTS (SELECT 1 FROM ${this.#name} child WHERE ${refers.join(' AND ')})`;
    });
    if (isStuck && (await this.#hasRow(isLeaf.join(' AND ')))) throw new NotEmptied(REFERRED_TO);
    return undefined;
  }

  async #unchecked(): Promise<Effects> {
    const { connection } = this.#server;
    await connection.run('SET @rowmill_checks = @@foreign_key_checks, foreign_key_checks = 0');
    const effects = await this.#effectsOf(() => this.#delete(), true);
    await connection.run('SET foreign_key_checks = @rowmill_checks');
    return effects;
  }

  async #redoUnchecked(): Promise<void> {
    await this.#undo();
    await this.#unchecked();
  }

  #undo(): Promise<void> {
    return this.#server.connection.run('ROLLBACK TO SAVEPOINT rowmill_empty');
  }

  async #delete(manner = '', order = ''): Promise<number> {
    const sql = `DELETE ${manner}FROM ${this.#name}${order}`;
    this.#server.trace(sql);
    return (await this.#server.connection.send<ResultSetHeader>(sql)).affectedRows;
  }

  async #hasRow(condition: string): Promise<boolean> {
    const sql = `SELECT 1 FROM ${this.#name} present WHERE ${condition} LIMIT 1`;
    return (await this.#server.connection.send<RowDataPacket[]>(sql)).length > 0;
  }

  /** Unless it `isExact`, the deletion's count lacks rows that it tried in vain, or that went with their parents. */
  async #effectsOf(deletion: () => Promise<number>, isExact: boolean): Promise<Effects> {
    let rows = 0;
    const moved = await this.#countersDuring(async () => {
      rows = await deletion();
    });
    if (isExact && moved('Handler_delete') > rows) throw new NotEmptied(TAKES_OTHERS);
    return {
      rows,
      strays: moved('Innodb_rows_deleted') - rows + Math.max(moved('Innodb_rows_updated') - moved('Handler_update'), 0),
      ranTriggers: moved('Executed_triggers') > 0,
    };
  }

  async #countersDuring(work: () => Promise<unknown>): Promise<(name: string) => number> {
    const read = async (): Promise<Map<string, number>> => {
      const rows = await this.#server.connection.send<string[][]>({ sql: COUNTERS, rowsAsArray: true });
      return new Map(rows.map(([name, value]) => [name, Number(value)]));
    };
    const before = await read();
    await work();
    const after = await read();
    return (name) => (after.get(name) ?? 0) - (before.get(name) ?? 0);
  }
}

export function emptyTable(server: Server, table: Table, references: Reference[]): Promise<void> {
  return new Emptying(server, table, references).run();
}
