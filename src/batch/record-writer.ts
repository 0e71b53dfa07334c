// Gives each record a row of a batch: its values, or else why it has none.
import { BadValue, type Problem } from '../errors/problems.js';
import { toWire } from '../errors/wire.js';
import { TAG_MISSING } from '../kernel/abi.js';
import type { ExtraFields, RecordShape } from '../schema/field-options.js';
import { HeldValue } from '../schema/held-value.js';
import type { BatchBuilder } from './builder.js';
import { KeyWatch } from './extra-keys.js';
import { createKeyPacker } from './key-packer.js';
import { NestedPacker } from './nested-packer.js';
import { createPacker, type PackedField, type Packer } from './packer.js';
import { QuickerPacker } from './quicker-packer.js';
import { checkRecord, type DataRecord, shownBy } from './record.js';

const FLAT: RecordShape = { areListed: false, excluded: [] };

function flatPacker(fields: readonly PackedField[], extraFields: ExtraFields, excluded: readonly string[]): Packer {
  const known = [...fields.map((field) => field.name), ...excluded];
  const keys = extraFields === 'ignore' ? undefined : new KeyWatch(known, extraFields);
  const pack = createPacker(fields);
  const packByNames: Packer = (record, batch) => {
    keys?.check(record, batch);
    pack(record, batch);
  };
  const packByKeys = createKeyPacker(fields, keys);
  return packByKeys ? new QuickerPacker(packByNames, packByKeys).pack : packByNames;
}

export class RecordWriter {
  readonly #pack: Packer;
  readonly #shape: RecordShape;

  constructor(fields: readonly PackedField[], extraFields: ExtraFields, shape = FLAT) {
    const pack = flatPacker(fields, extraFields, shape.excluded);
    this.#pack = shape.flatten ? new NestedPacker(fields, shape, shape.flatten, pack).pack : pack;
    this.#shape = shape;
  }

  /** Returns false if the row holds a problem in place of the record. */
  write(given: unknown, batch: BatchBuilder): boolean {
    let record = given;
    try {
      if (given instanceof BadValue) throw given;
      if (!this.#shape.areListed) record = shownBy(given);
      if (typeof record !== 'object' || record === null || this.#shape.flatten) checkRecord(record);
      this.#pack(record as DataRecord, batch);
      // A Map or an array has none of the fields, so the full check can wait until one is missing.
      if (batch.tags[batch.cell] === TAG_MISSING) checkRecord(record);
    } catch (error) {
      batch.skipRow(problemOf(error, record));
      return false;
    }
    batch.endRow();
    return true;
  }
}

function problemOf(error: unknown, record: unknown): Omit<Problem, 'row'> {
  const { code, message, field, cause, file, line } = BadValue.from(error);
  const payload = code === 'limit' || record instanceof BadValue ? undefined : copyOf(record);
  return { code, message, field, file, line, payload, cause: cause === undefined ? undefined : toWire(cause) };
}

/** The caller may reuse the record before its error is reported. */
function copyOf(record: unknown): unknown {
  try {
    const held = Object.entries(Object(record)).filter(([, value]) => value instanceof HeldValue) as [
      string,
      HeldValue,
    ][];
    if (held.length === 0) return structuredClone(record);
    return structuredClone({
      ...(record as object),
      ...Object.fromEntries(held.map(([name, { copy }]) => [name, copy])),
    });
  } catch {
    return undefined;
  }
}
