// What a column's declared type says of its values.
import { decimalType, type Type } from '../../types/type.js';

/** The first that matches counts. The last four are SQLite's own rules of affinity, in their order. */
const TYPES: [declaration: RegExp, type: Type][] = [
  [/^(?:decimal|numeric)/i, 'decimal'],
  [/^date$/i, 'date'],
  [/^time(?:\s*\(\d\))?$/i, 'time'],
  [/^(?:timestamptz|timestamp.* with time zone)/i, 'T'],
  [/^(?:datetime|timestamp)/i, 'datetime'],
  [/^uuid$/i, 'uuid'],
  [/INT/i, 'I'],
  [/CHAR|CLOB|TEXT/i, 'S'],
  [/BLOB/i, 'binary'],
  [/REAL|FLOA|DOUB/i, 'N'],
];

export function typeOf(declaration: string): Type | undefined {
  const type = TYPES.find(([pattern]) => pattern.test(declaration))?.[1];
  const [, precision, scale = 0] = /\(\s*(\d+)\s*(?:,\s*(\d+)\s*)?\)/.exec(declaration) ?? [];
  const isSized = type === 'decimal' && Number(precision) >= Math.max(Number(scale), 1);
  return isSized ? decimalType(Number(precision), Number(scale)) : type;
}
