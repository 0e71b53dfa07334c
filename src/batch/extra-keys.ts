// Notices keys that first appear after the fields were settled.
import { BadValue } from '../errors/problems.js';
import { quoted } from '../errors/wording.js';
import type { BatchBuilder } from './builder.js';
import type { DataRecord } from './record.js';

/** Records keyed by something like an id would otherwise grow the set without end. */
const MAX_REMEMBERED = 20_000;

export function extraKeyMessage(key: string, isLeftOut: boolean): string {
  const advice = 'Raise `sample`, list it in `fields`, or set `extraFields`.';
  return `the key ${quoted(key)} came after the fields were settled${isLeftOut ? ', and is left out' : ''}. ${advice}`;
}

export class KeyWatch {
  readonly #known: Set<string>;
  readonly #isError: boolean;
  /** The keys of an earlier record, in order. Keys are interned, so comparing them is comparing pointers. */
  readonly #usual: string[] = [];

  constructor(fields: readonly string[], mode: 'warn' | 'error') {
    this.#known = new Set(fields);
    this.#isError = mode === 'error';
  }

  check(record: DataRecord, batch: BatchBuilder): void {
    const usual = this.#usual;
    let position = 0;
    for (const key in record) {
      if (position === usual.length || key !== usual[position]) {
        const isKnown = this.checkKey(record, key, batch);
        if (isKnown || position === usual.length) usual[position] = isKnown ? key : this.#someKnownKey();
      }
      position++;
    }
  }

  /** Returns whether the key is no news. */
  checkKey(record: DataRecord, key: string, batch: BatchBuilder): boolean {
    if (this.#known.has(key)) return true;
    if (!Object.hasOwn(record, key) || record[key] === undefined) return false;
    if (this.#isError) throw new BadValue(extraKeyMessage(key, false), 'fields', undefined, key);
    if (this.#known.size < MAX_REMEMBERED) this.#known.add(key);
    batch.notices.push({ code: 'extra-field', message: extraKeyMessage(key, true), row: batch.rows, field: key });
    return false;
  }

  /** Fills a position without vouching for the key that stands there. */
  #someKnownKey(): string {
    return this.#known.values().next().value ?? '\0';
  }
}
