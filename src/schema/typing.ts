// Gives a field its type: the declared one, or else one that follows from the evidence.
import { LONG_PRECISION, MAX_PRECISION, SHORT_PRECISION } from '../types/decimal.js';
import { decimalType, isDecimal, isPrecise, letterOf, type PreciseType, sizeOf, type Type } from '../types/type.js';
import { type FieldType, widen } from '../values/value.js';
import { type Findings, widenType } from './evidence.js';

export interface TypingSettings {
  precise: boolean;
  invalidTimes: 'error' | 'null';
  /** The target's columns cannot change their type, so each must hold every value that was seen. */
  hasFixedColumns: boolean;
  /** Its decimals hold NaN, and its dates the infinities and the far years. */
  holdsNonFinite: boolean;
  /** For a decimal that its source gives no size. The sample's scale would differ from one file to the next. */
  usualDecimal?: PreciseType;
}

export interface Typing {
  type: FieldType;
  precise?: PreciseType;
  /** `precise`, except that a bare decimal has a size. */
  sized?: PreciseType;
  /** The type that it would have had, if that had held the values. */
  widenedFrom?: Type;
  /** The type that its source gave it. */
  reported?: Type;
}

const INT64_DIGITS = 19;

export function isTime(type: Type | undefined): boolean {
  return type === 'date' || type === 'datetime' || type === 'T';
}

export function hasInvalidTimes(found: Findings): boolean {
  return found.hasZeroDates === true || found.hasInfiniteTimes === true;
}

/** A decimal with the sample's scale, and with room for larger numbers than the sample had. */
function roomyDecimal(narrowest: Type | undefined, least: number): PreciseType | undefined {
  const { precision, scale } = sizeOf(narrowest) ?? { precision: narrowest === 'I' ? INT64_DIGITS : 1, scale: 0 };
  if (precision > MAX_PRECISION) return undefined;
  return decimalType(precision + 3 <= least ? least : Math.max(precision, LONG_PRECISION), scale);
}

/** For numbers that neither a double nor an int64 holds. */
function exactType({ letter, narrowest }: Findings): Type {
  const { precision = Infinity } = sizeOf(narrowest) ?? {};
  const isDecimalWorthIt = precision <= (letter === 'I' ? MAX_PRECISION : LONG_PRECISION);
  return isDecimalWorthIt ? (roomyDecimal(narrowest, LONG_PRECISION) as Type) : 'S';
}

function guessedType(found: Findings, precise: boolean): Type {
  const { letter = 'S', narrowest = letter } = found;
  if (letter === 'I') return found.exceedsInt64 ? exactType(found) : 'I';
  if (!precise) return letter;
  if (letter === 'S') return letterOf(narrowest) === 'S' || isTime(narrowest) ? narrowest : 'S';
  const size = sizeOf(narrowest);
  const isShort = size !== undefined && size.scale > 0 && size.precision <= LONG_PRECISION;
  return isShort && !found.hasNonFinite ? (roomyDecimal(narrowest, SHORT_PRECISION) as Type) : letter;
}

function holds(type: Type, found: Findings, { invalidTimes, holdsNonFinite }: TypingSettings): boolean {
  const { letter, narrowest } = found;
  if (letter === undefined || type === 'S' || type === 'J') return true;
  if (found.hasFarTimes && !(isTime(type) && holdsNonFinite)) return false;
  if (hasInvalidTimes(found) && !isTime(type)) return false;
  if ((found.hasZeroDates || (found.hasInfiniteTimes && !holdsNonFinite)) && invalidTimes !== 'null') return false;
  if (type === 'I') return letter === 'I' && !found.exceedsInt64;
  if (type === 'N') return (letter === 'I' || letter === 'N') && !found.exceedsDouble;
  if (type === 'binary') return letter === 'S';
  if (isDecimal(type) && ((letter !== 'I' && letter !== 'N') || (found.hasNonFinite && !holdsNonFinite))) return false;
  if (found.hasEmptyText && found.reported) return false;
  // The cells of a reported datetime are those of T.
  const widest = type === 'datetime' && found.reported ? 'T' : type;
  return widenType(widest, narrowest) === widest;
}

/** The first type that holds the values, of those that are nearest to `type`. */
function widened(type: Type, found: Findings, options: TypingSettings): Type {
  const joined = widenType(type, found.narrowest) as Type;
  const isNear = isTime(type) || (isDecimal(type) && (sizeOf(joined)?.precision ?? Infinity) <= LONG_PRECISION);
  // Text keeps a decimal's digits beside NaN, in every target. A double would not.
  const others = isDecimal(type) && found.hasNonFinite ? [] : [guessedType(found, false), exactType(found)];
  return [...(isNear ? [joined] : []), ...others].find((wider) => holds(wider, found, options)) ?? 'S';
}

export function typingOf(type: Type, { narrowest }: Findings): Typing {
  if (!isPrecise(type)) return { type };
  const sized = type === 'decimal' ? roomyDecimal(narrowest, LONG_PRECISION) : type;
  return { type: letterOf(type), precise: type, sized };
}

export function inferTyping(found: Findings, options: TypingSettings): Typing {
  const { reported, letter } = found;
  const first = reported ?? guessedType(found, options.precise);
  if (holds(first, found, options)) {
    const typing = typingOf(first, found);
    const usual = reported === 'decimal' ? options.usualDecimal : undefined;
    if (!usual) return typing;
    return holds(usual, found, options) ? { ...typing, sized: usual } : { ...typing, widenedFrom: usual };
  }
  if (options.hasFixedColumns) return { ...typingOf(widened(first, found, options), found), widenedFrom: first };
  // A text target writes each value as it is. Times and JSON hold text for what their type cannot.
  const own = letterOf(first);
  const type = own === 'T' ? own : (widen(own, letter) as FieldType);
  return type === own ? typingOf(first, found) : { type };
}
