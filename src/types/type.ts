// The names of types. A letter says what kind of value a field holds; a precise type refines one letter.
import type { FieldType } from '../values/value.js';

export type SizedDecimal = `decimal(${number},${number})`;
export type PreciseName = 'decimal' | 'date' | 'time' | 'datetime' | 'uuid' | 'binary';
export type PreciseType = PreciseName | SizedDecimal;
export type Type = FieldType | PreciseType;

export interface DecimalSize {
  precision: number;
  scale: number;
}

export function isPrecise(type: Type | undefined): type is PreciseType {
  return type !== undefined && type.length > 1;
}

export function isDecimal(type: Type | undefined): type is 'decimal' | SizedDecimal {
  return type?.startsWith('decimal') === true;
}

export function decimalType(precision: number, scale: number): SizedDecimal {
  return `decimal(${precision},${scale})`;
}

/** Only a sized decimal has one. */
export function sizeOf(type: Type | undefined): DecimalSize | undefined {
  if (!type?.startsWith('decimal(')) return undefined;
  const [precision, scale] = type.slice('decimal('.length, -1).split(',').map(Number);
  return { precision, scale };
}

export function letterOf(type: Type): FieldType {
  if (!isPrecise(type)) return type;
  if (isDecimal(type)) return sizeOf(type)?.scale === 0 ? 'I' : 'N';
  return type === 'datetime' ? 'T' : 'S';
}
