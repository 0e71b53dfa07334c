import { type Connection, type ConnectOptions, connectTo, type Dialect, type Location } from './dialect.js';
import { mysql } from './mysql/index.js';
import { postgres } from './postgres/index.js';
import { sqlite } from './sqlite/index.js';

export const dialects = { sqlite, postgres, mysql } satisfies Record<string, Dialect>;

export type DialectName = keyof typeof dialects;

export interface Database extends Location {
  dialect: DialectName;
}

export function connect(database: Database, options: Omit<ConnectOptions, keyof Location>): Promise<Connection> {
  return connectTo(dialects[database.dialect], { ...database, ...options });
}
