// Tab-separated text does not say whether it has escapes or quotes, and its first lines may not show it.
import type { Warn } from '../errors/problems.js';
import type { DelimitedSyntax } from '../kernel/parser.js';
import type { ReadOptions } from './options.js';

const ESCAPES = 'a backslash before t, n, r or another is read as an escape. If it is plain text, turn `escapes` off.';
const QUOTES_REMOVED = 'quotes around a cell are removed. If they are part of its text, turn `quotes` off.';
const QUOTES_KEPT = 'a cell starts with a quote, which is kept as text. If a spreadsheet put it there, set `quotes`.';

/** A backslash before anything else, as in a Windows path, shows that the writer does not escape. */
export function hasOnlyEscapes(text: string): boolean {
  return !text.replace(/\\[tnrN\\]/g, '').includes('\\');
}

/** Watches the text go by, and warns where a guess starts to matter. */
export class TabGuesses {
  readonly #warn: Warn;
  #watchesBackslashes: boolean;
  #watchesQuotes: boolean;
  hasEscapes: boolean;

  constructor({ delimiter, hasQuotes, hasEscapes }: DelimitedSyntax, options: ReadOptions, warn: Warn) {
    const guessesQuotes = delimiter === '\t' && options.from !== 'rdb' && options.quotes === undefined;
    this.#warn = warn;
    this.#watchesBackslashes = hasEscapes && options.escapes === undefined;
    this.#watchesQuotes = guessesQuotes && !hasQuotes;
    this.hasEscapes = hasEscapes;
    if (guessesQuotes && hasQuotes) warn('quotes', QUOTES_REMOVED);
  }

  /** `lines` are whole records. The first line with a backslash has the last word on escapes. */
  see(lines: Uint8Array): void {
    const bytes = Buffer.from(lines.buffer, lines.byteOffset, lines.length);
    const backslash = this.#watchesBackslashes ? bytes.indexOf('\\') : -1;
    if (backslash >= 0) {
      this.#watchesBackslashes = false;
      this.hasEscapes = hasOnlyEscapes(bytes.toString('latin1', backslash).split(/[\r\n]/, 1)[0]);
      if (this.hasEscapes) this.#warn('escapes', ESCAPES);
    }
    if (this.#watchesQuotes && bytes.includes('"') && /(?:^|[\t\r\n])"/.test(bytes.toString('latin1'))) {
      this.#watchesQuotes = false;
      this.#warn('quotes', QUOTES_KEPT);
    }
  }
}
