// What SQLite's schema says of a table.
import type { Database } from 'better-sqlite3';
import type { TableName } from '../../dialect.js';
import type { ForeignKey, Table, TableColumn } from '../../load/loader.js';
import { type Kind, ruleOf } from '../../load/rule.js';
import { grouped } from '../../load/sql.js';

const RELATION = `SELECT type, wr AS hasNoRowId, strict AS isStrict FROM pragma_table_list(:name) WHERE schema = :schema COLLATE NOCASE`;
const COLUMNS = 'SELECT name, type, "notnull", dflt_value, pk, hidden FROM pragma_table_xinfo(:name, :schema)';
const UNIQUE_KEYS = `
  SELECT k.name AS key, c.name FROM pragma_index_list(:name, :schema) k, pragma_index_info(k.name, :schema) c
  WHERE k."unique" AND NOT k.partial`;
/** A key that names no column of its parent means the parent's primary key. */
const FOREIGN_KEYS = `
  SELECT k.id, k."table" AS parent, k."table" = :name COLLATE NOCASE AS isToItself, k."from" AS name,
    (SELECT name FROM pragma_table_info(k."table", :schema) p WHERE iif(k."to" IS NULL, p.pk = k.seq + 1, p.name = k."to" COLLATE NOCASE)) AS parentName
  FROM pragma_foreign_key_list(:name, :schema) k ORDER BY k.id, k.seq`;
const TRIGGERS =
  "SELECT 1 FROM sqlite_master WHERE type = 'trigger' AND tbl_name = :name COLLATE NOCASE AND :schema NOT NULL";
const FOLLOWERS = `
  SELECT t.schema, t.name, c.name AS referred
  FROM pragma_table_list t, pragma_foreign_key_list(t.name, t.schema) k, pragma_table_xinfo(:name, :schema) c
  WHERE t.schema = :schema COLLATE NOCASE AND k."table" = :name COLLATE NOCASE AND t.name <> :name COLLATE NOCASE
    AND k.on_update NOT IN ('NO ACTION', 'RESTRICT') AND iif(k."to" IS NULL, c.pk = k.seq + 1, c.name = k."to" COLLATE NOCASE)`;
const REFERENCES = `
  SELECT t.schema, t.name, t.name = :name COLLATE NOCASE AS isToItself, json_group_array(k."from") AS columns
  FROM pragma_table_list t, pragma_foreign_key_list(t.name, t.schema) k
  WHERE t.schema = :schema COLLATE NOCASE AND k."table" = :name COLLATE NOCASE GROUP BY t.name, k.id`;

interface ColumnRow {
  name: string;
  type: string;
  notnull: number;
  dflt_value: string | null;
  /** Its place in the primary key, from 1. */
  pk: number;
  /** 1 is a virtual table's own. 2 and 3 are the two sorts of generated column. */
  hidden: number;
}

export interface SqliteColumn extends TableColumn {
  /** A view's trigger and a virtual table get each value as it is bound, whatever type the column shows. */
  lacksAffinity: boolean;
}

interface KeyRow {
  id: number;
  parent: string;
  isToItself: number;
  name: string;
  parentName: string;
}

/** SQLite's own rules of affinity, in their order. */
function kindOf(declared: string, isStrict: boolean): Kind {
  if (/INT/i.test(declared)) return { kind: 'number', holds: 'infinity' };
  if (/^decimal_text/i.test(declared)) return { kind: 'decimal', holds: 'all' };
  if (/CHAR|CLOB|TEXT/i.test(declared)) return { kind: 'text' };
  if (/BLOB/i.test(declared)) return isStrict ? { kind: 'bytes' } : { kind: 'any', holds: 'infinity', isBinary: true };
  if (declared === '' || (isStrict && /^ANY$/i.test(declared))) return { kind: 'any', holds: 'infinity' };
  if (/REAL|FLOA|DOUB/i.test(declared)) return { kind: 'double', holds: 'infinity' };
  return { kind: 'any', holds: 'infinity', readsNumbers: true, isBoolean: /^BOOL/i.test(declared) };
}

/** After DEFAULT, a name stands for its own text. */
function expressionOf(declared: string | null): string | undefined {
  if (declared === null || /^null$/i.test(declared)) return undefined;
  const [, mark, name] = /^(["`[])(.*)["`\]]$/s.exec(declared) ?? [];
  const isBare = /^(?!true$|false$|current_(?:date|time|timestamp)$)[a-z_\P{ASCII}][\w$\P{ASCII}]*$/iu.test(declared);
  const text = isBare ? declared : mark === '[' ? name : name?.replaceAll(mark + mark, mark);
  return text === undefined ? declared : `'${text.replaceAll("'", "''")}'`;
}

/**
 * A virtual table's hidden columns take commands and arguments, and store nothing. Only the older full-text tables,
 * which have a docid, keep that and a language.
 */
function storedColumns(rows: ColumnRow[], table: TableName): ColumnRow[] {
  const hasDocid = rows.some(({ name, hidden }) => hidden === 1 && name === 'docid');
  const isOwn = (name: string): boolean => name === '__langid' || name.toLowerCase() === table.name.toLowerCase();
  return rows.filter(({ name, hidden }) => hidden !== 1 || (hasDocid && !isOwn(name)));
}

function ask<Row>(db: Database, sql: string, { schema = 'main', name }: TableName): Row[] {
  return db.prepare<object, Row>(sql).all({ schema, name });
}

/** Finding its followers reads the keys of every table, so that is done only for a load that `updates`. */
export function describeTable(db: Database, name: TableName, updates = false): Table | undefined {
  const [relation] = ask<{ type: string; hasNoRowId: number; isStrict: number }>(db, RELATION, name);
  if (!relation) return undefined;
  const rows = storedColumns(ask<ColumnRow>(db, COLUMNS, name), name);
  const isVirtual = relation.type === 'virtual';
  const primary = rows.filter((row) => row.pk > 0).sort((a, b) => a.pk - b.pk);
  const isRowId = (row: ColumnRow): boolean =>
    row.pk > 0 && primary.length === 1 && /^integer$/i.test(row.type) && !relation.hasNoRowId;
  // An R*Tree has four-byte floats.
  const mayRound = (row: ColumnRow): boolean => isVirtual && /REAL/i.test(row.type);
  const followers = updates ? ask<TableName & { referred: string }>(db, FOLLOWERS, name) : [];
  const columns = rows.map(
    (row): SqliteColumn => ({
      name: row.name,
      // Null in an INTEGER PRIMARY KEY would become an invented id.
      rule: ruleOf(
        { ...kindOf(row.type, relation.isStrict === 1), isRequired: row.pk > 0, isUnchecked: mayRound(row) },
        row.type || 'any',
      ),
      lacksAffinity: isVirtual || relation.type === 'view',
      isNotNull: row.notnull === 1,
      isGenerated: row.hidden >= 2,
      isAutomatic: isRowId(row),
      followers: followers.filter(({ referred }) => referred === row.name),
      defaultValue: isRowId(row) ? 'NULL' : expressionOf(row.dflt_value),
    }),
  );
  const namesOf = (parts: { name: string }[]): string[] => parts.map((part) => part.name);
  const indexes = grouped(ask<{ key: string; name: string }>(db, UNIQUE_KEYS, name), (part) => part.key);
  const foreignKeys = grouped(ask<KeyRow>(db, FOREIGN_KEYS, name), (part) => part.id).map(
    (parts): ForeignKey => ({
      columns: namesOf(parts),
      parent: { schema: name.schema, name: parts[0].parent },
      parentColumns: parts.map((part) => part.parentName),
      isToItself: parts[0].isToItself === 1,
    }),
  );
  return {
    name,
    isView: relation.type === 'view',
    columns,
    primaryKey: namesOf(primary),
    uniqueKeys: [primary, ...indexes].map(namesOf),
    foreignKeys,
    hasTriggers: ask(db, TRIGGERS, name).length > 0,
    scratch: 'possible',
  };
}

/** A foreign key, by the table that holds it. */
export interface Reference extends TableName {
  columns: string[];
  isToItself: boolean;
}

export function referencesTo(db: Database, name: TableName): Reference[] {
  const rows = ask<TableName & { columns: string; isToItself: number }>(db, REFERENCES, name);
  return rows.map((row) => ({ ...row, columns: JSON.parse(row.columns), isToItself: row.isToItself === 1 }));
}
