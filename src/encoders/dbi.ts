import { A_DSN, type DialectName, type Dsn, parseDsn } from '../databases/dsn.js';
import { dialects } from '../databases/registry.js';
import type { Encoder } from '../encoding/encoder.js';
import { failure } from '../errors/errors.js';

/** Prepares rows for one database's bulk insert. The table sink has the other options. */
export const dbi: Encoder<{ dsn: Dsn }, { dialect: DialectName }> = {
  options: { dsn: A_DSN },
  isBinary: true,
  fixedColumns: 'number where it can',
  sink: 'table',

  settle({ dsn }) {
    if (dsn === undefined)
      throw failure('option', '`dsn` is missing. Give one such as sqlite:data.db or postgres://host/name.');
    return { dialect: parseDsn(dsn).dialect };
  },
  typeMap: ({ dialect }) => dialects[dialect].types,
  create: (plan) => dialects[plan.options.dialect].createEncoder(plan),
};
