// What PostgreSQL's catalogue says of a table.
import type { Client } from 'pg';
import { qualified, type TableName } from '../../dialect.js';
import type { ForeignKey, Referrer, Table } from '../../load/loader.js';
import { quote } from '../index.js';
import { columnsOf, IS_HIDDEN } from './columns.js';

/** COPY refuses a view and row-level security, and passes over rules. */
const RELATION = `
  SELECT c.oid, nspname AS schema, c.relkind = 'v' AS "isView", row_security_active(c.oid) AS "hasPolicies",
    c.relkind = 'v' OR row_security_active(c.oid)
      OR EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type = '3') AS "refusesCopy",
    c.relkind = 'p' AND EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid) AS "hasPartitions",
    has_database_privilege(current_database(), 'TEMP') AS "hasScratch",
    (SELECT relname FROM pg_inherits JOIN pg_class p ON p.oid = inhparent WHERE inhrelid = c.oid LIMIT 1) AS parent,
    EXISTS (SELECT FROM pg_rewrite WHERE ev_class = c.oid AND ev_type <> '1') OR EXISTS (
      SELECT FROM pg_trigger g WHERE g.tgtype & 66 <> 0 AND g.tgtype & 1 <> 0 AND g.tgtype & 20 <> 0
        AND (g.tgrelid = c.oid OR c.relkind IN ('p', 'v'))) AS "hasTriggers"
  FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = to_regclass($1)`;

/**
 * The tables that hold the rows of $1: itself, those beneath a view, partitions and heirs. An heir is a table in its
 * own right, unless it is a partition of the old sort: it adds a check and no column, and its parent routes rows.
 */
export const REACH = `
  WITH RECURSIVE reach (oid, is_own) AS (
    SELECT to_regclass($1)::oid, true
    UNION SELECT next.oid, is_own AND is_part FROM reach JOIN pg_class c USING (oid), LATERAL (
      SELECT refobjid, true FROM pg_rewrite r JOIN pg_depend ON classid = 'pg_rewrite'::regclass AND objid = r.oid
      WHERE ev_class = c.oid AND ev_type = '1' AND c.relkind = 'v' AND refclassid = 'pg_class'::regclass
      UNION ALL SELECT inhrelid, c.relkind = 'p' OR (
        (c.relhasrules OR EXISTS (SELECT FROM pg_trigger WHERE tgrelid = c.oid AND tgtype & 7 = 7))
        AND EXISTS (SELECT FROM pg_constraint WHERE conrelid = inhrelid AND contype = 'c' AND coninhcount = 0)
        AND NOT EXISTS (SELECT FROM pg_attribute WHERE attrelid = inhrelid AND attnum > 0 AND attinhcount = 0 AND NOT attisdropped))
      FROM pg_inherits WHERE inhparent = c.oid) next (oid, is_part))`;

const namesOf = (numbers: string, table: string): string => `ARRAY(
  SELECT attname::text FROM unnest(${numbers}) WITH ORDINALITY k(number, place)
  JOIN pg_attribute ON attrelid = ${table} AND attnum = number ORDER BY place)`;

const UNIQUE_KEYS = `
  SELECT indisprimary AS "isPrimary", ${namesOf('(indkey::int2[])[0:indnkeyatts - 1]', 'indrelid')} AS columns
  FROM pg_index WHERE indrelid = to_regclass($1) AND indisunique AND indpred IS NULL AND indexprs IS NULL`;

const FOREIGN_KEYS = `
  SELECT ${namesOf('conkey', 'conrelid')} AS columns, ${namesOf('confkey', 'confrelid')} AS "parentColumns",
    json_build_object('schema', nspname, 'name', relname) AS parent, conrelid = confrelid AS "isToItself"
  FROM pg_constraint JOIN pg_class c ON c.oid = confrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE conrelid = to_regclass($1) AND contype = 'f' AND conparentid = 0`;

const REFERRERS = `
  SELECT DISTINCT nspname AS schema, relname AS name, ${IS_HIDDEN} AS "isGuarded"
  FROM pg_constraint JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE confrelid = to_regclass($1) AND conrelid <> confrelid AND conparentid = 0`;

/** SET CONSTRAINTS goes by name, so a name that an undeferred constraint shares is left out. */
const DEFERRED = `${REACH}
  SELECT DISTINCT format('%I.%I', nspname, conname) AS name, CASE
    WHEN contype <> 'f' THEN 'unique'
    WHEN coalesce(pg_partition_root(conrelid), conrelid) <> coalesce(pg_partition_root(confrelid), confrelid) THEN 'parent'
    ELSE 'own parent' END AS kind
  FROM reach JOIN pg_constraint k ON conrelid = reach.oid JOIN pg_namespace n ON n.oid = connamespace
  WHERE condeferred AND contype IN ('f', 'p', 'u', 'x') AND has_schema_privilege(n.oid, 'USAGE')
    AND NOT EXISTS (SELECT FROM pg_constraint WHERE conname = k.conname AND connamespace = n.oid AND NOT condeferred)`;

type Relation = Record<
  'isView' | 'refusesCopy' | 'hasPolicies' | 'hasScratch' | 'hasTriggers' | 'hasPartitions',
  boolean
> & {
  oid: number;
  schema: string;
  parent: string | null;
};

/** A scratch table has none of these. */
export interface PostgresTable extends Table {
  refusesCopy?: boolean;
  hasPolicies?: boolean;
  /** The keys that wait for the commit, by their names as SQL. */
  deferred?: { name: string; kind: 'unique' | 'parent' | 'own parent' }[];
}

/** Only INSERT can upsert. It takes binary rows from a scratch table, and else needs them as text. */
export async function describeTable(
  client: Client,
  name: TableName,
  upserts: boolean,
): Promise<PostgresTable | undefined> {
  const ask = async <Row>(sql: string): Promise<Row[]> => (await client.query(sql, [qualified(name, quote)])).rows;
  const [relation] = await ask<Relation>(RELATION);
  if (!relation) return undefined;
  const { oid, schema, parent, hasScratch, ...facts } = relation;
  const needsInsert = upserts || facts.refusesCopy;
  const columns = await columnsOf(client, oid);
  if (needsInsert && !hasScratch) for (const { rule } of columns) rule.binary = undefined;
  const keys = await ask<{ isPrimary: boolean; columns: string[] }>(UNIQUE_KEYS);
  const scratch = needsInsert ? 'quicker' : 'possible';
  return {
    ...facts,
    name: { schema, name: name.name },
    parent: parent ?? undefined,
    columns,
    primaryKey: keys.find((key) => key.isPrimary)?.columns ?? [],
    uniqueKeys: keys.map((key) => key.columns),
    foreignKeys: await ask<ForeignKey>(FOREIGN_KEYS),
    deferred: await ask(DEFERRED),
    scratch: hasScratch ? scratch : 'impossible',
  };
}

/** Those that the user cannot see into are left to the guard in `emptyTable`. */
export async function referrersOf(client: Client, name: TableName): Promise<Referrer[]> {
  return (await client.query<Referrer>(REFERRERS, [qualified(name, quote)])).rows;
}
