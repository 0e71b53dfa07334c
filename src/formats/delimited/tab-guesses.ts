// Tab-separated text does not say whether it has escapes or quotes, and its first lines may not show it.
import type { Warn } from '../../errors/problems.js';

import type { BackslashUse, Dialect } from './dialect.js';
import type { DelimitedSettings } from './options.js';

const ESCAPES =
  'a backslash starts an escape such as \\t or \\n, and \\N is null. If it is plain text, turn `escapes` off.';
const ESCAPES_KEPT = 'backslashes are kept as text. If a database wrote them as escapes, set `escapes`.';
const QUOTES_KEPT = 'a cell starts with a quote, which is kept as text. If a spreadsheet put it there, set `quotes`.';

const NULL_CELL = /(?<![^\t\r\n])\\N(?![^\t\r\n])/;
/** A drive, or what reads as a word after the backslash: `CORP\bob`, `\frac`, `logs\01`. */
const PATH_OR_WORD = /(?<![a-z])[a-z]:\\[bfv0]|\\(?:[bf][aeioulr][a-z]|v[aeiou][a-z]|0\d)/i;

/**
 * A backslash before what is no escape, as in a Windows path, shows that the writer does not escape.
 * `\b`, `\f`, `\v` and `\0` are rare as escapes and common in paths, so they count only beside the usual ones.
 */
export function useOfBackslashes(text: string): BackslashUse {
  const rest = text.replace(new RegExp(NULL_CELL, 'g'), '').replaceAll('\\\\', '/');
  if (/\\(?![tnrbfv0])/.test(rest)) return 'text';
  if (!/\\[bfv0]/.test(rest) || NULL_CELL.test(text)) return 'escapes';
  return /\\[tnr]|\\\\/.test(text) && !PATH_OR_WORD.test(rest) ? 'escapes' : 'unsure';
}

function lineAround(bytes: Buffer, at: number): string {
  const start = Math.max(bytes.lastIndexOf('\n', at), bytes.lastIndexOf('\r', at)) + 1;
  return bytes.toString('latin1', start).split(/[\r\n]/, 1)[0];
}

/** Watches the text go by, and warns where a guess starts to matter. */
export class TabGuesses {
  readonly #warn: Warn;
  /** What the first lines showed, if they had a backslash. */
  readonly #use: BackslashUse | undefined;
  #watchesBackslashes: boolean;
  #watchesQuotes: boolean;
  hasEscapes: boolean;

  constructor({ punctuation, hasEscapes, backslashes }: Dialect, options: DelimitedSettings, warn: Warn) {
    const guessesQuotes = punctuation.delimiter === '\t' && options.from !== 'rdb' && options.quotes === undefined;
    this.#warn = warn;
    this.#use = backslashes;
    this.#watchesBackslashes = (hasEscapes || backslashes === 'unsure') && options.escapes === undefined;
    this.#watchesQuotes = guessesQuotes && !punctuation.quote;
    this.hasEscapes = hasEscapes;
  }

  /** `lines` are whole records. The first line with a backslash has the last word on escapes. */
  see(lines: Uint8Array): void {
    const bytes = Buffer.from(lines.buffer, lines.byteOffset, lines.length);
    const backslash = this.#watchesBackslashes ? bytes.indexOf('\\') : -1;
    if (backslash >= 0) {
      this.#watchesBackslashes = false;
      const use = this.#use ?? useOfBackslashes(lineAround(bytes, backslash));
      this.hasEscapes = use === 'escapes';
      if (use !== 'text') this.#warn('escapes', this.hasEscapes ? ESCAPES : ESCAPES_KEPT);
    }
    if (this.#watchesQuotes && bytes.includes('"') && /(?:^|[\t\r\n])"/.test(bytes.toString('latin1'))) {
      this.#watchesQuotes = false;
      this.#warn('quotes', QUOTES_KEPT);
    }
  }
}
