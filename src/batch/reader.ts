// Turns a batch's cells back into values.
import {
  TAG_BYTES,
  TAG_DATE,
  TAG_DIGITS,
  TAG_ESCAPED,
  TAG_FALSE,
  TAG_FORMATTED,
  TAG_INT64,
  TAG_JSON,
  TAG_NULL,
  TAG_NUMBER,
  TAG_PACKED,
  TAG_TEXT,
  TAG_TRUE,
} from '../kernel/abi.js';
import type { Cells } from '../kernel/rows.js';
import { Digits, Formatted, JsonText, type Value } from '../values/value.js';
import { unpackTree } from './packed.js';

/** Up to this length, slicing a string of the whole heap beats a call into Node to decode. */
const SHORT_TEXT = 200;

export class BatchReader {
  readonly tags: Uint8Array;
  readonly numbers: Float64Array;
  readonly #words: Uint32Array;
  readonly #int64s: BigInt64Array;
  readonly #heap: Buffer;
  readonly #isWide: boolean;
  #heapText: string | undefined;

  constructor({ tags, payloads, heap, isWide }: Cells) {
    this.tags = tags;
    this.numbers = new Float64Array(payloads.buffer, payloads.byteOffset, tags.length);
    this.#words = new Uint32Array(payloads.buffer, payloads.byteOffset, 2 * tags.length);
    this.#int64s = new BigInt64Array(payloads.buffer, payloads.byteOffset, tags.length);
    this.#heap = Buffer.from(heap.buffer, heap.byteOffset, heap.length);
    this.#isWide = isWide;
  }

  /** The heap as one string: exact for UTF-16, and for the ASCII in UTF-8. */
  get heapText(): string {
    this.#heapText ??= this.#heap.toString(this.#isWide ? 'utf16le' : 'latin1');
    return this.#heapText;
  }

  lengthOf(cell: number): number {
    return this.#words[2 * cell + 1];
  }

  text(cell: number): string {
    const start = this.#words[2 * cell];
    const length = this.#words[2 * cell + 1];
    if (this.#isWide) return this.heapText.slice(start >>> 1, (start >>> 1) + length);
    if (length <= SHORT_TEXT && this.#isAscii(start, start + length)) return this.heapText.slice(start, start + length);
    return this.#heap.toString('utf8', start, start + length);
  }

  value(cell: number): Value {
    switch (this.tags[cell]) {
      case TAG_NUMBER:
        return this.numbers[cell];
      case TAG_TEXT:
        return this.text(cell);
      case TAG_NULL:
        return null;
      case TAG_FALSE:
        return false;
      case TAG_TRUE:
        return true;
      case TAG_INT64:
        return this.#int64s[cell];
      case TAG_DATE:
        return new Date(this.numbers[cell]);
      case TAG_DIGITS:
        return new Digits(this.text(cell));
      case TAG_JSON:
        return new JsonText(this.text(cell));
      case TAG_FORMATTED:
        return new Formatted(this.text(cell));
      case TAG_ESCAPED:
        return JSON.parse(this.text(cell));
      case TAG_BYTES:
        return new Uint8Array(this.#bytes(cell));
      case TAG_PACKED:
        return unpackTree(this.#bytes(cell));
      default:
        return undefined;
    }
  }

  values(firstCell: number, count: number): Value[] {
    return Array.from({ length: count }, (_, column) => this.value(firstCell + column));
  }

  #bytes(cell: number): Uint8Array {
    const start = this.#words[2 * cell];
    return this.#heap.subarray(start, start + this.lengthOf(cell));
  }

  #isAscii(start: number, end: number): boolean {
    let bits = 0;
    for (let at = start; at < end; at++) bits |= this.#heap[at];
    return bits < 0x80;
  }
}
