// Turns work into a batch without encoding it, to count its records or to look at their values.
import type { Batch } from '../batch/batch.js';
import { releaseBuffer } from '../batch/buffers.js';
import { addBatch } from '../batch/observe.js';
import type { Work } from '../parse/input.js';
import { ownedWork } from '../parse/parts.js';
import type { Evidence } from '../schema/evidence.js';
import { batchOf } from '../sources/decode.js';

export interface Observed {
  evidence: Evidence;
  /** The keys that are no column. */
  extraKeys: string[];
}

/** `spare` is memory for the batch, to make up for what earlier ones took away. */
export function decode({ work, spare }: { work: Work; spare: SharedArrayBuffer[] }): Batch {
  spare.forEach(releaseBuffer);
  return ownedWork(batchOf(work)) as Batch;
}

export function observe({ work, names }: { work: Work; names: readonly string[] }): Observed {
  const batch = batchOf(work);
  const evidence: Evidence = new Map();
  addBatch(evidence, names, batch);
  return { evidence, extraKeys: batch.notices.flatMap(({ code, field }) => (code === 'extra-field' && field) || []) };
}
