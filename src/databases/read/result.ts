// What is asked of a database, and the forms in which its rows come back.
import type { Batch } from '../../batch/batch.js';
import type { Chunk, ReadContext } from '../../parse/input.js';
import type { ColumnTraits } from '../../schema/evidence.js';
import type { Type } from '../../types/type.js';
import type { Value } from '../../values/value.js';
import type { Pager } from './pager.js';

export type Parameter = string | number | bigint | boolean | null | Date | Uint8Array;
/** A list inside the list is one of PostgreSQL's arrays. An object is for SQLite's named placeholders. */
export type QueryParameters = readonly (Parameter | readonly Parameter[])[] | Readonly<Record<string, Parameter>>;

export interface Query {
  sql: string;
  parameters?: QueryParameters;
  /** Whether it only picks rows of one table, and leaves them in the order that it finds them. */
  isScan?: boolean;
}

/** The rows whose integer key is at least `from`, and below `to`. */
export interface KeyRange {
  key: string;
  from?: number;
  to?: number;
}

export interface TableRequest {
  table: string;
  range?: KeyRange;
}

export type ReadRequest = Query | TableRequest;

export interface ResultContext extends Pick<ReadContext, 'warn' | 'precise' | 'needsOnlyLetters' | 'fields'> {
  pager: Pager;
}

export interface ResultColumn {
  name: string;
  /** What the database says of it. */
  type?: Type;
  traits?: ColumnTraits;
}

/** A database adds what its own readers need, as plain data. */
export interface WireColumn extends ResultColumn {
  /** One of those in `wire-abi.ts`, which also describes the next two. */
  layout: number;
  width?: number;
  paddedMicros?: number;
}

/** Whole row messages as the server sent them, in a buffer from `takeBuffer`. */
export interface Run {
  rows: number;
  bytes: Buffer;
}

/** Where the message at `at` ends. While its header is not all before `end`, any offset past that. */
export type MessageEnd = (bytes: Buffer, at: number, end: number) => number;

export type PackedRows = { values: Value[][] } | { batch: Batch };

/** Some rows of a result. */
export type Page = { columns: ResultColumn[] } & (PackedRows | { run: Run; messageEnd: MessageEnd });

/** Where each of a result's columns goes in a batch's row of `stride` cells; -1 for one that is not wanted. */
export interface Placement {
  slots: number[];
  stride: number;
}

export interface WireChunk<Column extends WireColumn = WireColumn> extends Chunk, Placement {
  bytes: Uint8Array;
  columns: Column[];
}
