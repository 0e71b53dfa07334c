// Turns a source's description of work into a batch. This runs in the pool.
import type { Batch } from '../batch/batch.js';
import type { DialectName } from '../databases/dsn.js';
import { dialects } from '../databases/registry.js';
import { formats } from '../formats/registry.js';
import type { Decode, Work } from '../parse/input.js';
import { parseRange } from '../parse/range.js';

function decoderOf(name: string): Decode {
  if (name === 'text') return parseRange;
  return (formats.get(name)?.reader ?? dialects[name as DialectName]).decode as Decode;
}

/** A decoded batch is good until the next. */
export function batchOf(work: Work): Batch {
  return 'decoder' in work ? decoderOf(work.decoder)(work as never) : work;
}
