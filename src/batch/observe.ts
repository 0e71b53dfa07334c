import * as abi from '../kernel/abi.js';
import { addEvidence, type Evidence } from '../schema/evidence.js';
import { Observer } from '../schema/observer.js';
import type { Type } from '../types/type.js';
import type { FieldType } from '../values/value.js';
import type { Batch } from './batch.js';
import { BatchReader } from './reader.js';

/** The cells whose tag says it all. */
const TYPES_BY_TAG: Record<number, [FieldType, Type] | undefined> = {
  [abi.TAG_DAY]: ['S', 'date'],
  [abi.TAG_TIME]: ['S', 'time'],
  [abi.TAG_UUID]: ['S', 'uuid'],
  [abi.TAG_BYTES]: ['S', 'binary'],
  [abi.TAG_DATE]: ['T', 'T'],
  [abi.TAG_MICROS]: ['T', 'T'],
  [abi.TAG_JSON]: ['J', 'J'],
};

export function addCell(seen: Observer, reader: BatchReader, cell: number): void {
  const tag = reader.tags[cell];
  const types = TYPES_BY_TAG[tag];
  if (types) seen.addType(types[0], types[1]);
  else if (tag !== abi.TAG_TEXT || !seen.isText) seen.add(reader.value(cell));
}

/** Adds what all the values of a batch show. `names` are those of its columns. */
export function addBatch(evidence: Evidence, names: readonly string[], batch: Batch): void {
  const reader = new BatchReader(batch);
  const { tags, stride } = batch;
  for (const [column, name] of names.entries()) {
    const seen = new Observer();
    for (let first = 0; first < batch.rows * stride; first += stride)
      if (tags[first] !== abi.TAG_SKIPPED) addCell(seen, reader, first + column);
    addEvidence(evidence, name, seen.observed);
  }
}
