// Finds the held rows whose parent is neither stored nor held.
import type { ForeignKey, Table } from '../../databases/load/loader.js';
import { ORDER_COLUMN } from '../../databases/load/sql.js';
import type { ScratchTable } from './scratch.js';
import type { Link } from './target.js';

/** A foreign key, with the scratch table's names for its two ends. Only one to the table itself has `held`. */
interface Reference {
  key: ForeignKey;
  own: string[];
  held?: string[];
}

/** The condition that the row `incoming` refers to the row with this alias. */
function refersTo(alias: string, columns: string[], { own }: Reference): string {
  return columns.map((column, i) => `${alias}.${column} = incoming.${own[i]}`).join(' AND ');
}

export class Orphans {
  readonly #link: Link;
  readonly #scratch: string;
  readonly #references: Reference[];
  #isIndexed = false;

  constructor(link: Link, { foreignKeys }: Table, scratch: ScratchTable) {
    this.#link = link;
    this.#scratch = scratch.name;
    this.#references = foreignKeys.flatMap((key) => {
      const own = scratch.columnsFor(key.columns);
      return own ? [{ key, own, held: key.isToItself ? scratch.columnsFor(key.parentColumns) : undefined }] : [];
    });
  }

  /** A query for their places in the order. `withDescendants` adds the rows that have no parent once those are gone. */
  async query(withDescendants: boolean): Promise<string> {
    await this.#index();
    const selectWhere = (condition: string): string =>
      `SELECT ${ORDER_COLUMN} FROM ${this.#scratch} incoming WHERE ${condition}`;
    const orphans = ['false', ...this.#references.map((reference) => this.#lacksParent(reference))]
      .map(selectWhere)
      .join(' UNION ');
    const losesParent = this.#references.flatMap((reference) =>
      reference.held
        ? [`(${refersTo('gone', reference.held, reference)} AND ${this.#lacksParent(reference, 'gone')})`]
        : [],
    );
    if (!withDescendants || losesParent.length === 0) return orphans;
    const children = `SELECT incoming.${ORDER_COLUMN} FROM rowmill_orphans
      JOIN ${this.#scratch} gone ON gone.${ORDER_COLUMN} = place JOIN ${this.#scratch} incoming ON ${losesParent.join(' OR ')}`;
    return `WITH RECURSIVE rowmill_orphans (place) AS (${orphans} UNION ${children}) SELECT place FROM rowmill_orphans`;
  }

  /** The held row with the alias `except` does not count. */
  #lacksParent(reference: Reference, except?: string): string {
    const { key, own, held } = reference;
    const { quote, quoteTable } = this.#link;
    const isAbsent = (table: string, columns: string[], more = ''): string =>
      `NOT EXISTS (SELECT 1 FROM ${table} parent WHERE ${refersTo('parent', columns, reference)}${more})`;
    const isOther = except && ` AND parent.${ORDER_COLUMN} <> ${except}.${ORDER_COLUMN}`;
    return [
      ...own.map((column) => `incoming.${column} IS NOT NULL`),
      isAbsent(quoteTable(key.parent), key.parentColumns.map(quote)),
      ...(held ? [isAbsent(this.#scratch, held, isOther)] : []),
    ].join(' AND ');
  }

  async #index(): Promise<void> {
    if (this.#isIndexed) return;
    this.#isIndexed = true;
    const { connection } = this.#link;
    const keys = this.#references.flatMap(({ own, held }) => (held ? [own, held] : []));
    for (const [i, key] of keys.entries())
      await connection.run(`CREATE INDEX ${this.#scratch}_${i} ON ${this.#scratch} (${key})`);
    await connection.run(`ANALYZE ${this.#scratch}`);
  }
}
