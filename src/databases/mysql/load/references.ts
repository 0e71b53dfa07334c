// The foreign keys to a table. The catalogue lists only those of tables that the user has some right to.
import type { TableName } from '../../dialect.js';
import type { Referrer } from '../../load/loader.js';
import { grouped } from '../../load/sql.js';
import { ask, isDenied, quoteTable, type Server } from './server.js';
import { tablesBeneath } from './views.js';

/** MariaDB shows a key's rules only to a user who may do more than read its table. */
const KEYS = `
  SELECT k.table_schema AS \`schema\`, k.table_name AS name, k.constraint_name AS \`key\`, k.column_name AS own,
    k.referenced_column_name AS referred, r.delete_rule AS onDelete, r.update_rule AS onUpdate,
    (BINARY k.table_schema, BINARY k.table_name) = (k.referenced_table_schema, k.referenced_table_name) AS isToItself
  FROM information_schema.key_column_usage k LEFT JOIN information_schema.referential_constraints r
    ON (r.constraint_schema, r.table_name, r.constraint_name) = (k.constraint_schema, k.table_name, k.constraint_name)
  WHERE k.referenced_table_schema = coalesce(?, database()) AND k.referenced_table_name = ? ORDER BY k.ordinal_position`;

export interface Reference {
  from: TableName;
  /** Each column of that table, with the one that it refers to. */
  columns: { own: string; referred: string }[];
  isToItself: boolean;
  /** It refers to a table beneath the view that was asked about. */
  isBeneath: boolean;
  /** Whether it may change its own table's rows, and not just refuse. */
  actsOnDelete: boolean;
  actsOnUpdate: boolean;
}

const mayAct = (rule: unknown): boolean => rule !== 'RESTRICT' && rule !== 'NO ACTION';

/** For a view, those to the tables beneath it. */
export async function referencesTo(server: Server, name: TableName): Promise<Reference[]> {
  const references: Reference[] = [];
  for (const table of await tablesBeneath(server, name)) {
    for (const parts of grouped(
      await ask(server, KEYS, table),
      (part) => `${part.schema}\0${part.name}\0${part.key}`,
    )) {
      const [first] = parts;
      references.push({
        from: { schema: first.schema, name: first.name },
        columns: parts.map(({ own, referred }) => ({ own, referred })),
        isToItself: Number(first.isToItself) === 1,
        isBeneath: table !== name,
        actsOnDelete: mayAct(first.onDelete),
        actsOnUpdate: mayAct(first.onUpdate),
      });
    }
  }
  return references;
}

export async function referrerOf(server: Server, { from }: Reference): Promise<Referrer> {
  return { ...from, isHidden: await isDenied(server, `SELECT 1 FROM ${quoteTable(from)} LIMIT 0`) };
}
