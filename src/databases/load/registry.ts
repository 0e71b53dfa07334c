import type { DialectName } from '../dsn.js';
import { mysqlLoader } from '../mysql/load/index.js';
import { postgresLoader } from '../postgres/load/index.js';
import { sqliteLoader } from '../sqlite/load/index.js';
import type { Loader } from './loader.js';

export const loaders: Record<DialectName, Loader> = {
  sqlite: sqliteLoader,
  postgres: postgresLoader,
  mysql: mysqlLoader,
};
