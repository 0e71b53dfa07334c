// What each database provides for loading a table.
import type { EncodeRows, Piece } from '../../render/encoder.js';
import type { Column, Plan } from '../../schema/plan.js';
import type { ColumnAbilities } from '../../schema/schema.js';
import type { FieldType } from '../../values/value.js';
import type { Connection, TableName } from '../dialect.js';
import type { TableRule } from './rule.js';

export interface TableColumn {
  name: string;
  rule: TableRule;
  isNotNull: boolean;
  isGenerated: boolean;
  /** The database numbers it: an identity, a serial or a row id. */
  isAutomatic: boolean;
  /** As SQL. */
  defaultValue?: string;
  /** No UPDATE may set it. */
  isFixed?: boolean;
  /** Other tables whose foreign keys act when it changes. Given for an upsert. */
  followers?: Referrer[];
  /** Others may, of which the catalogue does not tell. */
  mayBeFollowed?: boolean;
  /** Given by a database whose sequences do not move past the ids that it is given. */
  sequence?: Sequence;
}

/** With its names as SQL. */
export interface Sequence {
  name: string;
  step: string;
  /** Where to look for the ids that are taken. */
  table: string;
  column: string;
}

/** Another table, which has a foreign key to this one. */
export interface Referrer extends TableName {
  /** The user cannot see all of its rows. */
  isHidden?: boolean;
  /** `empty` fails rather than harm it, so its rows need not be looked at. */
  isGuarded?: boolean;
}

export interface ForeignKey {
  columns: string[];
  parent: TableName;
  parentColumns: string[];
  isToItself: boolean;
}

/** A table or view, as the catalogue describes it. */
export interface Table {
  name: TableName;
  isView: boolean;
  columns: TableColumn[];
  primaryKey: string[];
  /** The primary key among them. */
  uniqueKeys: string[][];
  /** Given by a database that checks them at the end of a statement, and not row by row. */
  foreignKeys: ForeignKey[];
  /** Triggers that run before a row is stored, or in place of that. */
  hasTriggers: boolean;
  /** Whether rows reach it sooner through a scratch table than directly, or have no such way. */
  scratch: 'quicker' | 'possible' | 'impossible';
  /** The table that shows its rows, as a partition's or an heir's. */
  parent?: string;
  /** Its rows are in partitions, which are tables too. */
  hasPartitions?: boolean;
  /** Why it cannot be loaded, as a whole message. */
  unfit?: string;
}

export interface NewColumn extends Pick<Column, 'finalType' | 'precise' | 'sized' | 'declaration'> {
  name: string;
}

export type OnConflict = 'error' | 'ignore' | 'update';

export interface Conflict {
  keys: string[];
  /** With none, the row that is there stays as it is. */
  updated: string[];
  /** Those of `updated` that may only get the value that they have, each with the reason. */
  fixed?: { name: string; reason: string }[];
}

export interface Insert {
  table: Table;
  /** In the order of a piece's values, with the rules that it was encoded by. */
  columns: TableColumn[];
  conflict?: Conflict;
}

/** Inserts some records of a piece. Returns how many the database says it took. */
export type InsertRows = (piece: Piece, from: number, to: number) => Promise<number>;

export interface LoadContext {
  onConflict: OnConflict;
  trace(sql: string): void;
}

/** The statements of a load, on one connection. Where the database can, the caller has a transaction open. */
export interface LoadSession {
  /** Rows as lists of values. */
  select(sql: string): Promise<unknown[][]>;
  describe(name: TableName): Promise<Table | undefined>;
  referrers(name: TableName): Promise<Referrer[]>;
  columnType(column: NewColumn): string;
  create(name: TableName, columns: NewColumn[], primary: string[]): Promise<void>;
  /** Whether all other users of the table left it within this time. For a database whose readers hold up DROP. */
  lock?(name: TableName, waitMs: number): Promise<boolean>;
  /** Whether the user has the rights that `replace` takes. For a database where the maker of a table may lack them. */
  mayReplace?(staging: TableName): Promise<boolean>;
  /** Gives the staging table the other's name. If it `drops`, that is taken from any table that has it. */
  replace?(name: TableName, staging: TableName, drops: boolean): Promise<void>;
  /** Removes every row, undoably, or throws `NotEmptied`. Its referrers have no rows, unless they are guarded. */
  empty(table: Table): Promise<void>;
  inserter(insert: Insert): InsertRows;
  /**
   * Makes a temporary table, unless it is there. It has columns of these names and types, and `rowmill_order`, which
   * rises with each row.
   */
  openScratch(scratch: Table, like: Insert): Promise<void>;
  clearScratch(scratch: Table): Promise<void>;
  /** Inserts what a SELECT gives, and returns the count. `incoming` is the SELECT's expression for a column. */
  insertSelected(insert: Insert, select: string, incoming: (column: string) => string): Promise<number>;
  /**
   * Indexes the columns that refer to a table, until the result is called. For a database that would else scan them
   * for each row that goes, or that comes while another lacks its parent.
   */
  indexChildren?(name: TableName): Promise<() => Promise<void>>;
  /** Moves a sequence past the ids that are taken. */
  advanceSequence?(sequence: Sequence): Promise<void>;
}

export interface Loader {
  types: Record<FieldType, string>;
  /** Whether CREATE and DROP can be rolled back. */
  hasTransactionalDdl: boolean;
  abilities?: ColumnAbilities;
  /** Names that come out the same cannot be two columns. */
  foldName(name: string): string;
  /**
   * Refusals of a row that only a load meets. `missing parent`: a foreign key found no row. `repeated key`: one
   * statement may not update a row twice. `policy`: a view or row-level security forbids the row. `value`: any
   * other fault of the row's values.
   */
  causeOf(error: unknown): 'missing parent' | 'repeated key' | 'policy' | 'value' | undefined;
  /** The way out, where a table could not be created or altered. */
  adviceFor(error: unknown): string | undefined;
  /** Runs in the pool, on a plan whose columns have their rules. */
  createEncoder(plan: Plan<object>): EncodeRows;
  /** `connection` is one that the same database's dialect opened. */
  start(connection: Connection, context: LoadContext): Promise<LoadSession>;
}

export const NEEDS_SCRATCH =
  'Give a field for each required column, or have the right to make temporary tables granted.';

/** The database took a row, but not as it was sent. */
export class RowChanged extends Error {}

/** Emptying a table would harm another, or leave rows in it. The message is a clause that says which. */
export class NotEmptied extends Error {}
