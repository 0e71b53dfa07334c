import { type Encoder, NO_BYTES } from '../encoding/encoder.js';
import { plainOf } from '../values/convert.js';

/** A list of values for each record. The array sink puts the list of names before them. */
export const array: Encoder = {
  options: {},
  sink: 'array',

  create: () => (pass) => {
    const items: unknown[] = [];
    const records = pass.eachRow(
      (value) => plainOf(value ?? null),
      (values) => items.push(values.slice()),
    );
    return { records, bytes: NO_BYTES, items };
  },
};
