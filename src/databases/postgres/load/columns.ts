// What PostgreSQL's catalogue says of a table's columns, and of those that lie beneath a view's.
import type { Client } from 'pg';
import type { Referrer, Sequence, TableColumn } from '../../load/loader.js';
import { type ColumnType, ruleFor } from './types.js';

/** For the table `c`. */
export const IS_HIDDEN = `NOT (has_any_column_privilege(c.oid, 'SELECT') AND has_schema_privilege(c.relnamespace, 'USAGE'))
  OR row_security_active(c.oid)`;

/** The type beneath all domains and one array, with the modifier that the nearest of them gives it. */
const HELD_TYPE = `
  WITH RECURSIVE layers (depth, type, modifier, delimiter) AS (
    SELECT 0, a.atttypid, a.atttypmod, NULL::"char"
    UNION ALL SELECT depth + 1, coalesce(element.oid, t.typbasetype), greatest(modifier, t.typtypmod), coalesce(delimiter, element.typdelim)
    FROM layers JOIN pg_type t ON t.oid = type
    LEFT JOIN pg_type element ON element.oid = t.typelem AND element.typarray = t.oid AND delimiter IS NULL
    WHERE t.typtype = 'd' OR element.oid IS NOT NULL)
  SELECT * FROM layers ORDER BY depth DESC LIMIT 1`;

/** The sequence of an identity, which for a partition is its root's, or the one that the column's default calls. */
const SEQUENCE = `
  SELECT seqrelid AS oid, seqincrement AS step FROM pg_sequence WHERE seqrelid IN (
    SELECT objid FROM pg_depend JOIN pg_attribute owner ON owner.attrelid = refobjid AND owner.attnum = refobjsubid
    WHERE classid = 'pg_class'::regclass AND refclassid = classid AND deptype = 'i'
      AND refobjid = coalesce(pg_partition_root(a.attrelid), a.attrelid) AND owner.attname = a.attname
    UNION SELECT refobjid FROM pg_depend WHERE classid = 'pg_attrdef'::regclass AND objid = d.oid) LIMIT 1`;

const FOLLOWERS = `
  SELECT json_agg(json_build_object('schema', nspname, 'name', relname, 'isHidden', ${IS_HIDDEN}))
  FROM pg_constraint JOIN pg_class c ON c.oid = conrelid JOIN pg_namespace n ON n.oid = relnamespace
  WHERE confrelid = a.attrelid AND conrelid <> confrelid AND a.attnum = ANY (confkey) AND confupdtype IN ('c', 'n', 'd')
    AND pg_partition_root(conrelid) IS DISTINCT FROM a.attrelid`;

/** An enum, which takes only its exact labels, is described as text. */
const COLUMNS = `
  SELECT a.attname AS name, a.attnum AS number, format_type(a.atttypid, a.atttypmod) AS label,
    a.attnotnull OR t.typnotnull AS "isNotNull", a.attgenerated <> '' AS "isGenerated",
    a.attidentity <> '' AS "isIdentity", a.attidentity = 'a' AS "isFixed",
    coalesce(pg_get_expr(d.adbin, d.adrelid), pg_get_expr(t.typdefaultbin, 0),
      CASE WHEN a.attidentity <> '' AND has_sequence_privilege(s.oid, 'USAGE, UPDATE')
        THEN format('nextval(%L::regclass)', s.oid::regclass) END) AS "defaultValue",
    CASE WHEN s.oid IS NOT NULL THEN json_build_object('name', s.oid::regclass::text, 'step', s.step::text) END AS sequence,
    json_build_object('table', a.attrelid::regclass::text, 'column', quote_ident(a.attname)) AS place,
    has_column_privilege(a.attrelid, a.attnum, 'SELECT') AS "isReadable", (${FOLLOWERS}) AS followers,
    CASE WHEN t.typtype = 'd' THEN t.oid END AS domain, layer.delimiter, layer.modifier,
    CASE WHEN held.typtype = 'e' OR held.typname = 'citext' THEN 'text'
      WHEN held.typnamespace = 'pg_catalog'::regnamespace THEN held.typname END AS type,
    CASE WHEN held.typname = 'money' THEN ARRAY[1234567::money::text, (-1234567)::money::text] END AS amounts
  FROM pg_attribute a JOIN pg_type t ON t.oid = a.atttypid
  CROSS JOIN LATERAL (${HELD_TYPE}) layer JOIN pg_type held ON held.oid = layer.type
  LEFT JOIN pg_attrdef d ON d.adrelid = a.attrelid AND d.adnum = a.attnum
  LEFT JOIN LATERAL (${SEQUENCE}) s ON true
  WHERE a.attrelid = $1 AND a.attnum > 0 AND NOT a.attisdropped ORDER BY a.attnum`;

const VIEW_QUERY = `SELECT ev_action AS tree FROM pg_rewrite WHERE ev_class = $1 AND ev_type = '1'`;

interface ColumnRow extends ColumnType, Pick<TableColumn, 'name' | 'isNotNull' | 'isGenerated'> {
  number: number;
  isIdentity: boolean;
  isFixed: boolean;
  defaultValue: string | null;
  sequence: Pick<Sequence, 'name' | 'step'> | null;
  /** Where its values are read, and whether the user may read them there. */
  place: Pick<Sequence, 'table' | 'column'>;
  isReadable: boolean;
  followers: Referrer[] | null;
  domain: number | null;
}

export interface PostgresColumn extends TableColumn {
  /** The OID of its type, if that is a domain. */
  domain?: number;
}

function isNumbered({ isIdentity, defaultValue }: ColumnRow): boolean {
  return isIdentity || /^nextval\('(?:[^']|'')*'::regclass\)$/.test(defaultValue ?? '');
}

function columnOf(row: ColumnRow): PostgresColumn {
  const { name, isNotNull, isGenerated, isFixed, defaultValue, followers, sequence, domain } = row;
  return {
    name,
    rule: ruleFor(row),
    isNotNull,
    isGenerated,
    isFixed,
    isAutomatic: isNumbered(row),
    defaultValue: defaultValue ?? undefined,
    followers: followers ?? undefined,
    sequence: sequence ? { ...sequence, ...row.place } : undefined,
    domain: domain ?? undefined,
  };
}

/**
 * For each column of a view that only shows another: its number, that one's table, and its number there. No catalogue
 * has these but the view's parsed query, in which the outermost list of results is two braces deep.
 */
function originsIn(tree: string): number[][] {
  let depth = 0;
  const origins: number[][] = [];
  const marks =
    /\\.|[{}]|:resno (\d+) :resname \S*(?:\\ \S*)* :ressortgroupref \d+ :resorigtbl (\d+) :resorigcol (\d+)/gs;
  for (const [mark, ...numbers] of tree.matchAll(marks)) {
    if (mark === '{') depth++;
    else if (mark === '}') depth--;
    else if (depth === 2 && Number(numbers[1]) > 0) origins.push(numbers.map(Number));
  }
  return origins;
}

async function rowsOf(client: Client, oid: number, above: number[] = []): Promise<ColumnRow[]> {
  const { rows } = await client.query<ColumnRow>(COLUMNS, [oid]);
  for (const row of rows) if (!isNumbered(row) && row.defaultValue !== null) row.sequence = null;
  const [view] = (await client.query<{ tree: string }>(VIEW_QUERY, [oid])).rows;
  const origins = view && !above.includes(oid) ? originsIn(view.tree) : [];
  for (const table of new Set(origins.map(([, of]) => of))) {
    const beneath = await rowsOf(client, table, [...above, oid]);
    for (const [own, , theirs] of origins.filter(([, of]) => of === table)) {
      const [row, source] = [rows[own - 1], beneath.find(({ number }) => number === theirs)];
      if (row && source) inherit(row, source);
    }
  }
  return rows;
}

/** A view's column is written to the one beneath it, and so has that one's sequence and bonds. */
function inherit(row: ColumnRow, source: ColumnRow): void {
  row.isFixed = source.isFixed;
  row.followers = source.followers;
  row.sequence ??= source.sequence;
  // The view may hide some of the ids, so it stands in only for a table that the user cannot read.
  if (source.sequence && source.isReadable) Object.assign(row, { place: source.place, isReadable: true });
}

export async function columnsOf(client: Client, oid: number): Promise<PostgresColumn[]> {
  return (await rowsOf(client, oid)).map(columnOf);
}
