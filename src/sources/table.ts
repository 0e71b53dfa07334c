import type { DataRecord } from '../batch/record.js';
import { type Connection, qualified } from '../databases/dialect.js';
import { type Database, type Dsn, parseDsn } from '../databases/dsn.js';
import type { Query, TableRequest } from '../databases/read/result.js';
import { findTable } from '../databases/read/table.js';
import { connect, dialects } from '../databases/registry.js';
import { asFailure } from '../errors/errors.js';
import { partsInOrder } from '../parse/ahead.js';
import type { Input, ReadContext } from '../parse/input.js';
import { aName, checkOptions, checkValue } from '../schema/checks.js';
import { CREDENTIAL_CHECKS, type Credentials, databaseInputs, openRequest, querySource } from './query.js';
import { RecordSource } from './source.js';

const PARTITION_ROWS = 1_000_000;

const connectToRead = (database: Database): Promise<Connection> => connect(database, { isReadOnly: true, trace() {} });
const tableFailure = (error: unknown, { label }: Database): Error =>
  asFailure(error, 'input', `The query on ${label} failed`);

/** Several ranges are read at once, and given in order. `snapshot` keeps the table as it is until the last is read. */
function rangesInput(database: Database, ranges: Query[], snapshot: Connection, context: ReadContext): Input {
  const surveyed: Input[] = [];
  const open = (range: Query): Promise<Input> => openRequest(database, range, context);
  return {
    namesAllColumns: true,
    readsWithoutSurvey: true,
    kind: 'database',
    async survey(size, evidence) {
      let seen = 0;
      // A range that has rows and leaves the sample short may have filled it with bytes.
      do {
        surveyed.push(await open(ranges[surveyed.length]));
        seen += await surveyed[surveyed.length - 1].survey(size - seen, evidence);
      } while (seen < size && surveyed.length < Math.min(ranges.length, seen === 0 ? Infinity : 2));
      return seen;
    },
    parts(target) {
      const openers = ranges.map((range, i) => async () => surveyed[i] ?? open(range));
      // Ranges take about as long as each other, so running further ahead would only fill memory.
      return partsInOrder(openers, target, context, 2 * context.workers.count);
    },
    close: () => snapshot.close(),
  };
}

async function openTable(database: Database, table: string, context: ReadContext): Promise<Input> {
  // A server sends rows no faster to several connections than the pool takes them from one.
  if (!dialects[database.dialect].isFile || context.workers.count < 2) return openRequest(database, { table }, context);
  const snapshot = await connectToRead(database);
  let ranges: Query[] = [];
  try {
    ranges = (await snapshot.divide?.(table, context.fields)) ?? [];
  } catch (error) {
    throw tableFailure(error, database);
  } finally {
    if (ranges.length < 2) await snapshot.close();
  }
  return ranges.length < 2
    ? openRequest(database, { table }, context)
    : rangesInput(database, ranges, snapshot, context);
}

export function tableSource(dsns: readonly Dsn[], table: string, options: Credentials = {}): RecordSource {
  checkOptions(options, CREDENTIAL_CHECKS);
  checkValue('table', table, aName);
  return new RecordSource(databaseInputs(dsns, options, (database, context) => openTable(database, table, context)));
}

/** Streams all the rows of a table or a view, from one snapshot, with its columns' precise types. */
export function readTable(dsn: Dsn, table: string, options?: Credentials): AsyncIterable<DataRecord> {
  return tableSource([dsn], table, options);
}

/** A table, or some of its keys, as JSON data. */
export interface TablePartition extends TableRequest {
  dsn: string;
}

export function tablePartitionSource({ dsn, ...request }: TablePartition): RecordSource {
  return new RecordSource(databaseInputs([dsn], {}, (database, context) => openRequest(database, request, context)));
}

/**
 * Divides a table into even spans of its primary key, if that is one column of integers. The first and the last span
 * have no end, so together they hold every row at any later time. Each is read from a snapshot of its own.
 */
export async function divideTable(dsn: Dsn, name: string, count?: number): Promise<TablePartition[]> {
  const database = parseDsn(dsn);
  const { quote } = dialects[database.dialect];
  const connection = await connectToRead(database);
  const table = await findTable(connection, name)
    .catch((error) => Promise.reject(tableFailure(error, database)))
    .finally(() => connection.close());
  const { integerKey: key } = table;
  const whole = { dsn: database.dsn, table: name };
  if (key === undefined) return [whole];

  const cuts = new Set<number>();
  const rows = count === undefined ? 'count(*)' : '0';
  const ends = `SELECT min(${quote(key)}) AS low, max(${quote(key)}) AS high, ${rows} AS total FROM ${qualified(table.name, quote)}`;
  for await (const record of querySource([dsn], ends)) {
    const [low, high, total] = [record.low, record.high, record.total].map(Number);
    const spans = count ?? Math.ceil(total / PARTITION_ROWS);
    for (let i = 1; i < spans && low < high; i++) cuts.add(Math.ceil(low + ((high - low) * i) / spans));
  }
  const bounds = [undefined, ...cuts];
  return cuts.size === 0 ? [whole] : bounds.map((from, i) => ({ ...whole, range: { key, from, to: bounds[i + 1] } }));
}
