// Runs a query by the extended protocol, which takes parameters, allows a parallel plan, and sends each column in the
// format that is asked for: binary where that spares the server its printing, and text for any other type.
import type { FieldDef, Submittable, Connection as Wire } from 'pg';
import { codeOf, failure, messageOf } from '../../errors/errors.js';
import { doubleQuoted, qualified, type TableName } from '../dialect.js';
import type { MessageEnd, Page, Parameter, Query, ReadRequest, ResultContext } from '../read/result.js';
import { type Framing, RowStream } from '../read/row-stream.js';
import { findTable, selectFrom, type TableShape } from '../read/table.js';
import { ServerMessages } from '../read/values.js';
import { type Catalogue, columnOf, dependsOnStyle, hasRule, inEncoding, type PostgresColumn } from './columns.js';
import type { PgClient } from './connect.js';
import { decodeText, encodeText } from './encodings.js';
import type { PostgresConnection } from './index.js';

const DATA_ROW = 0x44;
const ROW_DESCRIPTION = 0x54;
/** What follows each name in a row description. */
const FIELD_BYTES = 19;
const BAD_BYTES = '22021';
/** Under a statement timeout the rows come in pages, each with a time of its own, and each taken in whole. */
const PAGE_ROWS = 2000;
const PAGE_BYTES = 32 * 2 ** 20;

/** An element of a domain is read as the type beneath it. */
const ARRAYS = `
  SELECT a.oid, coalesce(nullif(e.typbasetype, 0), e.oid) AS element, e.typdelim AS delimiter
  FROM pg_type a JOIN pg_type e ON e.oid = a.typelem
  WHERE a.oid = ANY ($1) AND a.typoutput = 'array_out'::regproc`;

const shapeQuery = (column: string, table: string): string => `
  SELECT ${column} AS name, c.relkind = 'v' AS "isView", a.atttypid IN (20, 21, 23) AND EXISTS (
    SELECT FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p' AND conkey = ARRAY[a.attnum]) AS "isKey"
  FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  WHERE c.oid = to_regclass(${table}) AND c.relkind IN ('r', 'p', 'v', 'm', 'f') ORDER BY a.attnum`;
const SHAPE = shapeQuery('a.attname', '$1');
const SHAPE_IN_BYTES = shapeQuery("convert_to(a.attname, 'SQL_ASCII')", "convert_from($1, 'SQL_ASCII')");

const messageEnd: MessageEnd = (bytes, at, end) =>
  at + 5 > end
    ? at + 5
    : at + 1 + ((bytes[at + 1] << 24) | (bytes[at + 2] << 16) | (bytes[at + 3] << 8) | bytes[at + 4]);

const FRAMING: Framing = { messageEnd, isRow: (bytes, at) => bytes[at] === DATA_ROW };

/** Some messages and a Sync, as a query that the driver takes in its turn. */
class Exchange implements Submittable {
  fields: FieldDef[] | undefined;
  isSuspended = false;

  constructor(
    readonly send: (wire: Wire) => void,
    readonly done: (error: Error | undefined, exchange: Exchange) => void,
  ) {}

  submit(wire: Wire): void {
    wire.stream.cork();
    this.send(wire);
    wire.sync();
    wire.stream.uncork();
  }

  handleRowDescription({ fields }: { fields: FieldDef[] }): void {
    this.fields = fields;
  }

  handlePortalSuspended(): void {
    this.isSuspended = true;
  }

  handleCommandComplete(): void {}

  handleError(error: Error): void {
    this.done(error, this);
  }

  handleReadyForQuery(): void {
    this.done(undefined, this);
  }
}

function message(letter: string, parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([Buffer.from(letter), integer(4 + body.length, 4), body]);
}

/** The driver's own has only UTF-8. The zeros: no name for the statement, the text's end, and no types. */
function parseMessage(sql: string, encoding: string | undefined): Buffer {
  return message('P', [integer(0, 1), encodeText(sql, encoding), integer(0, 3)]);
}

/** The driver reads these as UTF-8, so they are taken from the messages themselves. */
function namesIn(bytes: Buffer, encoding: string): string[] {
  let start = 0;
  while (bytes[start] !== ROW_DESCRIPTION) start = messageEnd(bytes, start, bytes.length);
  let at = start + 7;
  return Array.from({ length: bytes.readUInt16BE(start + 5) }, () => {
    const name = bytes.subarray(at, bytes.indexOf(0, at));
    at += name.length + FIELD_BYTES;
    return decodeText(name, encoding);
  });
}

/** It also takes the statement's locks, so its columns stay as they are. */
async function describe({ client, encoding }: PostgresConnection, sql: string): Promise<FieldDef[]> {
  const parse = parseMessage(sql, encoding);
  const received: Buffer[] = [];
  const keep = (bytes: Buffer): number => received.push(Buffer.from(bytes));
  const send = (wire: Wire): void => {
    wire.stream.prependListener('data', keep).write(parse);
    wire.describe({ type: 'S' }, true);
  };
  const fields = await new Promise<FieldDef[]>((resolve, reject) => {
    const done: Exchange['done'] = (error, { fields }) =>
      fields && !error ? resolve(fields) : reject(error ?? new Error('it returns no rows, as a SELECT would'));
    client.query(new Exchange(send, done));
  }).finally(() => client.connection.stream.off('data', keep));
  if (!encoding) return fields;
  return namesIn(Buffer.concat(received), encoding).map((name, i) => ({ ...fields[i], name }));
}

async function lookUp(client: PgClient, fields: FieldDef[], isPrecise: boolean, isTyped: boolean): Promise<Catalogue> {
  const unknown = fields.map((field) => field.dataTypeID).filter((oid) => !hasRule(oid));
  if (!(isPrecise || isTyped) || unknown.length === 0) return { isPrecise, arrays: new Map() };
  const { rows } = await client.query(ARRAYS, [unknown]);
  const [money] = isPrecise ? (await client.query('SELECT scale(0::money::numeric)')).rows : [];
  return { isPrecise, arrays: new Map(rows.map(({ oid, ...array }) => [oid, array])), moneyScale: money?.scale };
}

function parameterText(value: Parameter | readonly Parameter[]): string {
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  if (value instanceof Date) return value.toISOString();
  if (!Array.isArray(value)) return Object.is(value, -0) ? '-0' : String(value);
  return `{${value.map((item) => (item === null ? 'NULL' : `"${parameterText(item).replace(/["\\]/g, '\\$&')}"`))}}`;
}

function integer(value: number, size: number): Buffer {
  return Buffer.from(Int32Array.of(value).buffer).reverse().subarray(-size);
}

/** The driver's own Bind has one format for all columns. Every parameter goes as text, for the server to type. */
function bindMessage({ parameters = [] }: Query, columns: PostgresColumn[], encoding?: string): Buffer {
  if (!Array.isArray(parameters))
    throw failure('option', 'PostgreSQL takes `parameters` as a list, for $1, $2 and so on.');
  const values = parameters.flatMap((value) => {
    const bytes = encodeText(value === null ? '' : parameterText(value), encoding);
    return [integer(value === null ? -1 : bytes.length, 4), bytes];
  });
  const formats = columns.map(({ isBinary }) => integer(Number(isBinary), 2));
  // Four zeros: no name for the portal, none for the statement, and no formats for the parameters.
  return message('B', [
    integer(0, 4),
    integer(parameters.length, 2),
    ...values,
    integer(columns.length, 2),
    ...formats,
  ]);
}

function execute(
  { client, encoding }: PostgresConnection,
  query: Query,
  columns: PostgresColumn[],
  isPaged: boolean,
): RowStream {
  const messages = Buffer.concat([parseMessage(query.sql, encoding), bindMessage(query, columns, encoding)]);
  const stream = new RowStream(client.connection.stream, FRAMING, isPaged ? PAGE_BYTES : undefined);
  const fetch = (wire: Wire): void => wire.execute({ rows: isPaged ? PAGE_ROWS : 0 } as never, true);
  const start = (wire: Wire): void => {
    wire.stream.write(messages);
    fetch(wire);
  };
  const done: Exchange['done'] = (error, { isSuspended }) =>
    isSuspended && !error ? client.query(new Exchange(fetch, done)) : stream.end(error);
  client.query(new Exchange(start, done));
  return stream;
}

export async function shapeOf(
  { client, encoding }: PostgresConnection,
  name: TableName,
): Promise<TableShape | undefined> {
  const table = qualified(name, doubleQuoted);
  const { rows } = await (encoding
    ? client.query(SHAPE_IN_BYTES, [encodeText(table, encoding)])
    : client.query(SHAPE, [table]));
  const columns = rows.map((row) => (encoding ? decodeText(row.name, encoding) : row.name));
  return rows[0] && { columns, integerKey: columns[rows.findIndex((row) => row.isKey)], isView: rows[0].isView };
}

async function* pagesOf(
  connection: PostgresConnection,
  request: ReadRequest,
  context: ResultContext,
): AsyncIterable<Page> {
  const { client } = connection;
  const { hasTimeout, isPlain } = await connection.beginReading();
  const messages = new ServerMessages();
  client.on('notice', ({ message }) => messages.add(String(message)));
  const query =
    'sql' in request
      ? request
      : { sql: selectFrom(await findTable(connection, request.table), doubleQuoted, context.fields, request.range) };
  const fields = await describe(connection, query.sql);
  const catalogue = await lookUp(client, fields, context.precise || 'table' in request, !context.needsOnlyLetters);
  const columns = fields.map((field) => inEncoding(columnOf(field, catalogue, isPlain), connection.encoding));
  // These would also change a query's own casts to text, so they are set only where a value depends on them.
  if (columns.some(dependsOnStyle)) await client.query("SET LOCAL DateStyle = 'ISO'; SET LOCAL bytea_output = 'hex'");

  let isEmpty = true;
  for await (const run of execute(connection, query, columns, hasTimeout).runs(context.pager)) {
    isEmpty = false;
    yield { columns, run, messageEnd };
  }
  if (isEmpty) yield { columns, values: [] };
  messages.tell(context.warn);
}

export async function* read(
  connection: PostgresConnection,
  request: ReadRequest,
  context: ResultContext,
): AsyncIterable<Page> {
  try {
    yield* pagesOf(connection, request, context);
  } catch (error) {
    if (codeOf(error) !== BAD_BYTES || !/"UTF8": 0x(?!00)/.test(messageOf(error))) throw error;
    const advice = 'If the database is in SQL_ASCII, say what its text is in, as in client_encoding=LATIN1 in the DSN';
    throw new Error(`${messageOf(error)}. ${advice}`, { cause: error });
  }
}
