import type { DataRecord } from '../batch/record.js';
import { type Database, type Dsn, parseDsn } from '../databases/dsn.js';
import { openQuery, type QueryDescription } from '../databases/read/input.js';
import type { QueryParameters, ReadRequest } from '../databases/read/result.js';
import { dialects } from '../databases/registry.js';
import type { Input, ReadContext } from '../parse/input.js';
import { aName, aPassword, aString, type Check, checkOptions, checkValue } from '../schema/checks.js';
import type { OpenInput } from './reading.js';
import { RecordSource } from './source.js';

export interface Credentials {
  dbUser?: string;
  dbPass?: string;
}

export interface QueryOptions extends Credentials {
  /** Bound to the query's placeholders, which are in the database's own syntax. */
  parameters?: QueryParameters;
}

export const CREDENTIAL_CHECKS = { dbUser: aString, dbPass: aPassword };

/** A procedure may do more than give rows, so it is never run a second time. */
const CALL = /^(?:\s|--.*|\/\*[\s\S]*?\*\/)*call\b/i;

function isParameter(value: unknown): boolean {
  if (value instanceof Date) return !Number.isNaN(value.getTime());
  return (
    value === null || value instanceof Uint8Array || ['string', 'number', 'bigint', 'boolean'].includes(typeof value)
  );
}

const someParameters: Check = {
  expects: 'a list of strings, numbers, booleans, dates, bytes and nulls',
  accepts: (given) =>
    Array.isArray(given)
      ? [...given].flat().every(isParameter)
      : given?.constructor === Object && Object.values(given).every(isParameter),
  isSecret: true,
};

/** A database in a file blocks whoever reads it, so that is left to a reader thread. */
export function openRequest(location: Database, request: ReadRequest, context: ReadContext): Promise<Input> {
  const description: QueryDescription = { opener: location.dialect, location, request };
  const dialect = dialects[location.dialect];
  return dialect.isFile ? context.workers.host(description) : openQuery(dialect, description, context);
}

/** Each DSN is checked at once, and read again when its turn comes, for the environment as it is then. */
export function databaseInputs(
  dsns: readonly Dsn[],
  { dbUser, dbPass }: Credentials,
  open: (database: Database, context: ReadContext) => Promise<Input>,
): OpenInput[] {
  return dsns.map((dsn) => {
    parseDsn(dsn, dbUser, dbPass);
    return async (context) => open(parseDsn(dsn, dbUser, dbPass), context);
  });
}

export function querySource(dsns: readonly Dsn[], query: string, options: QueryOptions = {}): RecordSource {
  checkOptions(options, { ...CREDENTIAL_CHECKS, parameters: someParameters });
  checkValue('query', query, aName);
  const request = { sql: query.replace(/[\s;]+$/, ''), parameters: structuredClone(options.parameters) };
  const inputs = databaseInputs(dsns, options, (database, context) => openRequest(database, request, context));
  return new RecordSource(inputs, { isReadOnce: CALL.test(query) });
}

/** Streams the rows of a query, in a read-only transaction. */
export function readQuery(dsn: Dsn, query: string, options?: QueryOptions): AsyncIterable<DataRecord> {
  return querySource([dsn], query, options);
}
