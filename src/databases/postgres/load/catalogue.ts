// What PostgreSQL's catalogue says of a table.
import type { Client } from 'pg';
import { qualified, type TableName } from '../../dialect.js';
import type { ForeignKey, Table, TableColumn } from '../../load/loader.js';
import { integerOf, type Kind, ruleOf, type TableRule, timeText } from '../../load/rule.js';
import { quote } from '../index.js';

const RELATION = `
  SELECT c.relkind = 'v' AS "isView", c.relkind = 'v' OR row_security_active(c.oid) AS "refusesCopy",
    has_database_privilege(current_database(), 'TEMP') AS "hasScratch",
    (c.relhasrules AND c.relkind <> 'v') OR EXISTS (
      SELECT FROM pg_trigger g WHERE g.tgtype & 66 <> 0 AND g.tgtype & 1 <> 0 AND g.tgtype & 20 <> 0
        AND (g.tgrelid = c.oid OR c.relkind IN ('p', 'v'))) AS "hasTriggers"
  FROM pg_class c WHERE c.oid = to_regclass($1)`;

/** A domain is described by the type beneath it, and an enum, which takes only its exact labels, as text. */
const COLUMNS = `
  SELECT a.attname AS name, format_type(a.atttypid, a.atttypmod) AS label, a.attnotnull OR t.typnotnull AS "isNotNull",
    a.attgenerated <> '' AS "isGenerated", a.attidentity <> '' AS "isIdentity",
    coalesce(pg_get_expr(d.adbin, d.adrelid), pg_get_expr(t.typdefaultbin, 0), (
      SELECT format('nextval(%L::regclass)', name) FROM pg_get_serial_sequence($1, a.attname) name
      WHERE a.attidentity <> '' AND has_sequence_privilege(name, 'USAGE, UPDATE'))) AS "defaultValue",
    element.typdelim AS delimiter, CASE WHEN t.typtype = 'd' THEN t.typtypmod ELSE a.atttypmod END AS modifier,
    CASE WHEN held.typtype = 'e' OR held.typname = 'citext' THEN 'text'
      WHEN held.typnamespace = 'pg_catalog'::regnamespace THEN held.typname END AS type
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  JOIN pg_type base ON base.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
  LEFT JOIN pg_type element ON element.typarray = base.oid AND element.oid = base.typelem
  JOIN pg_type held ON held.oid = coalesce(element.oid, base.oid)
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  WHERE a.attrelid = to_regclass($1) AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`;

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
  SELECT DISTINCT nspname AS schema, relname AS name
  FROM pg_constraint JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE confrelid = to_regclass($1) AND conrelid <> confrelid AND conparentid = 0`;

interface ColumnRow extends Pick<TableColumn, 'name' | 'isNotNull' | 'isGenerated'> {
  label: string;
  isIdentity: boolean;
  defaultValue: string | null;
  /** Only an array has one. `type` and `modifier` are then its elements'. */
  delimiter: string | null;
  type: string | null;
  modifier: number;
}

const FAR_DATES = /^(?:[+-]?infinity|\d{4,7}-\d\d-\d\d BC|\d{5,7}-\d\d-\d\d)$/i;
const farTimes = (decimals: number): RegExp =>
  new RegExp(`^(?:[+-]?infinity$|(?=\\d{5}|.* BC$)\\d+-\\d\\d-\\d\\d(?![^.]*\\.\\d{${decimals}}0*[1-9]))`, 'i');

function kindOf(type: string | null, modifier: number): Kind {
  const isSized = modifier >= 0;
  const size = isSized ? modifier - 4 : undefined;
  const decimals = isSized ? modifier : 6;
  const digits = size === undefined ? {} : { precision: size >> 16, scale: (size << 21) >> 21 };
  const kinds: Record<string, () => Kind> = {
    int2: () => ({ ...integerOf(16), binary: { width: 2 } }),
    int4: () => ({ ...integerOf(32), binary: { width: 4 } }),
    int8: () => ({ kind: 'integer', binary: { width: 8 } }),
    float4: () => ({ kind: 'double', holds: 'all', isSingle: true, binary: { width: 4 } }),
    float8: () => ({ kind: 'double', holds: 'all', binary: { width: 8 } }),
    numeric: () => ({ kind: 'decimal', holds: 'all', ...digits, binary: {} }),
    money: () => ({ kind: 'decimal', scale: 2, ownText: /^[-(]?\p{Sc}[\d,]+\.\d\d\)?$/u }),
    bool: () => ({ kind: 'boolean', binary: { width: 1 } }),
    date: () => ({ kind: 'date', ownText: FAR_DATES, binary: {} }),
    time: () => ({ kind: 'time', scale: decimals, ownText: timeText(decimals), binary: {} }),
    timestamp: () => ({ ...kinds.timestamptz(), isZoneless: true }),
    timestamptz: () => ({ kind: 'timestamp', scale: decimals, ownText: farTimes(decimals), binary: {} }),
    json: () => ({ kind: 'json', binary: {} }),
    jsonb: () => ({ kind: 'json', binary: { isVersioned: true } }),
    bytea: () => ({ kind: 'bytes', binary: {} }),
    uuid: () => ({ kind: 'uuid', ownText: /^\{?(?:[\da-f]{4}-?){8}\}?$/i, binary: {} }),
    text: () => ({ kind: 'text', binary: {} }),
    varchar: () => ({ kind: 'text', maxCharacters: size, binary: {} }),
    bpchar: () => ({ kind: 'text', maxCharacters: size, trims: isSized, pads: true, binary: {} }),
  };
  return type !== null && Object.hasOwn(kinds, type) ? kinds[type]() : { kind: 'text', isUnchecked: true };
}

function ruleFor({ type, modifier, delimiter, label }: ColumnRow): TableRule {
  const kind = kindOf(type, modifier);
  if (delimiter === null) return ruleOf(kind, label);
  // The elements of a list are checked, but not those of text such as {1.005}.
  const isUnchecked = kind.isUnchecked || kind.isSingle || modifier >= 0;
  return ruleOf({ kind: 'text', isUnchecked, array: { element: ruleOf(kind, label), delimiter } }, label);
}

function columnOf(row: ColumnRow): TableColumn {
  const { name, isNotNull, isGenerated, isIdentity, defaultValue } = row;
  const isAutomatic = isIdentity || /^nextval\('(?:[^']|'')*'::regclass\)$/.test(defaultValue ?? '');
  return { name, rule: ruleFor(row), isNotNull, isGenerated, isAutomatic, defaultValue: defaultValue ?? undefined };
}

export interface PostgresTable extends Table {
  refusesCopy: boolean;
}

/** Only INSERT can upsert. It takes binary rows from a scratch table, and else needs them as text. */
export async function describeTable(
  client: Client,
  name: TableName,
  upserts: boolean,
): Promise<PostgresTable | undefined> {
  const ask = async <Row>(sql: string): Promise<Row[]> => (await client.query(sql, [qualified(name, quote)])).rows;
  const [relation] = await ask<Record<'isView' | 'refusesCopy' | 'hasScratch' | 'hasTriggers', boolean>>(RELATION);
  if (!relation) return undefined;
  const { hasScratch, ...facts } = relation;
  const needsInsert = upserts || facts.refusesCopy;
  const columns = (await ask<ColumnRow>(COLUMNS)).map(columnOf);
  if (needsInsert && !hasScratch) for (const { rule } of columns) rule.binary = undefined;
  const keys = await ask<{ isPrimary: boolean; columns: string[] }>(UNIQUE_KEYS);
  const scratch = needsInsert ? 'quicker' : 'possible';
  return {
    ...facts,
    name,
    columns,
    primaryKey: keys.find((key) => key.isPrimary)?.columns ?? [],
    uniqueKeys: keys.map((key) => key.columns),
    foreignKeys: await ask<ForeignKey>(FOREIGN_KEYS),
    scratch: hasScratch ? scratch : 'impossible',
  };
}

export async function referrersOf(client: Client, name: TableName): Promise<TableName[]> {
  return (await client.query<TableName>(REFERRERS, [qualified(name, quote)])).rows;
}
