// SQLite takes bound values, not text. So the pool writes each value with a mark of its type, ready to bind.
import * as abi from '../../../kernel/load-abi.js';
import type { EncodeRows } from '../../../render/encoder.js';
import type { Plan } from '../../../schema/plan.js';
import { type Form, tableEncoder } from '../../load/encoder.js';
import type { TableColumn } from '../../load/loader.js';
import { DEFAULT } from '../../load/values.js';
import type { SqliteColumn } from './catalogue.js';
import type { Respell } from './respelling.js';

const NULL_MARK = Buffer.of(abi.PARAMETER_NULL);
const DEFAULT_MARK = Buffer.of(abi.PARAMETER_DEFAULT);

function marked(mark: number, length: number): Buffer {
  const bytes = Buffer.allocUnsafe(1 + length);
  bytes[0] = mark;
  return bytes;
}

const PARAMETERS: Form = {
  code: abi.FORM_PARAMETERS,
  render(value, { kind }) {
    if (value === null) return NULL_MARK;
    if (value === DEFAULT) return DEFAULT_MARK;
    if (kind !== 'decimal' && (typeof value === 'number' || typeof value === 'bigint')) {
      const bytes = marked(typeof value === 'number' ? abi.PARAMETER_DOUBLE : abi.PARAMETER_INT64, 8);
      if (typeof value === 'number') bytes.writeDoubleLE(value, 1);
      else bytes.writeBigInt64LE(value, 1);
      return bytes;
    }
    const content = value instanceof Uint8Array ? value : Buffer.from(String(value));
    const bytes = marked(content === value ? abi.PARAMETER_BYTES : abi.PARAMETER_TEXT, 4 + content.length);
    bytes.set(content, bytes.writeUInt32LE(content.length, 1));
    return bytes;
  },
};

export function createSqliteEncoder(plan: Plan<object>): EncodeRows {
  return tableEncoder(plan, PARAMETERS) as EncodeRows;
}

/**
 * How a column's values are bound. The driver copies a string three times, so `span` binds only where the text lies in
 * the rows' bytes. VALUES has no DEFAULT here, so `choice` binds first whether to take it.
 */
export type Binding = 'value' | 'span' | 'choice';

/** Each parameter costs time, so a span is one number: its start, and then its length in this many bits. */
const SPAN_BITS = 26;
const SPAN_UNIT = 2 ** SPAN_BITS;

/**
 * Yields `count` rows from the parameters. Spans are read outside VALUES, where SQLite would allocate memory for each.
 * Without WHERE, an ON CONFLICT would be taken for the start of a join's condition.
 */
export function selectOfParameters(
  bindings: Binding[],
  columns: TableColumn[],
  count: number,
  respell: Respell,
): string {
  const row = columns.map(({ defaultValue = 'NULL' }, i) =>
    bindings[i] === 'choice' ? `CASE WHEN ? THEN (${defaultValue}\n) ELSE ? END` : '?',
  );
  const results = bindings.map((binding, i) => {
    const value = `incoming.column${i + 1}`;
    if (binding === 'span') return `CAST(substr(@rows, ${value} >> ${SPAN_BITS}, ${value} % ${SPAN_UNIT}) AS TEXT)`;
    // Whole numbers are bound as doubles, which is quicker, and only a table's own column makes integers of them.
    const lacksAffinity = (columns[i] as SqliteColumn).lacksAffinity && columns[i].rule.kind === 'number';
    return lacksAffinity ? `iif(${value} = CAST(${value} AS INTEGER), CAST(${value} AS INTEGER), ${value})` : value;
  });
  return `SELECT ${respell(results)} FROM (VALUES ${new Array(count).fill(`(${row})`)}) incoming WHERE true`;
}

/** Fills `values` from some rows. If a column of spans has a value that none can give, it changes that binding, and returns false. */
export function readParameters(rows: Buffer, bindings: Binding[], values: unknown[]): boolean {
  const view = new DataView(rows.buffer, rows.byteOffset, rows.length);
  let isRead = true;
  let count = 0;
  for (let at = 0; at < rows.length; ) {
    for (let column = 0; column < bindings.length; column++) {
      const binding = bindings[column];
      const mark = rows[at++];
      const start = mark >= abi.PARAMETER_TEXT ? at + 4 : at;
      at = start + (mark >= abi.PARAMETER_TEXT ? view.getUint32(at, true) : mark >= abi.PARAMETER_DOUBLE ? 8 : 0);
      if (binding !== 'span' || mark === abi.PARAMETER_NULL) {
        if (binding === 'choice') values[count++] = Number(mark === abi.PARAMETER_DEFAULT);
        values[count++] = mark === abi.PARAMETER_DOUBLE ? view.getFloat64(start, true) : valueAt(rows, mark, start, at);
      } else if (mark === abi.PARAMETER_TEXT && at < SPAN_UNIT) {
        values[count++] = (start + 1) * SPAN_UNIT + (at - start);
      } else {
        bindings[column] = 'value';
        isRead = false;
      }
    }
  }
  values.length = count;
  return isRead;
}

function valueAt(rows: Buffer, mark: number, start: number, end: number): unknown {
  if (mark === abi.PARAMETER_TEXT) return rows.toString('utf8', start, end);
  if (mark === abi.PARAMETER_BYTES) return rows.subarray(start, end);
  return mark === abi.PARAMETER_INT64 ? rows.readBigInt64LE(start) : null;
}
