// Drops, creates, empties and widens the table that an export writes to.
import type { TableName } from '../../databases/dialect.js';
import type { NewColumn, Table } from '../../databases/load/loader.js';
import { asFailure, failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { Column, Plan } from '../../schema/plan.js';
import { checkOneFieldEach, checkPrimary, findColumns, type Match, matchColumns, missingColumn } from './columns.js';
import { checkDroppable, emptyTable, warnOfFollowers, withFixedColumns } from './reach.js';
import type { Link, TableTarget, WarnOfTable } from './target.js';

/** The export's own query never lets go of a table, so a load of a query waits only this long for one. */
const LOCK_PATIENCE_MS = 3000;

function newColumn({ outputName, finalType, precise, sized, declaration }: Column): NewColumn {
  return { name: outputName, finalType, precise, sized, declaration };
}

export class TableSetup {
  /** What a failed load must run, since a rollback does not undo it. */
  readonly undos: string[] = [];
  /** Where rows go until the load is done, while the table itself cannot be replaced. */
  #staging: TableName | undefined;
  readonly #target: TableTarget;
  readonly #plan: Plan;
  readonly #atomic: boolean;
  readonly #warn: WarnOfTable;

  constructor(target: TableTarget, plan: Plan, atomic: boolean, warn: WarnOfTable) {
    this.#target = target;
    this.#plan = plan;
    this.#atomic = atomic;
    this.#warn = warn;
    checkPrimary(target, plan.columns);
  }

  /** Gives nothing if there are no fields. Under `atomic` it leaves the load's transaction open. */
  async prepare(link: Link): Promise<Match | undefined> {
    const { connection, session, loader } = link;
    const { table: name, dropTable, truncateTable } = this.#target;
    const fields = this.#plan.columns;
    this.#warnOfDottedName();

    if (loader.hasTransactionalDdl) await connection.begin();
    const existing = await session.describe(name);
    if (existing && dropTable) await checkDroppable(link, existing);
    // With no fields there is no table to make, so the old one stays, without its rows.
    const kept = dropTable && fields.length > 0 ? undefined : existing;
    if (kept?.unfit) throw failure('dbi.create', kept.unfit);
    const made = kept ? this.#lacking(kept) : fields;
    const table = kept ? await this.#widened(link, kept, made) : await this.#created(link, existing);
    if (table) this.#checkNamesKept(table);
    const match = table && fields.length > 0 ? matchColumns(this.#target, table, fields, made, this.#warn) : undefined;

    if (!loader.hasTransactionalDdl) await connection.begin();
    if (kept && (truncateTable || dropTable)) await emptyTable(link, kept);
    if (match) await warnOfFollowers(link, match.insert, this.#warn);
    if (match) match.insert = await withFixedColumns(link, match.insert);
    if (!this.#atomic) await connection.run('COMMIT');
    return match;
  }

  /** Puts the staging table, if there is one, in the real one's place. */
  async publish({ session }: Link): Promise<void> {
    const { table, dropTable } = this.#target;
    if (this.#staging) await session.replace?.({ ...this.#staging, name: table.name }, this.#staging, dropTable);
  }

  #warnOfDottedName(): void {
    const { schema, name } = this.#target.table;
    if (schema !== undefined || !/^[^.]+\.[^.]+$/.test(name)) return;
    const problem = `The table's whole name is ${quoted(name)}, dot included.`;
    this.#warn('table-name', `${problem} If ${quoted(name.split('.')[0])} is a schema, give it in \`schema\`.`);
  }

  async #lockOrRefuse({ session }: Link, advice: string): Promise<void> {
    const { table } = this.#target;
    if (this.#plan.source !== 'database' || !session.lock || (await session.lock(table, LOCK_PATIENCE_MS))) return;
    throw failure('dbi.create', `The table ${quoted(table.name)} is in use, perhaps by this export's query. ${advice}`);
  }

  async #created(link: Link, old: Table | undefined): Promise<Table | undefined> {
    const { connection, session, loader } = link;
    const { createTable, primary } = this.#target;
    // The old one may be in another schema than a new one would go to.
    const table = old?.name ?? this.#target.table;
    const fields = this.#plan.columns;
    if (!createTable)
      throw failure('dbi.create', `There is no table ${quoted(table.name)}. Create it, or turn \`createTable\` on.`);
    checkOneFieldEach(fields, (field) => loader.foldName(field.outputName));
    // With no records and no declared fields there is no table to make.
    if (fields.length === 0) return undefined;

    this.#staging = await this.#stagingFor(link, table, old !== undefined);
    if (old && !this.#staging) {
      await this.#lockOrRefuse(link, 'Only with `atomic` can a table be replaced while it is read.');
      const dropIndexes = await session.indexChildren?.(table);
      await connection.run(`DROP TABLE ${link.quoteTable(table)}`);
      await dropIndexes?.();
    }
    const name = this.#staging ?? table;
    const undo = this.#atomic && !loader.hasTransactionalDdl ? [`DROP TABLE IF EXISTS ${link.quoteTable(name)}`] : [];
    // A table of the real name is this load's to drop only once the load has made it.
    if (this.#staging) this.undos.push(...undo);
    await this.#advised(link, session.create(name, fields.map(newColumn), primary));
    if (!this.#staging) this.undos.push(...undo);
    return session.describe(name);
  }

  /** Gives nothing where the table is made under its own name. */
  async #stagingFor(link: Link, table: TableName, exists: boolean): Promise<TableName | undefined> {
    if (!(await this.#needsStaging(link, exists))) return undefined;
    const staging = { ...table, name: `rowmill_${Math.random().toString(36).slice(2, 12)}` };
    if ((await link.session.mayReplace?.(staging)) !== false) return staging;
    if (!exists) return undefined;
    const problem = `To replace ${quoted(table.name)} in one step takes the rights to CREATE, INSERT, ALTER and DROP in its whole database.`;
    throw failure('dbi.create', `${problem} Have them granted, or use \`truncateTable\` in place of \`dropTable\`.`);
  }

  /** Where DROP cannot be rolled back, or would wait for a reader, which may be the export's own query. */
  async #needsStaging({ session, loader }: Link, exists: boolean): Promise<boolean> {
    if (!this.#atomic) return false;
    if (!loader.hasTransactionalDdl) return true;
    return exists && session.lock !== undefined && !(await session.lock(this.#target.table, 0));
  }

  #lacking(table: Table): Column[] {
    const found = findColumns(table, this.#plan.columns);
    const lacking = this.#plan.columns.filter((_, i) => !found[i]);
    if (lacking.length > 0 && !this.#target.addColumns) throw missingColumn(table, lacking[0]);
    return lacking;
  }

  /** MySQL makes a question mark of a character that its catalogue lacks. */
  #checkNamesKept(table: Table): void {
    const field = this.#plan.columns[findColumns(table, this.#plan.columns).indexOf(undefined)];
    if (!field) return;
    const problem = `The database cannot name a column ${quoted(field.outputName)}.`;
    throw failure('dbi.create', `${problem} Give the field another name in \`renameFields\`.`, { field: field.name });
  }

  async #widened(link: Link, table: Table, fields: Column[]): Promise<Table | undefined> {
    if (fields.length === 0) return table;
    const { connection, session, loader } = link;
    checkOneFieldEach(fields, (field) => loader.foldName(field.outputName));
    await this.#lockOrRefuse(link, 'Add its new columns first, or replace it with `dropTable`.');
    const alter = `ALTER TABLE ${link.quoteTable(table.name)}`;
    for (const column of fields.map(newColumn)) {
      const name = link.quote(column.name);
      await this.#advised(link, connection.run(`${alter} ADD COLUMN ${name} ${session.columnType(column)}`));
      if (this.#atomic && !loader.hasTransactionalDdl) this.undos.push(`${alter} DROP COLUMN ${name}`);
    }
    return session.describe(table.name);
  }

  async #advised({ loader }: Link, statement: Promise<void>): Promise<void> {
    const { table, database } = this.#target;
    await statement.catch((error: unknown) => {
      const what = `Cannot make the columns of the table ${table.name} in ${database.label}`;
      throw asFailure(error, 'dbi.create', what, loader.adviceFor(error));
    });
  }
}
