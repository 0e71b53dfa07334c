// A temporary table that takes rows the quickest way, and passes them on to the real table in one statement.
import type { Insert, InsertRows, Table, TableColumn } from '../../databases/load/loader.js';
import { ORDER_COLUMN } from '../../databases/load/sql.js';
import type { Link } from './target.js';

/** The columns that an upsert does not write, but must give a value for: NOT NULL is checked before the key is. */
export function columnsToKeep({ table, columns, conflict }: Insert): TableColumn[] {
  if (!conflict) return [];
  const written = new Set(columns.map((column) => column.name));
  return table.columns.filter(
    ({ name, isNotNull, isGenerated, isAutomatic, defaultValue }) =>
      isNotNull && !written.has(name) && !isGenerated && !isAutomatic && defaultValue === undefined,
  );
}

export class ScratchTable {
  readonly name: string;
  readonly add: InsertRows;
  readonly #link: Link;
  readonly #insert: Insert;
  readonly #table: Table;
  /** Set once the database has refused to update a row twice in one statement. */
  #dropsRepeats = false;

  constructor(link: Link, insert: Insert, name: string) {
    this.name = name;
    this.#link = link;
    this.#insert = insert;
    const columns = insert.columns.map((column, i) => ({ ...column, name: `rowmill_${i}`, isAutomatic: false }));
    this.#table = {
      name: { name },
      columns,
      isView: false,
      primaryKey: [],
      uniqueKeys: [],
      foreignKeys: [],
      hasTriggers: false,
      scratch: 'possible',
    };
    this.add = link.session.inserter({ table: this.#table, columns });
  }

  /** Its column for one of the real table's, if that is written. */
  columnFor(name: string): string | undefined {
    return this.#table.columns[this.#insert.columns.findIndex((column) => column.name === name)]?.name;
  }

  /** Its columns for these, if all are written. */
  columnsFor(names: string[]): string[] | undefined {
    const columns = names.map((name) => this.columnFor(name));
    return columns.every((column) => column !== undefined) ? columns : undefined;
  }

  open(): Promise<void> {
    return this.#link.session.openScratch(this.#table, this.#insert);
  }

  clear(): Promise<void> {
    return this.#link.session.clearScratch(this.#table);
  }

  dropRepeats(): void {
    this.#dropsRepeats = true;
  }

  /** Copies its rows to the real table, up to the one with this place in the order. */
  async passOn(last?: number): Promise<number> {
    const { session, loader, quote, quoteTable } = this.#link;
    const { table, columns, conflict } = this.#insert;
    const scratch = this.name;
    const keys = conflict?.keys ?? [];
    const isSameKey = keys.map((key) => `present.${quote(key)} = incoming.${this.columnFor(key)}`).join(' AND ');
    const kept = columnsToKeep(this.#insert);
    const values = [
      ...this.#table.columns.map((column) => column.name),
      ...kept.map(({ name }) => `(SELECT ${quote(name)} FROM ${quoteTable(table.name)} present WHERE ${isSameKey})`),
    ];
    const taken = last === undefined ? 'true' : `${ORDER_COLUMN} <= ${last}`;
    const byKey = keys.map((key) => this.columnFor(key)).join(', ');
    const ranked = `(SELECT *, row_number() OVER (PARTITION BY ${byKey} ORDER BY ${ORDER_COLUMN} DESC) AS rowmill_rank FROM ${scratch} WHERE ${taken})`;
    const rows = this.#dropsRepeats
      ? `${ranked} incoming WHERE rowmill_rank = 1`
      : `${scratch} incoming WHERE ${taken}`;
    try {
      const select = `SELECT ${values.join(', ')} FROM ${rows} ORDER BY ${ORDER_COLUMN}`;
      return await session.insertSelected(
        { table, columns: [...columns, ...kept], conflict },
        select,
        (name) => `incoming.${this.columnFor(name)}`,
      );
    } catch (error) {
      if (loader.causeOf(error) === 'repeated key') this.dropRepeats();
      throw error;
    }
  }
}
