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

/** Short texts are sliced from a string of this much heap: a call into Node for each is slow, and so is a huge string. */
const WINDOW_BYTES = 16_384;
const SHORT_TEXT = 200;
/** 2^32 over the golden ratio. */
const GOLDEN = 0x9e3779b1 | 0;

export class BatchReader {
  readonly tags: Uint8Array;
  readonly numbers: Float64Array;
  readonly #words: Uint32Array;
  readonly int64s: BigInt64Array;
  readonly #heap: Buffer;
  readonly #isWide: boolean;
  #window = '';
  #windowStart = 0;
  #windowEnd = 0;

  constructor({ tags, payloads, heap, isWide }: Cells) {
    this.tags = tags;
    this.numbers = new Float64Array(payloads.buffer, payloads.byteOffset, tags.length);
    this.#words = new Uint32Array(payloads.buffer, payloads.byteOffset, 2 * tags.length);
    this.int64s = new BigInt64Array(payloads.buffer, payloads.byteOffset, tags.length);
    this.#heap = Buffer.from(heap.buffer, heap.byteOffset, heap.length);
    this.#isWide = isWide;
  }

  /** If not, all its text is well-formed. */
  get mayHoldSurrogates(): boolean {
    if (!this.#isWide) return false;
    const { buffer, byteOffset, length } = this.#heap;
    const units = new Int16Array(buffer, byteOffset, length / 2);
    let bits = 0;
    for (let i = 0; i < units.length; i++) bits |= units[i];
    return bits < 0;
  }

  lengthOf(cell: number): number {
    return this.#words[2 * cell + 1];
  }

  text(cell: number): string {
    const start = this.#words[2 * cell];
    const length = this.#words[2 * cell + 1];
    const shift = this.#isWide ? 1 : 0;
    const end = start + (length << shift);
    if (length > SHORT_TEXT || !(this.#isWide || this.#isAscii(start, end))) {
      return this.#heap.toString(this.#isWide ? 'utf16le' : 'utf8', start, end);
    }
    if (start < this.#windowStart || end > this.#windowEnd) {
      this.#windowStart = start;
      this.#windowEnd = start + WINDOW_BYTES;
      this.#window = this.#heap.toString(this.#isWide ? 'utf16le' : 'latin1', start, this.#windowEnd);
    }
    const offset = (start - this.#windowStart) >> shift;
    return this.#window.slice(offset, offset + length);
  }

  /** Writes well-formed text as UTF-8, which takes at most three times `lengthOf`. Returns the offset after it. */
  copyUtf8(cell: number, target: Buffer, at: number): number {
    const heap = this.#heap;
    const start = this.#words[2 * cell];
    const length = this.#words[2 * cell + 1];
    if (!this.#isWide && length > SHORT_TEXT) return at + heap.copy(target, at, start, start + length);
    if (!this.#isWide) {
      for (let i = 0; i < length; i++) target[at + i] = heap[start + i];
      return at + length;
    }
    let beyondAscii = Number(length > SHORT_TEXT);
    for (let i = 0, from = start; i < length && beyondAscii === 0; i++, from += 2) {
      target[at + i] = heap[from];
      beyondAscii = (heap[from] & 0x80) | heap[from + 1];
    }
    return at + (beyondAscii === 0 ? length : target.write(this.text(cell), at));
  }

  /** For text, and for a value that lies in its cell. The high bits are the well-mixed ones. */
  hashOf(cell: number): number {
    const first = this.#words[2 * cell];
    const second = this.#words[2 * cell + 1];
    if (!this.#isText(cell))
      return Math.imul(Math.imul(first ^ (first >>> 16), GOLDEN) ^ second ^ (second >>> 16), GOLDEN);
    let hash = 0;
    for (let at = first, end = first + (second << (this.#isWide ? 1 : 0)); at < end; at++)
      hash = Math.imul(hash ^ this.#heap[at], GOLDEN) + 1;
    return hash;
  }

  /** Whether two such cells hold the same bits. */
  isSame(cell: number, other: number): boolean {
    const words = this.#words;
    if (this.tags[cell] !== this.tags[other] || words[2 * cell + 1] !== words[2 * other + 1]) return false;
    const start = words[2 * cell];
    const otherStart = words[2 * other];
    if (!this.#isText(cell)) return start === otherStart;
    const heap = this.#heap;
    const length = words[2 * cell + 1] << (this.#isWide ? 1 : 0);
    for (let i = 0; i < length; i++) if (heap[start + i] !== heap[otherStart + i]) return false;
    return true;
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
        return this.int64s[cell];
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

  #isText(cell: number): boolean {
    return this.tags[cell] === TAG_TEXT || this.tags[cell] === TAG_JSON;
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
