// Fills a batch, cell by cell, in shared memory.
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../errors/limits.js';
import { BadValue, type Notice, type Problem } from '../errors/problems.js';
import {
  TAG_BYTES,
  TAG_DATE,
  TAG_DAY,
  TAG_DIGITS,
  TAG_FALSE,
  TAG_FORMATTED,
  TAG_INT64,
  TAG_JSON,
  TAG_MICROS,
  TAG_MISSING,
  TAG_NULL,
  TAG_NUMBER,
  TAG_PACKED,
  TAG_SKIPPED,
  TAG_TEXT,
  TAG_TIME,
  TAG_TRUE,
  TAG_UUID,
} from '../kernel/abi.js';
import { copyBytes } from '../kernel/copy.js';
import { capture } from '../values/capture.js';
import { FineDate } from '../values/fine-date.js';
import { Digits, Formatted, JsonText, type Value } from '../values/value.js';
import { type Batch, CELL_BYTES } from './batch.js';
import { releaseBuffer, takeBuffer } from './buffers.js';
import { packTree } from './packed.js';

/** Text is joined, then copied in one call per this many bytes: a call per value is slow, and so is a long rope. */
const TEXT_RUN_BYTES = 32_768;

export interface BatchLimits {
  rows: number;
  heapBytes: number;
}

export class BatchBuilder {
  readonly tags: Uint8Array;
  readonly numbers: Float64Array;
  readonly problems: Problem[] = [];
  readonly notices: Notice[] = [];
  rows = 0;
  /** The first cell of the row being filled. */
  cell = 0;

  // The generated packer does what `putText` does, on its own copies of these.
  readonly words: Uint32Array;
  pendingText = '';
  /** The heap's end, counting the text that is not copied yet. */
  heapEnd = 0;
  /** Where the heap would end if this row's values were at the size limit. */
  rowLimit = 2 * MAX_RECORD_SIZE;

  readonly #stride: number;
  readonly #limits: BatchLimits;
  readonly #int64s: BigInt64Array;
  #heap: Buffer;
  #copiedEnd = 0;

  constructor(columnCount: number, limits: BatchLimits, expectedHeapBytes = 0) {
    this.#stride = Math.max(columnCount, 1);
    this.#limits = limits;
    const cells = this.#stride * limits.rows;
    const buffer = takeBuffer(cells * CELL_BYTES);
    this.numbers = new Float64Array(buffer, 0, cells);
    this.words = new Uint32Array(buffer, 0, 2 * cells);
    this.#int64s = new BigInt64Array(buffer, 0, cells);
    this.tags = new Uint8Array(buffer, 8 * cells, cells);
    if (columnCount === 0) this.tags.fill(TAG_MISSING);
    this.#heap = Buffer.from(takeBuffer(expectedHeapBytes));
  }

  get stride(): number {
    return this.#stride;
  }

  get rowsLeft(): number {
    return this.#limits.rows - this.rows;
  }

  get isFull(): boolean {
    return this.rows === this.#limits.rows || this.heapEnd >= this.#limits.heapBytes;
  }

  putText(cell: number, tag: number, text: string): void {
    const start = this.heapEnd;
    const end = start + 2 * text.length;
    if (end > this.rowLimit) throw new BadValue(RECORD_TOO_LARGE, 'limit');
    this.tags[cell] = tag;
    this.words[2 * cell] = start;
    this.words[2 * cell + 1] = text.length;
    this.heapEnd = end;
    this.pendingText += text;
  }

  /** Takes anything that a caller's record may hold. */
  put(cell: number, value: unknown): void {
    if (typeof value === 'string') this.putText(cell, TAG_TEXT, value);
    else if (typeof value === 'number') this.#putDouble(cell, TAG_NUMBER, value);
    else if (typeof value === 'boolean') this.tags[cell] = value ? TAG_TRUE : TAG_FALSE;
    else if (value === null) this.tags[cell] = TAG_NULL;
    else if (value === undefined) this.tags[cell] = TAG_MISSING;
    else if (typeof value === 'bigint') this.#putBigint(cell, value);
    else if (value instanceof Date && !(value instanceof FineDate) && !Number.isNaN(value.getTime()))
      this.#putDouble(cell, TAG_DATE, value.getTime());
    else this.putValue(cell, capture(value));
  }

  putValue(cell: number, value: Value): void {
    if (typeof value !== 'object' || value === null || value instanceof Date) this.put(cell, value);
    else if (value instanceof JsonText) this.putText(cell, TAG_JSON, value.text);
    else if (value instanceof Digits) this.putText(cell, TAG_DIGITS, value.text);
    else if (value instanceof Formatted) this.putText(cell, TAG_FORMATTED, value.text);
    else if (value instanceof Uint8Array) this.#putBytes(cell, TAG_BYTES, value);
    else this.#putBytes(cell, TAG_PACKED, packTree(value));
  }

  putDay(cell: number, days: number): void {
    this.#putDouble(cell, TAG_DAY, days);
  }

  putTime(cell: number, micros: number): void {
    this.#putDouble(cell, TAG_TIME, micros);
  }

  putMicros(cell: number, micros: bigint): void {
    this.tags[cell] = TAG_MICROS;
    this.#int64s[cell] = micros;
  }

  putUuid(cell: number, bytes: Uint8Array): void {
    this.#putBytes(cell, TAG_UUID, bytes);
  }

  endRow(): void {
    this.rows++;
    this.cell += this.#stride;
    this.rowLimit = this.heapEnd + 2 * MAX_RECORD_SIZE;
    if (this.heapEnd - this.#copiedEnd > TEXT_RUN_BYTES) this.#copyText();
  }

  /** Ends the row as one that holds no record. */
  skipRow(problem: Omit<Problem, 'row'>): void {
    this.tags[this.cell] = TAG_SKIPPED;
    this.problems.push({ ...problem, row: this.rows });
    this.endRow();
  }

  finish(): Batch {
    this.#copyText();
    return {
      rows: this.rows,
      stride: this.#stride,
      tags: this.tags.subarray(0, this.cell),
      payloads: new Uint8Array(this.numbers.buffer, 0, 8 * this.cell),
      heap: new Uint8Array(this.#heap.buffer, 0, this.heapEnd),
      isWide: true,
      problems: this.problems,
      notices: this.notices,
    };
  }

  #putDouble(cell: number, tag: number, value: number): void {
    this.tags[cell] = tag;
    this.numbers[cell] = value;
  }

  #putBigint(cell: number, value: bigint): void {
    if (BigInt.asIntN(64, value) === value) {
      this.tags[cell] = TAG_INT64;
      this.#int64s[cell] = value;
    } else this.putText(cell, TAG_DIGITS, String(value));
  }

  #putBytes(cell: number, tag: number, bytes: Uint8Array): void {
    this.#copyText();
    const start = this.heapEnd;
    // Text takes two bytes of heap for each unit that counts toward the limit; bytes take one.
    this.rowLimit -= bytes.length;
    if (start + bytes.length > this.rowLimit) throw new BadValue(RECORD_TOO_LARGE, 'limit');
    this.heapEnd += bytes.length + (bytes.length % 2);
    this.#makeRoom();
    copyBytes(bytes, this.#heap, start);
    this.#copiedEnd = this.heapEnd;
    this.tags[cell] = tag;
    this.words[2 * cell] = start;
    this.words[2 * cell + 1] = bytes.length;
  }

  #copyText(): void {
    this.#makeRoom();
    if (this.pendingText !== '') this.#heap.write(this.pendingText, this.#copiedEnd, 'utf16le');
    this.pendingText = '';
    this.#copiedEnd = this.heapEnd;
  }

  #makeRoom(): void {
    if (this.heapEnd <= this.#heap.length) return;
    const larger = Buffer.from(takeBuffer(this.heapEnd));
    copyBytes(this.#heap.subarray(0, this.#copiedEnd), larger);
    releaseBuffer(this.#heap.buffer);
    this.#heap = larger;
  }
}
