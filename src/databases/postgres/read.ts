// Runs a query by the extended protocol, which takes parameters, allows a parallel plan, and sends each column in the
// format that is asked for: binary where that spares the server its printing, and text for any other type.
import type { FieldDef, Submittable, Connection as Wire } from 'pg';
import { failure } from '../../errors/errors.js';
import { doubleQuoted, qualified, type TableName } from '../dialect.js';
import type { MessageEnd, Page, Parameter, Query, ReadRequest, ResultContext } from '../read/result.js';
import { type Framing, RowStream } from '../read/row-stream.js';
import { findTable, selectFrom, type TableShape } from '../read/table.js';
import { ServerMessages } from '../read/values.js';
import { type Catalogue, columnOf, dependsOnStyle, hasRule, type PostgresColumn } from './columns.js';
import type { PgClient } from './connect.js';
import type { PostgresConnection } from './index.js';

const DATA_ROW = 0x44;
/** Under a statement timeout the rows come in pages, each with a time of its own, and each taken in whole. */
const PAGE_ROWS = 2000;
const PAGE_BYTES = 32 * 2 ** 20;

/** An element of a domain is read as the type beneath it. */
const ARRAYS = `
  SELECT a.oid, coalesce(nullif(e.typbasetype, 0), e.oid) AS element, e.typdelim AS delimiter
  FROM pg_type a JOIN pg_type e ON e.oid = a.typelem
  WHERE a.oid = ANY ($1) AND a.typoutput = 'array_out'::regproc`;

const SHAPE = `
  SELECT a.attname AS name, c.relkind = 'v' AS "isView", a.atttypid IN (20, 21, 23) AND EXISTS (
    SELECT FROM pg_constraint WHERE conrelid = c.oid AND contype = 'p' AND conkey = ARRAY[a.attnum]) AS "isKey"
  FROM pg_class c JOIN pg_attribute a ON a.attrelid = c.oid AND a.attnum > 0 AND NOT a.attisdropped
  WHERE c.oid = to_regclass($1) AND c.relkind IN ('r', 'p', 'v', 'm', 'f') ORDER BY a.attnum`;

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

const parse = (wire: Wire, text: string): void => wire.parse({ name: '', text, types: [] }, true);

/** It also takes the statement's locks, so its columns stay as they are. */
function describe(client: PgClient, sql: string): Promise<FieldDef[]> {
  const send = (wire: Wire): void => {
    parse(wire, sql);
    wire.describe({ type: 'S' }, true);
  };
  return new Promise((resolve, reject) => {
    const done: Exchange['done'] = (error, { fields }) =>
      fields && !error ? resolve(fields) : reject(error ?? new Error('it returns no rows, as a SELECT would'));
    client.query(new Exchange(send, done));
  });
}

async function lookUp(client: PgClient, fields: FieldDef[], isPrecise = false): Promise<Catalogue> {
  const unknown = fields.map((field) => field.dataTypeID).filter((oid) => !hasRule(oid));
  if (!isPrecise || unknown.length === 0) return { arrays: new Map() };
  const { rows } = await client.query(ARRAYS, [unknown]);
  const [{ scale }] = (await client.query('SELECT scale(0::money::numeric)')).rows;
  return { arrays: new Map(rows.map(({ oid, ...array }) => [oid, array])), moneyScale: scale };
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
function bindMessage({ parameters = [] }: Query, columns: PostgresColumn[]): Buffer {
  if (!Array.isArray(parameters))
    throw failure('option', 'PostgreSQL takes `parameters` as a list, for $1, $2 and so on.');
  const values = parameters.flatMap((value) => {
    const bytes = Buffer.from(value === null ? '' : parameterText(value));
    return [integer(value === null ? -1 : bytes.length, 4), bytes];
  });
  const formats = columns.map(({ isBinary }) => integer(Number(isBinary), 2));
  // Four zeros: no name for the portal, none for the statement, and no formats for the parameters.
  const body = Buffer.concat([
    integer(0, 4),
    integer(parameters.length, 2),
    ...values,
    integer(columns.length, 2),
    ...formats,
  ]);
  return Buffer.concat([Buffer.from('B'), integer(4 + body.length, 4), body]);
}

function execute(client: PgClient, query: Query, columns: PostgresColumn[], isPaged: boolean): RowStream {
  const bind = bindMessage(query, columns);
  const stream = new RowStream(client.connection.stream, FRAMING, isPaged ? PAGE_BYTES : undefined);
  const fetch = (wire: Wire): void => wire.execute({ rows: isPaged ? PAGE_ROWS : 0 } as never, true);
  const start = (wire: Wire): void => {
    parse(wire, query.sql);
    wire.stream.write(bind);
    fetch(wire);
  };
  const done: Exchange['done'] = (error, { isSuspended }) =>
    isSuspended && !error ? client.query(new Exchange(fetch, done)) : stream.end(error);
  client.query(new Exchange(start, done));
  return stream;
}

export async function shapeOf(client: PgClient, name: TableName): Promise<TableShape | undefined> {
  const { rows } = await client.query(SHAPE, [qualified(name, doubleQuoted)]);
  const columns = rows.map((row) => row.name);
  return rows[0] && { columns, integerKey: rows.find((row) => row.isKey)?.name, isView: rows[0].isView };
}

export async function* read(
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
  const fields = await describe(client, query.sql);
  const catalogue = await lookUp(client, fields, context.precise || 'table' in request);
  const columns = fields.map((field) => columnOf(field, catalogue, isPlain));
  // These would also change a query's own casts to text, so they are set only where a value depends on them.
  if (columns.some(dependsOnStyle)) await client.query("SET LOCAL DateStyle = 'ISO'; SET LOCAL bytea_output = 'hex'");

  let isEmpty = true;
  for await (const run of execute(client, query, columns, hasTimeout).runs(context.pager)) {
    isEmpty = false;
    yield { columns, run, messageEnd };
  }
  if (isEmpty) yield { columns, values: [] };
  messages.tell(context.warn);
}
