// What the catalogue of MySQL or MariaDB says of a table.
import type { RowDataPacket } from 'mysql2';
import type { TableName } from '../../dialect.js';
import type { Table, TableColumn } from '../../load/loader.js';
import { fractionOf, integerOf, type Kind, ruleOf, timeText } from '../../load/rule.js';
import { grouped } from '../../load/sql.js';
import { quote } from '../index.js';
import { labelsOf } from './labels.js';
import { referencesTo, referrerOf } from './references.js';
import { ask, isDenied, quoteTable, type Server } from './server.js';
import { IS_THE_TABLE, lacksTransactions, tablesBeneath } from './views.js';

const RELATION = `
  SELECT table_type AS type, e.transactions AS transactions
  FROM information_schema.tables t LEFT JOIN information_schema.engines e ON e.engine = t.engine WHERE ${IS_THE_TABLE}`;

const COLUMNS = `
  SELECT column_name AS name, data_type AS type, column_type AS label, extra AS extra, is_nullable AS nullable,
    numeric_precision AS digits, numeric_scale AS scale, datetime_precision AS decimals,
    character_maximum_length AS characters, column_default AS \`default\`
  FROM information_schema.columns WHERE ${IS_THE_TABLE} ORDER BY ordinal_position`;

const UNIQUE_KEYS = `
  SELECT index_name AS \`key\`, column_name AS name, sub_part AS prefix FROM information_schema.statistics
  WHERE ${IS_THE_TABLE} AND non_unique = 0 ORDER BY seq_in_index`;

/** MariaDB's json is another name for longtext with this check. */
const JSON_CHECKS = `
  SELECT check_clause AS clause FROM information_schema.check_constraints
  WHERE constraint_schema = coalesce(?, database()) AND table_name = ?`;

const INTEGER_BITS: Record<string, number> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
/** A zero for the month or the day, which these servers store as it is. */
const zeroDate = (time: string): RegExp => new RegExp(`^\\d{4}-(?:00-\\d\\d|\\d\\d-00)(?: ${time})?$`);

function kindOf(column: RowDataPacket): Kind {
  const [type, label] = [String(column.type), String(column.label)];
  const scale = column.scale === null ? undefined : Number(column.scale);
  const decimals = Number(column.decimals);
  if (type in INTEGER_BITS)
    return { ...integerOf(INTEGER_BITS[type], /unsigned/.test(label)), isBoolean: /^tinyint\(1\)/.test(label) };
  if (type === 'bit') return { ...integerOf(Number(column.digits), true), isBoolean: label === 'bit(1)' };
  if (type === 'year') return { kind: 'integer', isUnchecked: true };
  if (type === 'double' || type === 'float') return { kind: 'double', isSingle: type === 'float', scale };
  if (type === 'decimal') return { kind: 'decimal', precision: Number(column.digits), scale };
  if (type === 'date') return { kind: 'date', ownText: zeroDate(`00:00:00${fractionOf(0)}`) };
  if (type === 'time') return { kind: 'time', scale: decimals, ownText: timeText(decimals) };
  if (type === 'datetime' || type === 'timestamp')
    return {
      kind: 'timestamp',
      scale: decimals,
      isZoneless: type === 'datetime',
      ownText: zeroDate(`[\\d:]{8}${fractionOf(decimals)}`),
    };
  if (type === 'json') return { kind: 'json', roundsJson: true };
  // A geometry's bytes are its SRID and its WKB.
  if (/blob|binary|^vector|^geom|point$|linestring$|polygon$/.test(type))
    return { kind: 'bytes', isUnchecked: type === 'binary' };
  if (type === 'enum') return { kind: 'text', choices: column.labels, isUnchecked: column.labels === undefined };
  if (type === 'char') return { kind: 'text', maxCharacters: Number(column.characters), trims: true, pads: true };
  if (type === 'varchar') return { kind: 'text', maxCharacters: Number(column.characters) };
  return { kind: 'text', isUnchecked: !/text$|^uuid$/.test(type) };
}

function columnOf(column: RowDataPacket, jsonChecks: string[], isMariadb: boolean): TableColumn {
  const name = String(column.name);
  const isJson = column.type === 'longtext' && jsonChecks.includes(`json_valid(${quote(name)})`);
  const isAutomatic = /auto_increment/.test(column.extra);
  const isNotNull = column.nullable === 'NO';
  // In place of null, these would get an invented id or the present time.
  const isRequired = isAutomatic || (column.type === 'timestamp' && isNotNull);
  const hasDefault = column.default !== null && !(isMariadb && column.default === 'NULL');
  return {
    name,
    rule: ruleOf(
      { ...(isJson ? { kind: 'json' } : kindOf(column)), isRequired, numbersNull: isAutomatic },
      String(column.label),
    ),
    isNotNull,
    isAutomatic,
    isGenerated: /(?:VIRTUAL|STORED|PERSISTENT) GENERATED/i.test(column.extra),
    defaultValue: hasDefault ? String(column.default) : undefined,
  };
}

/** A scratch table has no keys. */
export interface MysqlTable extends Table {
  /** A unique key holds only the start of a column's values. */
  hasPrefixKey?: boolean;
}

async function unfitnessOfView(server: Server, name: TableName, column: string): Promise<string | undefined> {
  // A join of one table with transactions and one without shows only in the view's definition.
  const tables = await tablesBeneath(server, name);
  const engines = await Promise.all(tables.map((table) => ask(server, RELATION, table)));
  const isUnfit =
    engines.some(([relation]) => relation?.transactions === 'NO') || (await lacksTransactions(server, name, column));
  if (!isUnfit) return undefined;
  return `The engine of the table beneath the view ${name.name} cannot undo a failed write. Convert it to InnoDB.`;
}

/** A view's column is taken for the one of its name beneath it. */
async function addFollowers(server: Server, table: Table): Promise<void> {
  const { name, columns, uniqueKeys, isView } = table;
  const isShown = ({ referred }: { referred: string }): boolean => columns.some((column) => column.name === referred);
  // Only a user who may read the whole database is told that it has no such table.
  const seesFew = await isDenied(server, `SELECT 1 FROM ${quoteTable({ ...name, name: 'rowmill_none' })}`);
  for (const column of columns) column.mayBeFollowed = seesFew && (isView || uniqueKeys.flat().includes(column.name));
  for (const reference of await referencesTo(server, name)) {
    if (reference.isToItself || !reference.actsOnUpdate) continue;
    if (!reference.columns.every(isShown)) for (const column of columns) column.mayBeFollowed = true;
    const referrer = await referrerOf(server, reference);
    for (const column of columns.filter(({ name }) => reference.columns.some(({ referred }) => referred === name)))
      column.followers = [...(column.followers ?? []), referrer];
  }
}

/** No transaction may be open. */
export async function describeTable(
  server: Server,
  name: TableName,
  updates: boolean,
): Promise<MysqlTable | undefined> {
  const { isMariadb } = server;
  const [relation] = await ask(server, RELATION, name);
  if (!relation) return undefined;
  const columns = await ask(server, COLUMNS, name);
  for (const column of columns.filter(({ type }) => type === 'enum'))
    column.labels = await labelsOf(server, name, String(column.name), String(column.label));
  const mayHaveJson = isMariadb && columns.some(({ type }) => type === 'longtext');
  const checks = mayHaveJson ? (await ask(server, JSON_CHECKS, name)).map(({ clause }) => String(clause)) : [];
  const keys = grouped(await ask(server, UNIQUE_KEYS, name), (part) => part.key);
  const namesOf = (parts: RowDataPacket[] = []): string[] => parts.map((part) => String(part.name));
  const unfit = `The engine of the table ${name.name} cannot undo a failed write. Convert it to InnoDB.`;
  const table: MysqlTable = {
    name,
    isView: relation.type === 'VIEW',
    columns: columns.map((column) => columnOf(column, checks, isMariadb)),
    primaryKey: namesOf(keys.find(([{ key }]) => key === 'PRIMARY')),
    uniqueKeys: keys.map(namesOf),
    hasPrefixKey: keys.flat().some(({ prefix }) => prefix !== null),
    // These servers check a foreign key row by row, and their triggers cannot drop a row.
    foreignKeys: [],
    hasTriggers: false,
    scratch: 'possible',
    unfit: relation.transactions === 'NO' ? unfit : undefined,
  };
  if (table.isView && columns.length > 0) table.unfit = await unfitnessOfView(server, name, String(columns[0].name));
  if (updates) await addFollowers(server, table);
  return table;
}
