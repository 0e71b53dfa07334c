// Rows that may refer to later rows of their own table. A foreign key is checked when a statement ends, so they wait
// in a scratch table, and go in with one statement when the load is done.
import type { Blame } from '../../databases/dialect.js';
import { type Insert, RowChanged } from '../../databases/load/loader.js';
import { allowsScratch, ORDER_COLUMN } from '../../databases/load/sql.js';
import { quoted } from '../../errors/wording.js';
import type { Piece } from '../../render/encoder.js';
import { checkCount } from './inserts.js';
import { Orphans } from './orphans.js';
import { ScratchTable } from './scratch.js';
import { inSavepoint, type Link, undoSavepoint, type WarnOfTable } from './target.js';

const NAME = 'rowmill_held';

export interface LateRefusal {
  /** Among all the records that the sink was given. */
  index: number;
  error: unknown;
  payload: Record<string, unknown>;
}

export function mayHoldRows(insert: Insert): boolean {
  return insert.table.foreignKeys.some((key) => key.isToItself) && allowsScratch(insert);
}

export class HeldRows {
  readonly #link: Link;
  readonly #insert: Insert;
  readonly #scratch: ScratchTable;
  readonly #orphans: Orphans;
  readonly #blame: (error: unknown) => Blame;
  /** Runs of held records: the index of the first, and its place in the scratch table's order. */
  readonly #runs: { index: number; order: number }[] = [];
  #dropIndexes: (() => Promise<void>) | undefined;
  #count = 0;
  #lastOrder = 0;

  constructor(link: Link, insert: Insert, blame: (error: unknown) => Blame) {
    this.#link = link;
    this.#insert = insert;
    this.#blame = blame;
    this.#scratch = new ScratchTable(link, insert, NAME);
    this.#orphans = new Orphans(link, insert.table, this.#scratch);
    if (insert.conflict?.updated.length) this.#scratch.dropRepeats();
  }

  async open(): Promise<void> {
    this.#dropIndexes = await this.#link.session.indexChildren?.(this.#insert.table.name);
    await this.#scratch.open();
    await this.#link.connection.run(`CREATE INDEX ${NAME}_order ON ${NAME} (${ORDER_COLUMN})`);
  }

  /** `before` counts the records of earlier pieces. */
  async add(piece: Piece, from: number, to: number, before: number): Promise<void> {
    await this.#scratch.add(piece, from, to);
    const [[last]] = await this.#link.session.select(`SELECT max(${ORDER_COLUMN}) FROM ${NAME}`);
    this.#lastOrder = Number(last);
    this.#runs.push({ index: before + from, order: this.#lastOrder - (to - from) + 1 });
    this.#count += to - from;
  }

  /** Stores all that the database will take, and gives the others. Unless it `skips` them, it stops at the first. */
  async store(skips: boolean, warn: WarnOfTable): Promise<LateRefusal[]> {
    const refusals: LateRefusal[] = [];
    for (;;) {
      try {
        await inSavepoint(this.#link, async () =>
          checkCount(this.#insert, await this.#scratch.passOn(), this.#count, warn),
        );
        await this.#dropIndexes?.();
        return refusals.sort((a, b) => a.index - b.index);
      } catch (error) {
        if (this.#blame(error) !== 'row') throw error;
        const found = await this.#takeOut(error, skips);
        if (found.length === 0) throw error;
        if (!skips) return found;
        for (const refusal of found) refusals.push(refusal);
      }
    }
  }

  /** Removes the rows that are to blame for the error. Each search costs a pass over all, so it finds all that it can. */
  async #takeOut(error: unknown, takesAll: boolean): Promise<LateRefusal[]> {
    if (this.#link.loader.causeOf(error) === 'missing parent')
      return this.#take(`${ORDER_COLUMN} IN (${await this.#orphans.query(takesAll)})`, error, takesAll);
    const culprit = await this.#firstRefused(error);
    const first = await this.#take(`${ORDER_COLUMN} = ${culprit.order}`, culprit.error, takesAll);
    return takesAll ? first.concat(await this.#takeRepeats(culprit.order)) : first;
  }

  /** Removes the rows after this place that share a unique key with one before it. */
  async #takeRepeats(order: number): Promise<LateRefusal[]> {
    const { table, conflict } = this.#insert;
    let refusals: LateRefusal[] = [];
    for (const key of conflict || table.hasTriggers ? [] : table.uniqueKeys) {
      const own = this.#scratch.columnsFor(key);
      if (!own?.length) continue;
      const isRepeat = `(${own}) IN (SELECT ${own} FROM ${NAME} WHERE ${ORDER_COLUMN} < ${order})`;
      const error = new RowChanged(`an earlier record has the same unique key, ${key.map(quoted).join(', ')}`);
      refusals = refusals.concat(await this.#take(`${ORDER_COLUMN} > ${order} AND ${isRepeat}`, error, true));
    }
    return refusals;
  }

  async #take(condition: string, error: unknown, takesAll: boolean): Promise<LateRefusal[]> {
    const { connection, session } = this.#link;
    const { columns } = this.#insert;
    const names = columns.map(({ name }) => this.#scratch.columnFor(name));
    const rows = await session.select(
      `SELECT ${ORDER_COLUMN}, ${names} FROM ${NAME} WHERE ${condition} ORDER BY 1${takesAll ? '' : ' LIMIT 1'}`,
    );
    if (takesAll && rows.length > 0)
      await connection.run(`DELETE FROM ${NAME} WHERE ${ORDER_COLUMN} IN (${rows.map(([order]) => order).join()})`);
    this.#count -= rows.length;
    return rows.map(([order, ...values]) => ({
      index: this.#indexOf(Number(order)),
      error,
      payload: Object.fromEntries(columns.map(({ name }, i) => [name, values[i]])),
    }));
  }

  /** Finds by halving the shortest run of the first rows that is refused for more than a missing parent. */
  async #firstRefused(ofAll: unknown): Promise<{ order: number; error: unknown }> {
    const { connection, loader } = this.#link;
    let refused = { order: this.#lastOrder, error: ofAll };
    for (let taken = 0; refused.order - taken > 1; ) {
      const order = Math.floor((taken + refused.order) / 2);
      await connection.run('SAVEPOINT rowmill');
      const error = await this.#scratch.passOn(order).then(
        () => undefined,
        (thrown: unknown) => thrown,
      );
      await undoSavepoint(this.#link);
      if (error === undefined || loader.causeOf(error) === 'missing parent') taken = order;
      else refused = { order, error };
    }
    return refused;
  }

  #indexOf(order: number): number {
    const run = this.#runs.findLast(({ order: first }) => first <= order) ?? this.#runs[0];
    return run.index + order - run.order;
  }
}
