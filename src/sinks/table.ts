import { A_DSN, type Dsn, parseDsn } from '../databases/dsn.js';
import { failure } from '../errors/errors.js';
import { aBoolean, aFunction, aListOfStrings, aName, anInteger, aPassword, aString, either } from '../schema/checks.js';
import type { SinkType } from './sink.js';
import { TableLoader } from './table-loader.js';
import type { TableTarget } from './table-setup.js';

export interface TableOptions {
  /** `sqlite:path`, `postgres://…`, `mysql://…`, or Perl DBI style. */
  dsn: Dsn;
  table: string;
  schema?: string;
  /** The primary key, by output name. */
  primary?: string | readonly string[];
  /** Create the table if it is missing. On by default. */
  createTable?: boolean;
  dropTable?: boolean;
  dbUser?: string;
  dbPass?: string;
  /** Shows each statement on stderr, or gives it to a function. */
  dbTrace?: boolean | ((statement: string) => void);
  createOutputDir?: boolean;
  /** Rows per transaction, when not `atomic`. With 0 or 1, each `send` waits for its commit. */
  batch?: number;
}

export const table: SinkType<TableOptions, TableTarget> = {
  options: {
    dsn: A_DSN,
    table: aName,
    schema: aName,
    primary: either(aString, aListOfStrings),
    createTable: aBoolean,
    dropTable: aBoolean,
    dbUser: aString,
    dbPass: aPassword,
    dbTrace: either(aBoolean, aFunction),
    createOutputDir: aBoolean,
    batch: anInteger(0),
  },

  resolve(options) {
    const { createTable = true, dropTable = false, createOutputDir = false, primary = [], batch = 10_000 } = options;
    if (options.table === undefined) throw failure('option', '`table` is missing. Name the table to write to.');
    if (dropTable && !createTable)
      throw failure('option', '`dropTable` would leave no table to write to. Turn `createTable` on.');
    const target = {
      database: parseDsn(options.dsn, options.dbUser, options.dbPass),
      table: { schema: options.schema, name: options.table },
      primary: [primary].flat(),
      traces: Boolean(options.dbTrace),
      createTable,
      dropTable,
      createOutputDir,
    };
    return { target, place: 'databases', transactionRecords: Math.max(batch, 1) };
  },

  create: (target, context) => new TableLoader(target, context),
};
