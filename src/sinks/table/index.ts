import { A_DSN, type Dsn, parseDsn } from '../../databases/dsn.js';
import type { OnConflict } from '../../databases/load/loader.js';
import type { BinaryText } from '../../databases/load/rule.js';
import { failure } from '../../errors/errors.js';
import {
  aBoolean,
  aFunction,
  aListOfStrings,
  aName,
  anInteger,
  aPassword,
  aString,
  either,
  oneOf,
} from '../../schema/checks.js';
import type { SinkType } from '../sink.js';
import { TableLoader } from './loader.js';
import type { TableTarget } from './target.js';

/** Enough that the database never waits for the calling thread. */
const PIECES_AHEAD = 3;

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
  /** Empty the table first, in the load's transaction. */
  truncateTable?: boolean;
  /** What becomes of a record whose key is in the table already. By default `'error'`. */
  onConflict?: OnConflict;
  /** Add the columns that the table lacks. */
  addColumns?: boolean;
  /** A missing key takes its column's default, not NULL. */
  useDefaults?: boolean;
  /** How text reaches a binary column. */
  binaryText?: BinaryText;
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
    truncateTable: aBoolean,
    onConflict: oneOf('error', 'ignore', 'update'),
    addColumns: aBoolean,
    useDefaults: aBoolean,
    binaryText: oneOf('hex', 'base64', 'utf8'),
    dbUser: aString,
    dbPass: aPassword,
    dbTrace: either(aBoolean, aFunction),
    createOutputDir: aBoolean,
    batch: anInteger(0),
  },

  resolve(options) {
    const { createTable = true, dropTable = false, truncateTable = false, primary = [], batch = 10_000 } = options;
    if (options.table === undefined) throw failure('option', '`table` is missing. Name the table to write to.');
    if (dropTable && !createTable)
      throw failure('option', '`dropTable` would leave no table to write to. Turn `createTable` on.');
    if (dropTable && truncateTable) throw failure('option', 'Give `dropTable` or `truncateTable`, not both.');
    const database = parseDsn(options.dsn, options.dbUser, options.dbPass);
    const target: TableTarget = {
      database,
      table: { schema: options.schema ?? database.schema, name: options.table },
      primary: [primary].flat(),
      createTable,
      dropTable,
      truncateTable,
      onConflict: options.onConflict ?? 'error',
      addColumns: options.addColumns ?? false,
      useDefaults: options.useDefaults ?? false,
      binaryText: options.binaryText,
      createOutputDir: options.createOutputDir ?? false,
      traces: Boolean(options.dbTrace),
    };
    return { target, place: 'databases', transactionRecords: Math.max(batch, 1), writesAhead: PIECES_AHEAD };
  },

  create: (target, context) => new TableLoader(target, context),
};
