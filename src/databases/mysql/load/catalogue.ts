// What the catalogue of MySQL or MariaDB says of a table.
import type { RowDataPacket } from 'mysql2';
import type { TableName } from '../../dialect.js';
import type { Table, TableColumn } from '../../load/loader.js';
import { fractionOf, integerOf, type Kind, ruleOf, timeText } from '../../load/rule.js';
import { grouped } from '../../load/sql.js';
import { type MysqlConnection, quote } from '../index.js';

const IS_THE_TABLE = 'table_schema = coalesce(?, database()) AND table_name = ?';

const RELATION = `
  SELECT table_type AS type, e.transactions AS transactions
  FROM information_schema.tables t LEFT JOIN information_schema.engines e ON e.engine = t.engine WHERE ${IS_THE_TABLE}`;

const COLUMNS = `
  SELECT column_name AS name, data_type AS type, column_type AS label, extra AS extra, is_nullable AS nullable,
    numeric_precision AS digits, numeric_scale AS scale, datetime_precision AS decimals,
    character_maximum_length AS characters, column_default AS \`default\`
  FROM information_schema.columns WHERE ${IS_THE_TABLE} ORDER BY ordinal_position`;

const UNIQUE_KEYS = `
  SELECT index_name AS \`key\`, column_name AS name FROM information_schema.statistics
  WHERE ${IS_THE_TABLE} AND non_unique = 0 ORDER BY seq_in_index`;

/** MariaDB's json is another name for longtext with this check. */
const JSON_CHECKS = `
  SELECT check_clause AS clause FROM information_schema.check_constraints
  WHERE constraint_schema = coalesce(?, database()) AND table_name = ?`;

const REFERRERS = `
  SELECT DISTINCT constraint_schema AS \`schema\`, table_name AS name FROM information_schema.referential_constraints
  WHERE unique_constraint_schema = coalesce(?, database()) AND referenced_table_name = ?
    AND (constraint_schema, table_name) <> (unique_constraint_schema, referenced_table_name)`;

const INTEGER_BITS: Record<string, number> = { tinyint: 8, smallint: 16, mediumint: 24, int: 32, bigint: 64 };
/** A zero for the month or the day, which these servers store as it is. */
const zeroDate = (time: string): RegExp => new RegExp(`^\\d{4}-(?:00-\\d\\d|\\d\\d-00)(?: ${time})?$`);

function choicesOf(label: string): string[] {
  const unescaped = (choice: string): string =>
    choice.replace(/''|\\(.)/g, (_, letter = "'") => ({ n: '\n', r: '\r', 0: '\0' })[letter as 'n'] ?? letter);
  return Array.from(label.matchAll(/'((?:[^']|'')*)'/g), ([, choice]) => unescaped(choice));
}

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
  if (/blob|binary|^geom|point$|linestring$|polygon$/.test(type))
    return { kind: 'bytes', isUnchecked: type === 'binary' };
  if (type === 'enum') return { kind: 'text', choices: choicesOf(label) };
  if (/char$/.test(type)) return { kind: 'text', maxCharacters: Number(column.characters), trims: type === 'char' };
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

function ask(connection: MysqlConnection, sql: string, { schema, name }: TableName): Promise<RowDataPacket[]> {
  return connection.send(connection.client.format(sql, [schema ?? null, name]));
}

export async function describeTable(
  connection: MysqlConnection,
  name: TableName,
  isMariadb: boolean,
): Promise<Table | undefined> {
  const [relation] = await ask(connection, RELATION, name);
  if (!relation) return undefined;
  const columns = await ask(connection, COLUMNS, name);
  const mayHaveJson = isMariadb && columns.some(({ type }) => type === 'longtext');
  const checks = mayHaveJson ? (await ask(connection, JSON_CHECKS, name)).map(({ clause }) => String(clause)) : [];
  const keys = grouped(await ask(connection, UNIQUE_KEYS, name), (part) => part.key);
  const namesOf = (parts: RowDataPacket[] = []): string[] => parts.map((part) => String(part.name));
  const unfit = `The engine of the table ${name.name} cannot undo a failed write. Convert it to InnoDB.`;
  return {
    name,
    isView: relation.type === 'VIEW',
    columns: columns.map((column) => columnOf(column, checks, isMariadb)),
    primaryKey: namesOf(keys.find(([{ key }]) => key === 'PRIMARY')),
    uniqueKeys: keys.map(namesOf),
    // These servers check a foreign key row by row, and their triggers cannot drop a row.
    foreignKeys: [],
    hasTriggers: false,
    scratch: 'possible',
    unfit: relation.transactions === 'NO' ? unfit : undefined,
  };
}

export async function referrersOf(connection: MysqlConnection, table: TableName): Promise<TableName[]> {
  return (await ask(connection, REFERRERS, table)).map(({ schema, name }) => ({ schema, name }));
}
