// What is known of an input's fields before their types are settled. It is plain data, which a cluster job stores.
import { type DecimalSize, decimalType, isDecimal, sizeOf, type Type } from '../types/type.js';
import { type FieldType, widen } from '../values/value.js';

/** What a source says of a column, beside its type. */
export interface ColumnTraits {
  /** Its type in the words of a SQLite table. It is empty for one that takes any value. */
  declaration?: string;
  /** It is an array or money as the server prints it, which a precise reading would have taken apart. */
  isPrinted?: boolean;
}

export interface Findings extends ColumnTraits {
  /** The type that a query or a Parquet file gives the column. */
  reported?: Type;
  /** The letter of the values themselves. */
  letter?: FieldType;
  /** The narrowest type that holds them, taking text for what it looks like. Invalid times do not count. */
  narrowest?: Type;
  hasInfiniteTimes?: boolean;
  hasZeroDates?: boolean;
  /** Before the year 1 or after 9999, as PostgreSQL writes them. */
  hasFarTimes?: boolean;
  /** NaN or an infinity, which `narrowest` does not count either. */
  hasNonFinite?: boolean;
  hasEmptyText?: boolean;
  /** Some number has digits that a double would lose. */
  exceedsDouble?: boolean;
  exceedsInt64?: boolean;
}

/** A letter alone says no more than that the values have it. */
export type Observed = FieldType | Findings;

/** The keys that a sample holds, in order, each with what was observed unless all its values were null. */
export type Evidence = Map<string, Observed | undefined>;

const INT64: DecimalSize = { precision: 19, scale: 0 };
/** Each of these holds the values of those before it. */
const TIMES: Type[] = ['date', 'datetime', 'T'];

export function findingsOf(observed: Observed | undefined): Findings {
  return typeof observed === 'string' ? { letter: observed, narrowest: observed } : (observed ?? {});
}

function isNumber(type: Type): boolean {
  return type === 'N' || type === 'I' || isDecimal(type);
}

function widenNumbers(a: Type, b: Type): Type {
  if (a === 'N' || b === 'N') return 'N';
  if (a === 'decimal' || b === 'decimal') return 'decimal';
  const sizes = [a, b].map((type) => sizeOf(type) ?? INT64);
  const scale = Math.max(...sizes.map((size) => size.scale));
  return decimalType(Math.max(...sizes.map((size) => size.precision - size.scale)) + scale, scale);
}

/** The narrowest type for the values of both. */
export function widenType(a: Type | undefined, b: Type | undefined): Type | undefined {
  if (a === undefined || b === undefined || a === b) return a ?? b;
  if (isNumber(a) && isNumber(b)) return widenNumbers(a, b);
  return TIMES.includes(a) && TIMES.includes(b) ? TIMES[Math.max(TIMES.indexOf(a), TIMES.indexOf(b))] : 'S';
}

function commonDeclaration(a: string | undefined, b: string | undefined): string | undefined {
  return a === undefined || b === undefined || a === b ? (a ?? b) : '';
}

function merged(a: Findings, b: Findings): Findings {
  // A flag is there only where it is set.
  const all = {
    ...a,
    ...b,
    declaration: commonDeclaration(a.declaration, b.declaration),
    reported: widenType(a.reported, b.reported),
    letter: widen(a.letter, b.letter),
    narrowest: widenType(a.narrowest, b.narrowest),
  };
  return Object.fromEntries(Object.entries(all).filter(([, value]) => value !== undefined));
}

export function addEvidence(evidence: Evidence, name: string, observed: Observed | undefined): void {
  const known = evidence.get(name);
  if (known === undefined || observed === undefined || known === observed) evidence.set(name, known ?? observed);
  else if (typeof known === 'string' && typeof observed === 'string') evidence.set(name, widen(known, observed));
  else evidence.set(name, merged(findingsOf(known), findingsOf(observed)));
}

/** Adds what the source itself says of a column. */
export function addReported(evidence: Evidence, name: string, type: Type | undefined, traits?: ColumnTraits): void {
  addEvidence(evidence, name, type ? { ...traits, reported: type } : traits);
}

export function mergeEvidence(into: Evidence, from: Evidence): void {
  for (const [name, observed] of from) addEvidence(into, name, observed);
}
