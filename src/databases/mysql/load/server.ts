// A load's connection to MySQL or MariaDB, and ways to ask it things.
import type { RowDataPacket } from 'mysql2';
import { qualified, type TableName } from '../../dialect.js';
import { type MysqlConnection, mysql, quote } from '../index.js';

export interface Server {
  connection: MysqlConnection;
  trace(sql: string): void;
  isMariadb: boolean;
  maxPacket: number;
  allowsLoadData: boolean;
}

export const LOCK_TIMEOUT = 1205;
const DEADLOCK = 1213;
/** To a database, a table and a column. */
export const NO_RIGHT = [1044, 1142, 1143];
/** A foreign key forbids a deletion, or a DROP. */
export const STILL_REFERRED_TO = [1217, 1451, 3730];

/** Refusals of one row whose SQLSTATE does not say so. */
const BAD_VALUE = [
  // Too large; no partition for it; refused by a trigger's SIGNAL.
  ...[1118, 1526, 1748, 1643, 1644],
  // Text that a character set, a function or an index on an expression cannot take.
  ...[1300, 1411, 1918, 1977, 3751, 3752, 3753, 3854, 3903, 3904, 3907],
  // A geometry of another or an unknown SRID; a bad vector.
  ...[3548, 3643, 6136, 6138],
];

export const quoteTable = (name: TableName): string => qualified(name, quote);
export const errnoOf = (error: unknown): number => Number((error as { errno?: number }).errno);

export const isBadValue = (error: unknown): boolean => BAD_VALUE.includes(errnoOf(error));

/** Whether there is no use in trying another way. */
export function endsLoad(error: unknown): boolean {
  return mysql.blame(error) === 'lost' || [DEADLOCK, LOCK_TIMEOUT].includes(errnoOf(error));
}

/** The two placeholders of `sql` take the table's schema, or null, and its name. */
export function ask({ connection }: Server, sql: string, { schema, name }: TableName): Promise<RowDataPacket[]> {
  return connection.send(connection.client.format(sql, [schema ?? null, name]));
}

/** Runs a statement that changes nothing, to learn the number of its error. It is 0 for none. */
export function probe({ connection }: Server, sql: string): Promise<number> {
  return connection.send(sql).then(
    () => 0,
    (error: unknown) => (endsLoad(error) ? Promise.reject(error) : errnoOf(error)),
  );
}

export async function isDenied(server: Server, sql: string): Promise<boolean> {
  return NO_RIGHT.includes(await probe(server, sql));
}
