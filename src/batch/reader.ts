// Turns a batch's cells back into values.
import {
  TAG_BYTES,
  TAG_DATE,
  TAG_DAY,
  TAG_DIGITS,
  TAG_ESCAPED,
  TAG_FALSE,
  TAG_FORMATTED,
  TAG_INT64,
  TAG_JSON,
  TAG_MICROS,
  TAG_NULL,
  TAG_NUMBER,
  TAG_PACKED,
  TAG_TEXT,
  TAG_TIME,
  TAG_TRUE,
  TAG_UUID,
} from '../kernel/abi.js';
import type { Cells } from '../kernel/rows.js';
import { uuidText } from '../types/uuid.js';
import { dayText, microsValue, timeText } from '../values/time.js';
import { Digits, Formatted, JsonText, type Value } from '../values/value.js';
import { unpackTree } from './packed.js';

/** Short texts are sliced from a string of this much heap: a call into Node for each is slow, and so is a huge string. */
const WINDOW_BYTES = 16_384;
const SHORT_TEXT = 200;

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

  /** A view of the heap, for a cell of bytes or a UUID. */
  bytes(cell: number): Uint8Array {
    const start = this.#words[2 * cell];
    return this.#heap.subarray(start, start + this.lengthOf(cell));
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
        return new Uint8Array(this.bytes(cell));
      case TAG_PACKED:
        return unpackTree(this.bytes(cell));
      case TAG_DAY:
        return dayText(this.numbers[cell]);
      case TAG_TIME:
        return timeText(this.numbers[cell]);
      case TAG_MICROS:
        return microsValue(this.int64s[cell]);
      case TAG_UUID:
        return uuidText(this.bytes(cell));
      default:
        return undefined;
    }
  }

  values(firstCell: number, count: number): Value[] {
    return Array.from({ length: count }, (_, column) => this.value(firstCell + column));
  }

  #isAscii(start: number, end: number): boolean {
    let bits = 0;
    for (let at = start; at < end; at++) bits |= this.#heap[at];
    return bits < 0x80;
  }
}
