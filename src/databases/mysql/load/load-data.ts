// Sends rows by LOAD DATA LOCAL where that gives what INSERT would. It turns errors into warnings, so at any doubt it is
// undone, and INSERT says what is wrong.
import { Readable } from 'node:stream';
import type { ResultSetHeader } from 'mysql2';
import type { Piece } from '../../../render/encoder.js';
import { bytesOfRows, slicesOf } from '../../load/encoder.js';
import { type Insert, type InsertRows, RowChanged, type TableColumn } from '../../load/loader.js';
import { ORDER_COLUMN } from '../../load/sql.js';
import { mysql, quote } from '../index.js';
import { createScratch, Inserter, insertSelected } from './inserts.js';
import { hasNullIn, LOAD_DATA_FORMAT } from './rows.js';
import { endsLoad, isBadValue, isDenied, quoteTable, type Server } from './server.js';

const PACKET_BYTES = 65_536;
/** For fewer rows, as when a refused one is looked for, the extra exchanges cost more than they save. */
const MIN_ROWS = 64;
const MIN_UPSERT_ROWS = 1000;
const UPSERTS = 'rowmill_upserts';

/**
 * It cannot take a default, or read hex and bits. It leaves gaps between the ids that it makes, and MySQL's invents a
 * value for a required column that is not written.
 */
function suitsLoadData({ table, columns }: Insert): boolean {
  const needsValue = ({ isAutomatic, isNotNull, isGenerated, defaultValue }: TableColumn): boolean =>
    isAutomatic || (isNotNull && !isGenerated && defaultValue === undefined);
  const lacksValue = table.columns.some(
    (column) => needsValue(column) && !columns.some(({ name }) => name === column.name),
  );
  const isPlain = columns.every(
    ({ rule }) => rule.kind !== 'bytes' && !rule.label.startsWith('bit') && rule.default !== 'used',
  );
  return isPlain && !lacksValue && !table.isView;
}

/** The list of columns that ends the statement. It reads every value as text, and as text the year 0 is 2000. */
function columnList(names: string[], { columns }: Insert): string {
  const isYear = (i: number): boolean => columns[i].rule.label.startsWith('year');
  const years = names.flatMap((name, i) => (isYear(i) ? `${name} = CAST(@rowmill_${i} AS SIGNED)` : []));
  const list = names.map((name, i) => (isYear(i) ? `@rowmill_${i}` : name)).join(', ');
  return `(${list})${years.length > 0 ? ` SET ${years.join(', ')}` : ''}`;
}

class DataLoader {
  readonly #server: Server;
  readonly #insert: Insert;
  readonly #inserter: Inserter;
  /** Whether the statements themselves are of no use. It is settled when they are first wanted. */
  #isRefused: boolean | undefined;
  /** It is not tried again on the rows of a piece that it has failed on. */
  #failed: Piece | undefined;

  constructor(server: Server, insert: Insert) {
    this.#server = server;
    this.#insert = insert;
    this.#inserter = new Inserter(server, insert);
  }

  readonly insert: InsertRows = async (piece, from, to) => {
    const rows = bytesOfRows(piece, from, to);
    const pays = to - from >= (this.#insert.conflict ? MIN_UPSERT_ROWS : MIN_ROWS);
    if (pays) this.#isRefused ??= await this.#mayHideColumns();
    const suits = pays && !this.#isRefused && this.#failed !== piece && rows.length <= this.#inserter.room;
    if (suits && !this.#mayInventValue(rows)) {
      if (await this.#stored(rows, to - from)) return to - from;
      this.#failed = piece;
    }
    return this.#inserter.insert(piece, from, to);
  };

  /** Where a table has triggers, which the user may not see, MySQL makes 0 or '' of a forbidden NULL with no warning. */
  #mayInventValue(rows: Buffer): boolean {
    const { columns, conflict } = this.#insert;
    if (this.#server.isMariadb || conflict) return false;
    return hasNullIn(
      rows,
      columns.map(({ isNotNull, isAutomatic }) => isNotNull && !isAutomatic),
    );
  }

  /** With rights to some columns, the catalogue lacks the others, and one of those may be required. */
  async #mayHideColumns(): Promise<boolean> {
    const { table, conflict } = this.#insert;
    return (
      !conflict && isDenied(this.#server, `INSERT INTO ${quoteTable(table.name)} SELECT NULL FROM dual WHERE false`)
    );
  }

  async #stored(rows: Buffer, count: number): Promise<boolean> {
    const { connection } = this.#server;
    const { table, columns, conflict } = this.#insert;
    await connection.run('SAVEPOINT rowmill_load');
    try {
      if (conflict) await this.#upsert(rows, count);
      else
        await this.#load(
          quoteTable(table.name),
          columns.map((column) => quote(column.name)),
          rows,
          count,
        );
      return true;
    } catch (error) {
      const isOfRow = error instanceof RowChanged || isBadValue(error) || mysql.blame(error) === 'row';
      if (!isOfRow && endsLoad(error)) throw error;
      this.#isRefused = !isOfRow;
    }
    await connection.run('ROLLBACK TO SAVEPOINT rowmill_load');
    return false;
  }

  /** LOAD DATA cannot update a row, so the rows pass through a temporary table. */
  async #upsert(rows: Buffer, count: number): Promise<void> {
    const { columns } = this.#insert;
    const names = columns.map((_, i) => `rowmill_${i}`);
    const select = `SELECT ${names.join(', ')} FROM ${UPSERTS} ORDER BY ${ORDER_COLUMN}`;
    const incoming = (name: string): string =>
      `${UPSERTS}.${names[columns.findIndex((column) => column.name === name)]}`;
    await createScratch(this.#server, UPSERTS, names, this.#insert);
    await this.#load(UPSERTS, names, rows, count);
    await insertSelected(this.#server, this.#insert, select, incoming);
    await this.#server.connection.run(`DROP TEMPORARY TABLE ${UPSERTS}`);
  }

  async #load(table: string, columns: string[], rows: Buffer, count: number): Promise<void> {
    const { connection, trace, maxPacket } = this.#server;
    const sql = `LOAD DATA LOCAL INFILE 'rows' INTO TABLE ${table} ${LOAD_DATA_FORMAT} ${columnList(columns, this.#insert)}`;
    const packets = slicesOf(rows, Math.min(PACKET_BYTES, maxPacket >> 1));
    trace(sql);
    // Whatever path the server asks for, it gets these rows.
    const result = await connection.send<ResultSetHeader>({ sql, infileStreamFactory: () => Readable.from(packets) });
    if (result.warningStatus > 0 || result.affectedRows !== count) throw new RowChanged('LOAD DATA changed a row');
  }
}

export function quickestInserter(server: Server, insert: Insert): InsertRows {
  const mayLoad = server.allowsLoadData && suitsLoadData(insert);
  return (mayLoad ? new DataLoader(server, insert) : new Inserter(server, insert)).insert;
}
