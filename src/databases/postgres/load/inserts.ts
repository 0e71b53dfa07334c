// Sends rows by COPY where that gives what INSERT would, and else by INSERT.
import { pipeline } from 'node:stream/promises';
import type { DatabaseError } from 'pg';
import { FORM_BINARY } from '../../../kernel/load-abi.js';
import { bytesOfRows, slicesOf, type TablePiece } from '../../load/encoder.js';
import { type Insert, type InsertRows, type LoadContext, RowChanged } from '../../load/loader.js';
import { allowsScratch, insertTarget, onConflictClause } from '../../load/sql.js';
import { type PostgresConnection, quote } from '../index.js';
import type { PostgresTable } from './catalogue.js';
import type { PostgresColumn } from './columns.js';
import { mayHaveDefaults, valuesOf } from './rows.js';

/** The signature, no flags and no extension. */
const BINARY_HEADER = Buffer.from('PGCOPY\n\xff\r\n\0\0\0\0\0\0\0\0\0', 'latin1');
const BINARY_TRAILER = Buffer.of(0xff, 0xff);
/** The server takes a whole message before it reads a row of it, so small ones let it start sooner. */
const MESSAGE_BYTES = 65_536;
/** Types such as ltree, tsquery and hstore refuse bad text with the codes of a bad statement, or of an internal error. */
const BAD_TEXT = /^(?:42(?!501)|3F000|XX000|0A000)/;
const FIXED_MARK = 'rowmill fixed column';

/** `isInRows` is whether the server was reading a value, and not the statement or a trigger. */
function blamed(error: DatabaseError, isInRows: boolean): Error {
  if (!isInRows || !BAD_TEXT.test(error.code ?? '')) return error;
  return Object.assign(new RowChanged(error.message, { cause: error }), { code: error.code });
}

/** SQL has no way to raise an error but to fail, so a change to a fixed column is cast to a boolean, which it is not. */
function conflictClause(insert: Insert): string {
  const { table, columns, conflict } = insert;
  if (!conflict?.fixed?.length) return onConflictClause(insert, quote);
  const settable = conflict.updated.filter((name) => !columns.some((column) => column.name === name && column.isFixed));
  const updated = settable.length > 0 ? settable : conflict.keys;
  const cases = conflict.fixed.map(({ name }, i) => {
    const [present, incoming] = [quote(table.name.name), 'excluded'].map((row) => `${row}.${quote(name)}`);
    return `WHEN ${present} IS DISTINCT FROM ${incoming} THEN '${FIXED_MARK} ${i}'`;
  });
  const clause = onConflictClause({ ...insert, conflict: { ...conflict, updated } }, quote);
  return `${clause} WHERE (CASE ${cases.join(' ')} ELSE 'true' END)::boolean`;
}

/**
 * The deferred keys that no later row can satisfy: checked with each statement, they tell which record is bad. An
 * update may yet undo a clash, and a row's parent may yet come, unless such rows can be held for the end.
 */
function keysToCheck(insert: Insert): string[] {
  const { deferred = [], foreignKeys } = insert.table as PostgresTable;
  const isFinal = {
    parent: true,
    unique: !insert.conflict?.updated.length,
    'own parent': foreignKeys.some((key) => key.isToItself) && allowsScratch(insert),
  };
  return deferred.filter(({ kind }) => isFinal[kind]).map(({ name }) => name);
}

export class Inserts {
  readonly #connection: PostgresConnection;
  readonly #trace: LoadContext['trace'];

  constructor(connection: PostgresConnection, { trace }: LoadContext) {
    this.#connection = connection;
    this.#trace = trace;
  }

  inserter(insert: Insert): InsertRows {
    const mayCopy = !insert.conflict && !(insert.table as PostgresTable).refusesCopy;
    const usesDefaults = insert.columns.some(({ rule }) => rule.default === 'used');
    return (piece, from, to) => {
      const rows = bytesOfRows(piece, from, to);
      if ((piece.details as TablePiece).form === FORM_BINARY) return this.#copy(insert, rows, true);
      if (mayCopy && !(usesDefaults && mayHaveDefaults(rows))) return this.#copy(insert, rows, false);
      // The server would take a zero byte for the end of the statement.
      if (rows.includes(0)) throw new RowChanged('invalid byte sequence for encoding "UTF8": 0x00');
      return this.insert(insert, `VALUES ${valuesOf(rows)}`, 'VALUES …');
    };
  }

  /** As with COPY, an identity column takes the values that it is given. */
  async insert(insert: Insert, rows: string, shown: string): Promise<number> {
    const start = `INSERT INTO ${insertTarget(insert, quote)} OVERRIDING SYSTEM VALUE`;
    const clause = conflictClause(insert);
    this.#trace(`${start} ${shown}${clause}`);
    const result = await this.#connection.client.query(`${start} ${rows}${clause}`).catch((error: DatabaseError) => {
      const fixed = insert.conflict?.fixed?.find((_, i) => new RegExp(`${FIXED_MARK} ${i}\\b`).test(error.message));
      if (fixed) throw new RowChanged(fixed.reason);
      // The clause that follows the rows has no position in its errors.
      throw blamed(error, rows.startsWith('VALUES') && Number(error.position) > [...start].length);
    });
    await this.#checkDeferred(insert);
    return result.rowCount ?? 0;
  }

  async #copy(insert: Insert, rows: Buffer, isBinary: boolean): Promise<number> {
    const { from: copyFrom } = await import('pg-copy-streams');
    await this.#checkOmitted(insert);
    const sql = `COPY ${insertTarget(insert, quote)} FROM STDIN${isBinary ? ' (FORMAT binary)' : ''}`;
    this.#trace(sql);
    const copy = this.#connection.client.query(copyFrom(sql));
    const messages = slicesOf(rows, MESSAGE_BYTES);
    await pipeline(isBinary ? [BINARY_HEADER, ...messages, BINARY_TRAILER] : messages, copy).catch(
      (error: DatabaseError) => {
        // The innermost context comes first, and every language's has this word.
        throw blamed(error, /^.*COPY/.test(error.where ?? ''));
      },
    );
    await this.#checkDeferred(insert);
    return copy.rowCount;
  }

  /** COPY puts NULL in a column that it does not write without asking its domain, as INSERT would. */
  async #checkOmitted({ table, columns }: Insert): Promise<void> {
    const checks = (table.columns as PostgresColumn[])
      .filter(({ domain, defaultValue, isGenerated }) => domain && defaultValue === undefined && !isGenerated)
      .filter(({ name }) => !columns.some((column) => column.name === name))
      .map(({ domain }) => `domain_in(NULL, ${domain}, -1) IS NULL`);
    if (checks.length > 0) await this.#connection.client.query(`SELECT ${checks.join(', ')}`);
  }

  async #checkDeferred(insert: Insert): Promise<void> {
    const keys = keysToCheck(insert).join(', ');
    if (keys) await this.#connection.run(`SET CONSTRAINTS ${keys} IMMEDIATE; SET CONSTRAINTS ${keys} DEFERRED`);
  }
}
