import { readFileSync } from 'node:fs';
import fc from 'fast-check';

/** Text that some format or reader gives a meaning to. */
const TRAPS = [
  ...'"\',;|\t\n\r\\ #:-?&*!%@`{}[]$=\0\x7f\x85\xa0\u2028\uffffé東😀',
  ...[
    '\r\n',
    '\\N',
    '\\.',
    'null',
    'true',
    'No',
    '~',
    '007',
    '1e3',
    '1_000',
    '0o17',
    '12:30',
    '2001-01-01',
    '---',
    '<<',
  ],
];

export const text = fc.oneof(
  fc.string({ unit: fc.constantFrom(...TRAPS), maxLength: 4 }),
  fc.string({ unit: 'binary' }),
  fc.string({ maxLength: 70, size: 'max' }),
);

/** Not -0, which `String` and JSON write as 0. */
export const double = fc.double({ noNaN: true, noDefaultInfinity: true }).map((x) => x + 0);
export const integer = fc.oneof(fc.integer({ min: -300, max: 300 }), fc.maxSafeInteger());
export const scalar = fc.oneof(text, double, integer, fc.boolean(), fc.constant(null));

export function recordsWith(values, constraints) {
  const record = fc.record(values, { noNullPrototype: true });
  return fc.array(record, { minLength: 1, maxLength: 25, ...constraints });
}

export const DATASETS = new URL('../../node_modules/vega-datasets/data/', import.meta.url);
export const dataset = (name) => JSON.parse(readFileSync(new URL(name, DATASETS)));
