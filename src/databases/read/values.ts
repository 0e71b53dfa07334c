// What the readers of all databases share.
import { BadValue, ignoreWarning, type Warn } from '../../errors/problems.js';
import { quoted } from '../../errors/wording.js';
import { repeatedKeyIn } from '../../kernel/parse-keys.js';
import type { ReadWarn } from '../../parse/input.js';
import { isJson, jsonOf, parseJson } from '../../values/json.js';
import { JsonText } from '../../values/value.js';

const MESSAGES_SHOWN = 5;

/** A scalar stays JSON too, so that null is not SQL's NULL, and "12" is not 12. Text that is no JSON stays text. */
export function jsonValue(text: string): JsonText | string {
  if (!isJson(text)) return text;
  const key = repeatedKeyIn(text);
  if (key === undefined) return new JsonText(jsonOf(parseJson(text), ignoreWarning));
  throw new BadValue(`the key ${quoted(key)} is repeated. To keep both, cast the column to text.`, 'input');
}

export function warnOfMendedText(warn: Warn): void {
  warn('encoding', 'text holds U+FFFD, which may stand for bytes that are not UTF-8. To keep those, cast it to bytes.');
}

/** What a server says while it runs a statement. An export tells each kind of warning once, so they go in one. */
export class ServerMessages {
  readonly #shown = new Set<string>();
  #others = 0;

  add(message: string, count = 1): void {
    if (this.#shown.size < MESSAGES_SHOWN) this.#shown.add(message);
    else if (!this.#shown.has(message)) this.#others += count;
  }

  tell(warn: ReadWarn): void {
    const all = [...this.#shown, ...(this.#others > 0 ? [`and ${this.#others} more`] : [])];
    if (all.length > 0) warn('server', `The server said: ${all.join('; ')}`);
  }
}
