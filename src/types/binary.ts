import type { Definition } from './definition.js';

export const binary: Definition = {
  expects: 'bytes or text',
  // How text stands for bytes is for the target's column to say.
  parse: (value) => (value instanceof Uint8Array || typeof value === 'string' ? value : undefined),

  columns: () => ({
    sqlite: 'blob',
    postgres: 'bytea',
    mysql: 'longblob',
    parquet: { rule: { kind: 'bytes', label: 'BYTE_ARRAY' }, element: { type: 'BYTE_ARRAY' } },
  }),
};
