// The values that flow between packing and encoding.

export const FIELD_TYPES = ['N', 'I', 'S', 'B', 'T', 'J'] as const;

/** Number, integer, string, boolean, timestamp, and object or array. */
export type FieldType = (typeof FIELD_TYPES)[number];

/** A number kept as its text, in JSON's grammar, so that no digit is lost. */
export class Digits {
  constructor(readonly text: string) {}
}

/** Text that a format made from a number. */
export class Formatted {
  constructor(readonly text: string) {}
}

/** A nested value as compact JSON. */
export class JsonText {
  constructor(readonly text: string) {}
}

export type Scalar = null | boolean | number | bigint | string | Date | Uint8Array | Digits | Formatted;
/** Objects are maps here, so that keys keep their order and `__proto__` means nothing. */
export type Tree = Scalar | Tree[] | Map<string, Tree>;
/** `undefined` is a missing value. */
export type Value = Tree | JsonText | undefined;

export function isNumeric(value: unknown): value is number | bigint | Digits {
  return typeof value === 'number' || typeof value === 'bigint' || value instanceof Digits;
}

export function isNested(value: Value): value is JsonText | Tree[] | Map<string, Tree> {
  return value instanceof JsonText || Array.isArray(value) || value instanceof Map;
}

export function isWholeText(text: string): boolean {
  return !/[.eE]/.test(text);
}

/** Null and missing values have no type. */
export function typeOf(value: Value): FieldType | undefined {
  if (value === null || value === undefined) return undefined;
  // Past 2^53 a double is whole only for lack of digits.
  if (typeof value === 'number') return Number.isInteger(value) && Math.abs(value) <= 2 ** 53 ? 'I' : 'N';
  if (typeof value === 'string') return 'S';
  if (typeof value === 'boolean') return 'B';
  if (typeof value === 'bigint') return 'I';
  if (value instanceof Digits) return isWholeText(value.text) ? 'I' : 'N';
  if (value instanceof Date) return 'T';
  return isNested(value) ? 'J' : 'S';
}

/** The narrowest type that holds both. */
export function widen(a: FieldType | undefined, b: FieldType | undefined): FieldType | undefined {
  if (a === undefined || b === undefined || a === b) return a ?? b;
  return (a === 'I' || a === 'N') && (b === 'I' || b === 'N') ? 'N' : 'S';
}

/** Assigns an own property, even one named `__proto__`. */
export function setOwn(object: Record<string, unknown>, key: string, value: unknown): void {
  if (key !== '__proto__') object[key] = value;
  else Object.defineProperty(object, key, { value, enumerable: true, writable: true, configurable: true });
}
