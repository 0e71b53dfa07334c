import { failure } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import { doubleQuoted } from '../dialect.js';

const MAX_NAME_BYTES = 63;

export function quote(name: string): string {
  if (Buffer.byteLength(name) <= MAX_NAME_BYTES) return doubleQuoted(name);
  throw failure(
    'dbi.create',
    `PostgreSQL would cut the name ${quoted(name)} to 63 bytes. Shorten it, in \`renameFields\` if it is a field's.`,
  );
}
