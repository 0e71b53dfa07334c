import { A_DSN, type DialectName, type Dsn, parseDsn } from '../databases/dsn.js';
import { loaders } from '../databases/load/registry.js';
import { failure } from '../errors/errors.js';
import type { Encoder } from '../render/encoder.js';
import type { Format } from './format.js';

/** Prepares rows for one database's bulk insert. The table sink has the other options. */
const encoder: Encoder<{ dsn: Dsn }, { dialect: DialectName }> = {
  options: { dsn: A_DSN },
  isBinary: true,
  fixedColumns: 'number where it can',
  sink: 'table',

  settle({ dsn }) {
    if (dsn === undefined)
      throw failure('option', '`dsn` is missing. Give one such as sqlite:data.db or postgres://host/name.');
    return { dialect: parseDsn(dsn).dialect };
  },
  typeMap: ({ dialect }) => loaders[dialect].types,
  abilities: ({ dialect }) => loaders[dialect].abilities,
  create: (plan) => loaders[plan.options.dialect].createEncoder(plan),
};

export const dbi = { extensions: [], encoder } satisfies Format;
