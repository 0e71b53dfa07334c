// The parts of statements that the databases spell alike.
import { qualified } from '../dialect.js';
import type { Insert, TableColumn } from './loader.js';

type Quote = (name: string) => string;

/** The scratch table's column that keeps the order of the records. */
export const ORDER_COLUMN = 'rowmill_order';

/** A default that cannot be named as SQL cannot be given in another table. A row needs its key to keep any column. */
export function allowsScratch({ table, columns, conflict }: Insert): boolean {
  const takesUnseenDefault = ({ name, rule, defaultValue }: TableColumn): boolean =>
    rule.default === 'used' && defaultValue === undefined && !(rule.numbersNull && conflict?.keys.includes(name));
  return table.scratch !== 'impossible' && !columns.some(takesUnseenDefault);
}

/** The brackets of CREATE TABLE. */
export function tableBody(definitions: string[], primary: string[], quote: Quote): string {
  const key = primary.length > 0 ? [`PRIMARY KEY (${primary.map(quote).join(', ')})`] : [];
  return `(${[...definitions, ...key].join(', ')})`;
}

/** The table and its column list, as INSERT and COPY name them. */
export function insertTarget({ table, columns }: Insert, quote: Quote): string {
  return `${qualified(table.name, quote)} (${columns.map((column) => quote(column.name)).join(', ')})`;
}

/** With a space before it, if there is one. */
export function onConflictClause({ conflict }: Insert, quote: Quote): string {
  if (!conflict) return '';
  const assignments = conflict.updated.map(quote).map((name) => `${name} = excluded.${name}`);
  const action = assignments.length > 0 ? `UPDATE SET ${assignments.join(', ')}` : 'NOTHING';
  return ` ON CONFLICT (${conflict.keys.map(quote).join(', ')}) DO ${action}`;
}

/** The rows of a catalogue query, divided by one of their values, in order. */
export function grouped<Row>(rows: Row[], keyOf: (row: Row) => unknown): Row[][] {
  const groups = new Map<unknown, Row[]>();
  for (const row of rows) groups.set(keyOf(row), [...(groups.get(keyOf(row)) ?? []), row]);
  return [...groups.values()];
}
