import { asFailure } from '../errors/errors.js';
import type { Connection, ConnectOptions, Dialect } from './dialect.js';
import type { Database, DialectName } from './dsn.js';
import { mysql } from './mysql.js';
import { postgres } from './postgres.js';
import { sqlite } from './sqlite.js';

export const dialects: Record<DialectName, Dialect> = { sqlite, postgres, mysql };

export async function connect(database: Database, options: Omit<ConnectOptions, 'address'>): Promise<Connection> {
  try {
    return await dialects[database.dialect].connect({ ...options, address: database.address });
  } catch (error) {
    const advice =
      database.dialect === 'sqlite'
        ? `Check the path${options.isReadOnly ? '' : '; `createOutputDir` makes a missing folder'}.`
        : 'Check that the server runs, and check `dbUser` and `dbPass`.';
    throw asFailure(error, 'dbi.connect', `Cannot connect to ${database.label}`, advice);
  }
}
