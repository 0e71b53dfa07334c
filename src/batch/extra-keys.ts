// Notices keys that first appear after the fields were settled.
import { BadValue } from '../errors/problems.js';
import { quoted } from '../errors/wording.js';
import type { BatchBuilder } from './builder.js';
import type { DataRecord } from './packer.js';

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

  /** Returns whether the keys came in the usual order. */
  check(record: DataRecord, batch: BatchBuilder): boolean {
    const usual = this.#usual;
    let position = 0;
    let isUsual = true;
    for (const key in record) {
      if (position === usual.length || key !== usual[position]) {
        this.#checkKey(record, key, position, batch);
        isUsual = false;
      }
      position++;
    }
    return isUsual;
  }

  #checkKey(record: DataRecord, key: string, position: number, batch: BatchBuilder): void {
    const isKnown = this.#known.has(key);
    if (isKnown || position === this.#usual.length) this.#usual[position] = isKnown ? key : this.#someKnownKey();
    if (isKnown || !Object.hasOwn(record, key) || record[key] === undefined) return;

    if (this.#isError) throw new BadValue(extraKeyMessage(key, false), 'fields', undefined, key);
    if (this.#known.size < MAX_REMEMBERED) this.#known.add(key);
    batch.notices.push({ code: 'extra-field', message: extraKeyMessage(key, true), row: batch.rows, field: key });
  }

  /** Fills a position without vouching for the key that stands there. */
  #someKnownKey(): string {
    return this.#known.values().next().value ?? '\0';
  }
}
