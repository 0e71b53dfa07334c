// What a column's declared type says of its values.
import { decimalType, type Type } from '../../types/type.js';
import { doubleQuoted } from '../dialect.js';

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

const PLAIN = /^(?:[a-z]\w*(?: [a-z]\w*)* ?(?:\( *\d+ *(?:, *\d+ *)?\))?)?$/i;
const CONSTRAINT =
  /\b(?:as|check|collate|constraint|default|deferrable|generated|not|null|primary|references|unique)\b/i;

/** For a new table. Any text can be a declaration, in quotes. Outside a strict table, ANY would read text as numbers. */
export function declarationAsSql(declaration: string): string {
  if (/^any$/i.test(declaration)) return '';
  return PLAIN.test(declaration) && !CONSTRAINT.test(declaration) ? declaration : doubleQuoted(declaration);
}
