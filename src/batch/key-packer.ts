// Packs a record by following its own keys. V8 reads a property that the code names through a cache of shapes, and
// this way is quicker where that misses: with sparse keys, or on Node 20 with `{ ...row, more }`, which is a new shape each time.
import { BadValue } from '../errors/problems.js';
import { TAG_MISSING } from '../kernel/abi.js';
import type { KeyWatch } from './extra-keys.js';
import type { PackedField, Packer } from './packer.js';

/** Keys mostly come in the order of the fields, and comparing this many is quicker than a look-up. */
const LOOK_AHEAD = 8;

/** It gives the same cells as `createPacker`, for the fields that it suits. */
export function createKeyPacker(fields: readonly PackedField[], keys: KeyWatch | undefined): Packer | undefined {
  if (fields.some(({ name, transform }) => transform || name in Object.prototype)) return undefined;
  // A name that has been a key is interned, so that comparing it is comparing a pointer.
  const names = fields.map(({ name }) => Object.keys({ [name]: true })[0]);
  const columns = new Map(names.map((name, column) => [name, column]));

  function columnOf(key: string, expected: number): number {
    const end = Math.min(expected + LOOK_AHEAD, names.length);
    for (let column = expected; column < end; column++) if (names[column] === key) return column;
    return columns.get(key) ?? -1;
  }

  return (record, batch) => {
    const { tags, cell } = batch;
    let column = -1;
    let filled = 0;
    for (let i = 0; i < names.length; i++) tags[cell + i] = TAG_MISSING;
    try {
      for (const key in record) {
        column = columnOf(key, column + 1);
        if (column < 0) keys?.checkKey(record, key, batch);
        else {
          batch.put(cell + column, record[key]);
          filled++;
        }
      }
      // A getter of a class, or a property that is not enumerable, is still a field.
      for (column = 0; filled < names.length && column < names.length; column++) {
        if (tags[cell + column] === TAG_MISSING && names[column] in record)
          batch.put(cell + column, record[names[column]]);
      }
    } catch (error) {
      throw BadValue.from(error, names[column]);
    }
  };
}
