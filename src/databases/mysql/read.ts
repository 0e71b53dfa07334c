// Runs a query as MySQL's own client would: in the server's time zone and SQL mode, and with an eye on its warnings.
import type { RowDataPacket } from 'mysql2';
import { quoted } from '../../errors/wording.js';
import type { ReadWarn } from '../../parse/input.js';
import { qualified, type TableName } from '../dialect.js';
import type { Page, Query, ReadRequest, ResultContext } from '../read/result.js';
import { findTable, selectFrom, type Table, type TableShape } from '../read/table.js';
import { ServerMessages } from '../read/values.js';
import { TIMESTAMP } from './columns.js';
import { Execution, type Prepared } from './execution.js';
import type { MysqlConnection } from './index.js';
import { quote } from './names.js';
import { valuesOf } from './parameters.js';
import { type Zone, zoneOf } from './zone.js';

/** GROUP_CONCAT cut a value, a value was over max_allowed_packet or could not be unpacked, or the rows stop early. */
const CUT_SHORT = [1256, 1260, 1301, 1931];
/** The user lacks a right to a table, or to a column. */
const DENIED = [1142, 1143];
/** A query that only names columns of one table. No time zone can change its rows. */
const WHOLE_TABLE =
  /^\s*select\s+(?:\*|(?!.*(?:current_|localtime))[\w`\s,]+?)\s+from\s+([\w.`]+)(?:\s+order\s+by\s[\w`\s,]+)?\s*$/is;

const SHAPE = `
  SELECT c.column_name AS name, c.column_key AS role, c.data_type AS type, t.table_type AS kind
  FROM information_schema.columns c, information_schema.tables t
  WHERE c.table_schema = coalesce(?, database()) AND c.table_name = ?
    AND t.table_schema = coalesce(?, database()) AND t.table_name = ? ORDER BY c.ordinal_position`;

async function checkWarnings(connection: MysqlConnection, warn: ReadWarn, results: number): Promise<void> {
  const warnings = await connection.send<RowDataPacket[]>('SHOW WARNINGS');
  const cut = warnings.find(({ Code, Message }) => CUT_SHORT.includes(Code) || /may be incomplete/.test(Message));
  if (cut) {
    const advice =
      "Raise the server's limit, such as group_concat_max_len, max_allowed_packet or max_recursive_iterations";
    throw new Error(`the server cut its result short: ${cut.Message.replace(/\.$/, '')}. ${advice}`);
  }
  const messages = new ServerMessages();
  if (results > 1) messages.add(`the statement has ${results} results, and only the first is read`);
  if (warnings.length > 0) {
    const [{ count }] = await connection.send<RowDataPacket[]>('SELECT @@warning_count AS count');
    if (count > warnings.length)
      messages.add(`${count - warnings.length} warnings were not kept, and may tell of a cut`);
  }
  for (const { Message } of warnings) messages.add(Message);
  messages.tell(warn);
}

export async function shapeOf(
  connection: MysqlConnection,
  { schema, name }: TableName,
): Promise<TableShape | undefined> {
  const rows = await connection.send<RowDataPacket[]>({
    sql: SHAPE,
    values: [schema ?? null, name, schema ?? null, name],
  });
  const [key, other] = rows.filter(({ role }) => role === 'PRI');
  const integerKey = key && !other && /int$/.test(key.type) && key.type !== 'point' ? key.name : undefined;
  return rows[0] && { columns: rows.map((row) => row.name), integerKey, isView: /VIEW/.test(rows[0].kind) };
}

/** The catalogue shows a user only the columns that they have a right to, but `*` asks for all. */
async function warnOfUnseenColumns(connection: MysqlConnection, { name }: Table, warn: ReadWarn): Promise<void> {
  const all = `SELECT * FROM ${qualified(name, quote)}`;
  const errno = await connection
    .perform((done) => connection.client.prepare(all, done as never))
    .then(
      () => 0,
      (error: { errno?: number }) => error.errno,
    );
  if (!DENIED.includes(Number(errno))) return;
  const problem = `The table ${quoted(name.name)} has columns that this user may not read, and they are left out.`;
  warn('server', `${problem} Have the right granted, or list those that you want in \`fields\`.`);
}

/** A table is read in UTC, where no time comes twice. A view may compute with the server's zone, and so keeps it. */
async function queryOf(
  connection: MysqlConnection,
  request: ReadRequest,
  { fields, warn }: ResultContext,
): Promise<Query> {
  const useUtc = (): Promise<void> => connection.send("SET time_zone = '+00:00'");
  if ('sql' in request) {
    const name = WHOLE_TABLE.exec(request.sql)?.[1].replaceAll('`', '');
    const table = name && (await findTable(connection, name).catch(() => undefined));
    if (table && !table.isView) await useUtc();
    return request;
  }
  const table = await findTable(connection, request.table);
  if (!table.isView) await useUtc();
  if (!fields?.every((field) => table.columns.includes(field))) await warnOfUnseenColumns(connection, table, warn);
  return { sql: selectFrom(table, quote, fields, request.range) };
}

export async function* read(
  connection: MysqlConnection,
  request: ReadRequest,
  context: ResultContext,
): AsyncIterable<Page> {
  await connection.beginReading();
  const query = await queryOf(connection, request, context);
  const statement = await connection.perform<Prepared>((done) => connection.client.prepare(query.sql, done as never));
  let found: Promise<Zone> | undefined;
  const findZone = (): Promise<Zone> => {
    found ??= zoneOf((sql) => connection.send({ sql, rowsAsArray: true }));
    return found;
  };
  const values = await valuesOf(query, statement.parameters.length, { connection, zone: findZone, warn: context.warn });
  // A procedure's columns are not known until it runs.
  const needsZone =
    statement.columns.length === 0 || statement.columns.some(({ columnType }) => columnType === TIMESTAMP);
  const zone = needsZone ? await findZone() : undefined;

  const execution = new Execution(connection, context, zone);
  yield* execution.pages(statement, values);
  if (execution.results === 0) throw new Error('it returns no rows, as a SELECT would');
  yield { columns: execution.columns, values: [] };
  await checkWarnings(connection, context.warn, execution.results);
}
