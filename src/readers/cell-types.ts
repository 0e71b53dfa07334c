// Guesses a column's type from the text of its cells. `assembly/delimited.ts` reads numbers by the same grammar.
import {
  READ_BOOLEAN,
  READ_FRACTION_AS_DOUBLE,
  READ_INTEGER_AS_DOUBLE,
  READ_JSON,
  READ_NUMBER,
} from '../kernel/abi.js';
import type { FieldType } from '../values/value.js';
import type { ReadTarget } from './input.js';

const INTEGER = /^-?(?:0|[1-9]\d*)$/;
const FRACTION = /^-?(?:(?:0|[1-9]\d*)?([.,])\d+(?:[eE][+-]?\d+)?|(?:0|[1-9]\d*)[eE][+-]\d+)$/;
const THOUSANDS = /^-?[1-9]\d{0,2}[.,]\d{3}$/;
const BOOLEAN = /^(?:true|false)$/i;
const MAX_PLACEHOLDERS = 3;

/** What the sampled cells of one column look like. */
export class CellTypes {
  readonly #texts = new Set<string>();
  #textCount = 0;
  #numberCount = 0;
  #hasBooleans = false;
  #hasFractions = false;
  /** The decimal marks seen, and for each whether some cell shows that it is no thousands separator. */
  readonly #marks = new Map<string, boolean>();

  add(cell: string): void {
    if (this.#texts.size > MAX_PLACEHOLDERS || cell === '') return;
    if (INTEGER.test(cell)) this.#numberCount++;
    else if (BOOLEAN.test(cell)) this.#hasBooleans = true;
    else {
      const [fraction, mark] = FRACTION.exec(cell) ?? [];
      if (fraction === undefined) {
        this.#texts.add(cell);
        this.#textCount++;
        return;
      }
      this.#numberCount++;
      this.#hasFractions = true;
      if (mark && !this.#marks.get(mark)) this.#marks.set(mark, !THOUSANDS.test(cell));
    }
  }

  /** The few words, such as NA, that make text of a column that is mostly numbers. Codes such as 007 are not those. */
  get placeholders(): string[] {
    const words = [...this.#texts];
    const areFew = words.length <= MAX_PLACEHOLDERS && this.#textCount < this.#numberCount;
    return areFew && !words.some((word) => /^[+\d]\w*$/.test(word)) ? words : [];
  }

  get #hasText(): boolean {
    return this.#textCount > 0;
  }

  /** The decimal mark, where the cells are all numbers and agree on one. */
  get mark(): string | undefined {
    return this.#hasText || this.#hasBooleans || this.#marks.size !== 1 ? undefined : [...this.#marks.keys()][0];
  }

  get couldBeThousands(): boolean {
    return this.mark !== undefined && !this.#marks.get(this.mark);
  }

  /** Its type, when read with this decimal mark. */
  typeWith(mark: string): FieldType | undefined {
    const hasNumbers = this.#numberCount > 0;
    if (this.#hasText || (this.#hasBooleans && hasNumbers) || [...this.#marks.keys()].some((seen) => seen !== mark))
      return 'S';
    if (hasNumbers) return this.#hasFractions ? 'N' : 'I';
    return this.#hasBooleans ? 'B' : undefined;
  }
}

/** The READ flags for a field. An integer field keeps `4.0` as its digits, since as a double it would pass for 4. */
export function readsFor({ type, isUndecided, wantsDoubles }: ReadTarget['fields'][number]): number {
  const doubles = wantsDoubles ? READ_INTEGER_AS_DOUBLE | (type === 'N' ? READ_FRACTION_AS_DOUBLE : 0) : 0;
  if (type === 'N' || type === 'I') return READ_NUMBER | doubles;
  if (type === 'B') return READ_BOOLEAN;
  if (type === 'J') return READ_JSON;
  return isUndecided ? READ_NUMBER | READ_BOOLEAN : 0;
}
