import type { Definition } from './definition.js';

const UUID = /^[\da-f]{8}(?:-[\da-f]{4}){3}-[\da-f]{12}$/i;
const BARE_HEX = /^[\da-f]{32}$/i;
export const UUID_BYTES = 16;

function withDashes(hex: string): string {
  return `${hex.slice(0, 8)}-${hex.slice(8, 12)}-${hex.slice(12, 16)}-${hex.slice(16, 20)}-${hex.slice(20)}`;
}

export function uuidText(bytes: Uint8Array): string {
  return withDashes(Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString('hex'));
}

export const uuid: Definition = {
  expects: 'a UUID',
  looksLike: (text) => UUID.test(text),

  parse(value) {
    if (value instanceof Uint8Array) return value.length === UUID_BYTES ? uuidText(value) : undefined;
    if (typeof value !== 'string') return undefined;
    if (BARE_HEX.test(value)) return withDashes(value.toLowerCase());
    return UUID.test(value) ? value.toLowerCase() : undefined;
  },

  columns: () => ({
    sqlite: 'text',
    postgres: 'uuid',
    mysql: 'char(36)',
    parquet: {
      rule: { kind: 'uuid', label: 'UUID' },
      element: { type: 'FIXED_LEN_BYTE_ARRAY', typeLength: UUID_BYTES, logicalType: { uuid: {} } },
    },
  }),
};
