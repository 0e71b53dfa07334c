// Looks at the values of one column, and says what they have in common.
import { definitions } from '../types/registry.js';
import { decimalType, type PreciseName, type Type } from '../types/type.js';
import { decimalOf, faithfulDouble, jsonNumberText } from '../values/numbers.js';
import { isInvalidTime, parseInstant } from '../values/time.js';
import { Digits, type FieldType, isWholeText, typeOf, type Value, widen } from '../values/value.js';
import { type Findings, widenType } from './evidence.js';

/** A double holds any number that is written in this many characters, exponents aside. */
const SHORT_NUMBER = 15;
const INT64_DIGITS = 19;
const FAR_TIME = /^\d{5,7}-\d\d-\d\d(?:[ T][\d:.+Z-]+)?$|^\d{4}-\d\d-\d\d(?:[ T][\d:.+Z-]+)? BC$/;
const NAMES = Object.keys(definitions) as PreciseName[];

function looksLike(text: string, type: Type | undefined): boolean {
  if (type === 'T') return (parseInstant(text)?.finerDigits.length ?? Infinity) <= 3;
  return definitions[type as PreciseName]?.looksLike?.(text) === true;
}

function fitsInt64(text: string): boolean {
  return text.length <= INT64_DIGITS + 1 && BigInt.asIntN(64, BigInt(text)) === BigInt(text);
}

export class Observer {
  #letter: FieldType | undefined;
  /** Of all values but the numbers, whose digits are counted instead. */
  #narrowest: Type | undefined;
  #wholeDigits = -1;
  #scale = 0;
  readonly #flags: Findings = {};

  /** Nothing if every value was null. */
  get observed(): Findings | undefined {
    const digits = decimalType(Math.max(this.#wholeDigits + this.#scale, 1), this.#scale);
    const narrowest = widenType(this.#narrowest, this.#wholeDigits < 0 ? undefined : digits);
    return this.#letter && { letter: this.#letter, ...(narrowest && { narrowest }), ...this.#flags };
  }

  /** Whether more text can tell nothing new. */
  get isText(): boolean {
    return this.#narrowest === 'S' && this.#letter === 'S';
  }

  add(value: Value): void {
    if (typeof value === 'string') this.addText(value);
    else if (typeof value === 'number') this.addDouble(value);
    else if (typeof value === 'bigint') this.addDigits(String(value));
    else if (value instanceof Digits) this.addDigits(value.text);
    else if (value instanceof Uint8Array) this.addType('S', 'binary');
    else this.addType(typeOf(value));
  }

  /** For a value that there is no need to look into. */
  addType(letter: FieldType | undefined, narrowest: Type | undefined = letter): void {
    this.#letter = widen(this.#letter, letter);
    this.#narrowest = widenType(this.#narrowest, narrowest);
  }

  /** Empty text and invalid times may turn out to mean null, so they are only noted. */
  addText(text: string): void {
    this.#letter = 'S';
    if (this.#narrowest === 'S' || looksLike(text, this.#narrowest)) return;
    // Text stays text, but a field that is declared a bare decimal needs the scale.
    const number = jsonNumberText(text);
    if (number !== undefined) this.#count(number);
    else if (text === '') this.#flags.hasEmptyText = true;
    else if (FAR_TIME.test(text)) this.#flags.hasFarTimes = true;
    else if (isInvalidTime(text)) this.#flags[/^\d/.test(text) ? 'hasZeroDates' : 'hasInfiniteTimes'] = true;
    else
      this.addType(
        'S',
        [...NAMES, 'T' as const].find((type) => looksLike(text, type)),
      );
  }

  addDouble(x: number): void {
    this.#letter = widen(this.#letter, typeOf(x));
    if (Number.isFinite(x)) this.#count(String(x));
    else this.#flags.hasNonFinite = true;
  }

  /** A number as JSON writes it, except that its point may come first. */
  addDigits(text: string): void {
    const isWhole = isWholeText(text);
    this.#letter = widen(this.#letter, isWhole ? 'I' : 'N');
    const hasExponent = this.#count(text);
    if (text.length <= SHORT_NUMBER && !hasExponent) return;
    if (isWhole && !fitsInt64(text)) this.#flags.exceedsInt64 = true;
    if (this.#flags.exceedsDouble) return;
    const x = faithfulDouble(text);
    if (x === undefined || (isWhole && BigInt(x) !== BigInt(text))) this.#flags.exceedsDouble = true;
  }

  /** Returns whether the number has an exponent. */
  #count(text: string): boolean {
    const hasExponent = /e/i.test(text);
    const point = text.indexOf('.');
    let whole = (point < 0 ? text.length : point) - (text[0] === '-' ? 1 : 0);
    let scale = point < 0 ? 0 : text.length - point - 1;
    if (hasExponent) {
      const { digits, exponent } = decimalOf(text);
      [whole, scale] = [digits.length + exponent, -exponent];
    } else if (whole === 1 && text[text[0] === '-' ? 1 : 0] === '0') whole = 0;
    this.#wholeDigits = Math.min(Math.max(this.#wholeDigits, whole, 0), Number.MAX_SAFE_INTEGER);
    this.#scale = Math.min(Math.max(this.#scale, scale), Number.MAX_SAFE_INTEGER);
    return hasExponent;
  }
}
