import type { Findings } from '../../schema/evidence.js';
import { Observer } from '../../schema/observer.js';
import { parseNonFinite } from '../../values/numbers.js';
import { kindOf } from './kinds.js';
import { latin1 } from './split.js';

const INTEGER = /^-?(?:0|[1-9]\d*)$/;
const FRACTION = /^-?(?:(?:0|[1-9]\d*)?([.,])\d+(?:[eE][+-]?\d+)?|(?:0|[1-9]\d*)[eE][+-]\d+)$/;
const THOUSANDS = /^-?[1-9]\d{0,2}[.,]\d{3}$/;
/** Digits alone, or with a plus sign, are a code or a telephone number. */
const CODE = /^[+\d]\w*$/;
const BOOLEAN = /^(?:true|false)$/i;
/** A sign such as `€` or `R$`, or a usual abbreviation that a space sets apart from the amount. */
export const CURRENCY = /[A-Z]{1,2}\$|\p{Sc}|(?<!\S)(?:USD|EUR|GBP|CHF|kr\.?|zł|Kč)(?!\S)/u;
const MAX_PLACEHOLDERS = 3;
const MAX_EXAMPLES = 64;

const isPlainNumber = (cell: string): boolean => INTEGER.test(cell) || FRACTION.test(cell);

/** Keyboards have one space and one apostrophe, where spreadsheets have several. */
export function spellingsOf(thousands: string | undefined): string[] {
  if (thousands === undefined) return [];
  const alike = [
    [' ', '\u00a0', '\u202f'],
    ["'", '’'],
  ];
  return alike.find((marks) => marks.includes(thousands)) ?? [thousands];
}

/** Returns a function that closes up the groups of a number, and leaves other text as it is. */
export function ungrouper(thousands: string | undefined): (cell: string) => string {
  if (thousands === undefined) return (cell) => cell;
  const escaped = spellingsOf(thousands).map((mark) => `\\u{${mark.codePointAt(0)?.toString(16)}}`);
  const mark = `[${escaped.join('')}]`;
  const grouped = new RegExp(`^-?[1-9]\\d{0,2}(?:${mark}\\d\\d)*(?:${mark}\\d{3})+(?:(?!${mark})[.,]\\d+)?$`, 'u');
  const marks = new RegExp(mark, 'gu');
  return (cell) => (grouped.test(cell) ? cell.replace(marks, '') : cell);
}

/** What the sampled cells of one column look like. */
export class CellTypes {
  readonly #ungrouped: (cell: string) => string;
  /** Of every cell as text. Only a guess of precise types needs it. */
  readonly #asText: Observer | undefined;
  readonly #asNumbers = new Observer();
  readonly #texts = new Set<string>();
  #textCount = 0;
  #wordCount = 0;
  #numberCount = 0;
  #hasBooleans = false;
  /** Cells that would be numbers but for the spaces around them, and how many of those were looked at. */
  #paddedCount = 0;
  #paddedExamples = 0;
  readonly #fractions = { hasLastZero: false, hasOneDigit: false, areAmounts: false };
  /** The decimal marks seen, and for each whether some cell shows that it is no thousands separator. */
  readonly #marks = new Map<string, boolean>();
  /** Its first numbers that are written for people: in groups, or with a sign of currency or percent. */
  readonly formatted: string[] = [];

  constructor(ungrouped: (cell: string) => string, isPrecise: boolean) {
    this.#ungrouped = ungrouped;
    this.#asText = isPrecise ? new Observer() : undefined;
  }

  /** Whether more cells can tell nothing new. */
  get isSettled(): boolean {
    const isText = this.#texts.size > MAX_PLACEHOLDERS || this.formatted.length + this.#paddedExamples >= MAX_EXAMPLES;
    return isText && (this.#asText?.isText ?? true);
  }

  /** `count` cells are equal to this one, or are numbers of its shape. */
  add(written: string, count: number): void {
    this.#asText?.addText(written);
    if (written === '' || this.#texts.size > MAX_PLACEHOLDERS) return;
    const cell = this.#ungrouped(written);
    if (INTEGER.test(cell)) this.#addNumber(cell, count);
    else if (BOOLEAN.test(cell)) this.#hasBooleans = true;
    else {
      // With a plus sign it is text, but still shows its mark to a field that is declared a number.
      const isSigned = /^\+\d/.test(written);
      const unsigned = isSigned ? this.#ungrouped(written.slice(1)) : cell;
      const [fraction, mark] = FRACTION.exec(unsigned) ?? [];
      const wasGrouped = unsigned.length < written.length - Number(isSigned);
      if (mark && !this.#marks.get(mark)) this.#marks.set(mark, wasGrouped || !THOUSANDS.test(unsigned));
      if (fraction === undefined || isSigned) this.#addText(written, count);
      else this.#addFraction(cell.replace(',', '.'), count);
    }
  }

  #addFraction(digits: string, count: number): void {
    this.#addNumber(digits, count);
    this.#fractions.hasLastZero ||= /\.\d+0$/.test(digits);
    this.#fractions.hasOneDigit ||= /\.\d$/.test(digits);
    this.#fractions.areAmounts ||= !/^\d{1,4}\.(?:0|[1-9]\d{0,2})$/.test(digits);
  }

  #addNumber(digits: string, count: number): void {
    this.#numberCount += count;
    this.#asNumbers.addDigits(digits);
  }

  #addText(cell: string, count: number): void {
    this.#textCount += count;
    const trimmed = cell.trim();
    const hasSpaces = trimmed !== cell;
    if (hasSpaces && isPlainNumber(this.#ungrouped(trimmed))) {
      this.#paddedCount += count;
      this.#paddedExamples++;
    } else if (CODE.test(cell) || hasSpaces || kindOf(latin1(cell.replace(CURRENCY, '$'))) !== 'number') {
      this.#texts.add(cell);
      this.#wordCount += count;
    } else if (this.formatted.length < MAX_EXAMPLES) this.formatted.push(cell);
  }

  /** The few words, such as NA, that make text of a column that is mostly numbers. Codes such as 007 are not those. */
  get placeholders(): string[] {
    const words = [...this.#texts];
    const areNumbers = this.#numberCount > 0 && words.every((word) => parseNonFinite(word) !== undefined);
    const areFew = words.length <= MAX_PLACEHOLDERS && (this.#textCount < this.#numberCount || areNumbers);
    return areFew && !words.some((word) => CODE.test(word)) ? words : [];
  }

  /** Whether it would be numbers, but for how some are written. */
  get isFormatted(): boolean {
    const areFewWords =
      this.#texts.size <= MAX_PLACEHOLDERS && this.#wordCount < this.#textCount - this.#wordCount + this.#numberCount;
    return this.formatted.length > 0 && areFewWords && !this.#hasBooleans;
  }

  /** Whether it would be numbers, but for the spaces around some. */
  get isPadded(): boolean {
    const areFewWords = this.#texts.size <= MAX_PLACEHOLDERS && this.#wordCount < this.#paddedCount + this.#numberCount;
    return this.#paddedCount > 0 && areFewWords && !this.#hasBooleans;
  }

  /** Whether its numbers could be those of sections or versions, where 1.10 is not 1.1. */
  get mayBeSections(): boolean {
    const { hasLastZero, hasOneDigit, areAmounts } = this.#fractions;
    return this.#textCount === 0 && hasLastZero && hasOneDigit && !areAmounts;
  }

  /** The one decimal mark that its numbers are sure to have, whatever text is among them. */
  get provenMark(): string | undefined {
    const [[mark, isProven] = [], other] = this.#marks;
    return isProven && !other ? mark : undefined;
  }

  /** The decimal marks of its numbers. */
  get marks(): string[] {
    return this.#textCount > 0 || this.#hasBooleans ? [] : [...this.#marks.keys()];
  }

  /** The decimal mark, where the cells are all numbers and agree on one. */
  get mark(): string | undefined {
    return this.marks.length === 1 ? this.marks[0] : undefined;
  }

  couldGroupWith(mark: string | undefined): boolean {
    return mark !== undefined && this.marks.includes(mark) && !this.#marks.get(mark);
  }

  get observedAsText(): Findings | 'S' {
    return this.#asText?.observed ?? 'S';
  }

  /** What it holds, when read with this decimal mark. Nothing if all its cells are empty. */
  observedWith(mark: string): Findings | 'S' | 'B' | undefined {
    const hasNumbers = this.#numberCount > 0;
    const hasOtherMarks = [...this.#marks.keys()].some((seen) => seen !== mark);
    if (this.#textCount > 0 || (this.#hasBooleans && hasNumbers) || hasOtherMarks) return this.observedAsText;
    return this.#hasBooleans ? 'B' : this.#asNumbers.observed;
  }
}
