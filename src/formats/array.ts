import { type Encoder, NO_BYTES } from '../render/encoder.js';
import { plainOf, withOneNull } from '../values/convert.js';
import type { Format } from './format.js';

/** A list of values for each record. The array sink puts the list of names before them. */
const encoder: Encoder = {
  options: {},
  sink: 'array',

  create: () => (pass) => {
    const items: unknown[] = [];
    const records = pass.eachRow(
      (value) => plainOf(withOneNull(value ?? null, pass.warn)),
      (values) => items.push(values.slice()),
    );
    return { records, bytes: NO_BYTES, items };
  },
};

export const array = { extensions: [], encoder } satisfies Format;
