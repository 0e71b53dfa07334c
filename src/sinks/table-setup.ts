// Drops, creates and checks the table that an export writes to.
import { type ColumnDefinition, type Connection, qualified, type TableName } from '../databases/dialect.js';
import type { Database } from '../databases/dsn.js';
import { dialects } from '../databases/registry.js';
import { failure } from '../errors/errors.js';
import { quoted, suggestField } from '../errors/wording.js';
import { type Column, type ColumnRule, outputNames } from '../schema/plan.js';

export interface TableTarget {
  database: Database;
  table: TableName;
  primary: string[];
  createTable: boolean;
  dropTable: boolean;
  createOutputDir: boolean;
  traces: boolean;
}

export class TableSetup {
  /** Where rows go until the load is done, in a database that cannot roll back CREATE and DROP. */
  #staging: TableName | undefined;
  readonly #target: TableTarget;
  readonly #columns: Column[];
  readonly #atomic: boolean;

  constructor(target: TableTarget, columns: Column[], atomic: boolean) {
    this.#target = target;
    this.#columns = columns;
    this.#atomic = atomic;
    const names = outputNames({ columns });
    const unknown = columns.length > 0 ? target.primary.find((name) => !names.includes(name)) : undefined;
    if (unknown !== undefined) {
      throw failure(
        'fields',
        `\`primary\` names ${quoted(unknown)}, which is no output field. ${suggestField(unknown, names)}`,
      );
    }
  }

  get isStaged(): boolean {
    return this.#staging !== undefined;
  }

  /** The table and its column list, as INSERT and COPY name them. */
  get insertTarget(): string {
    const { quote } = dialects[this.#target.database.dialect];
    return `${this.#quoted(this.#staging)} (${this.#columns.map((column) => quote(column.outputName)).join(', ')})`;
  }

  /** Returns the rule of each column. Under `atomic` it leaves the load's transaction open. */
  async prepare(connection: Connection): Promise<ColumnRule[]> {
    const { database, table, dropTable, primary } = this.#target;
    const { begin, hasTransactionalDdl } = dialects[database.dialect];
    const definitions = this.#columns.map(({ outputName, finalType }) => ({ name: outputName, type: finalType }));

    if (hasTransactionalDdl) await connection.run(begin);
    const [referrer] = (dropTable && (await connection.referrers?.(table))) || [];
    if (referrer !== undefined) {
      const problem = `The table ${quoted(referrer)} has a foreign key to ${quoted(table.name)}, so that cannot be dropped.`;
      throw failure('dbi.create', `${problem} Remove the key, or turn \`dropTable\` off.`);
    }
    const existing = dropTable ? undefined : await connection.describe(table, definitions);
    const rules = existing ?? (await this.#create(connection, definitions, this.#atomic && !hasTransactionalDdl));
    const missing = this.#columns.find((_, i) => !rules[i]);
    if (missing) {
      const problem = `The table ${quoted(table.name)} has no column ${quoted(missing.outputName)}.`;
      throw failure(
        'dbi.create',
        `${problem} Use \`fields\` or \`renameFields\` to match it, or \`dropTable\` to replace it.`,
        {
          field: missing.name,
        },
      );
    }
    if (this.#atomic !== hasTransactionalDdl) await connection.run(this.#atomic ? begin : 'COMMIT');
    return (rules as ColumnRule[]).map((rule, i) =>
      primary.includes(definitions[i].name) ? { ...rule, isRequired: true } : rule,
    );
  }

  /** After the commit: puts the staging table in the real one's place, in one statement. */
  async publish(connection: Connection): Promise<void> {
    if (!this.#staging) return;
    const old = { ...this.#staging, name: `${this.#staging.name}_old` };
    const replaces = this.#target.dropTable && (await connection.describe(this.#target.table, []));
    const setAside = replaces ? `${this.#quoted()} TO ${this.#quoted(old)}, ` : '';
    await connection.run(`RENAME TABLE ${setAside}${this.#quoted(this.#staging)} TO ${this.#quoted()}`);
    this.#staging = undefined;
    if (replaces) await connection.run(`DROP TABLE ${this.#quoted(old)}`);
  }

  async dropStaging(connection: Connection): Promise<void> {
    await connection.run(`DROP TABLE IF EXISTS ${this.#quoted(this.#staging)}`);
  }

  async #create(
    connection: Connection,
    definitions: ColumnDefinition[],
    isStaged: boolean,
  ): Promise<(ColumnRule | undefined)[]> {
    const { table, createTable, dropTable, primary } = this.#target;
    if (!createTable)
      throw failure('dbi.create', `There is no table ${quoted(table.name)}. Create it, or turn \`createTable\` on.`);
    // With no records and no declared fields there is no table to make.
    const hasColumns = definitions.length > 0;
    if (isStaged && hasColumns)
      this.#staging = { ...table, name: `rowmill_${Math.random().toString(36).slice(2, 12)}` };
    else if (dropTable) await connection.run(`DROP TABLE IF EXISTS ${this.#quoted()}`);
    if (!hasColumns) return [];
    await connection.run(`CREATE TABLE ${this.#quoted(this.#staging)} ${connection.tableBody(definitions, primary)}`);
    return (await connection.describe(this.#staging ?? table, definitions)) ?? [];
  }

  #quoted(table = this.#target.table): string {
    return qualified(table, dialects[this.#target.database.dialect].quote);
  }
}
