// Cuts a queue of text into ranges of whole records.
import type { BatchLimits } from '../batch/builder.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { type Cut, cutRecords } from '../kernel/parser.js';
import { type ByteQueue, PATIENCE_MS } from './byte-queue.js';
import { inputFailure } from './input.js';
import type { Syntax, TextRange } from './range.js';

export interface Boundaries {
  ends: Parameters<typeof cutRecords>[2];
  /** How much of the text is sure to belong to records. The rest may turn out to be the file's trailer. */
  usable?(text: Buffer): number;
  /** Whether the text shows that no whole record follows, without reading on. */
  isOver?(text: Buffer): boolean;
}

export interface OpenText {
  queue: ByteQueue;
  file: string;
  isLive: boolean;
}

const RANGE_BYTES = 2 ** 20;

export class Cutter {
  readonly #text: OpenText;
  readonly #boundaries: Boundaries;
  /** How far `peek` has looked. */
  #offset = 0;
  #isFirst = true;
  /** A little more than the last range took. The kernel gets a copy of the window, so a tight one saves time. */
  #window = RANGE_BYTES;

  constructor(
    text: OpenText,
    boundaries: Boundaries,
    public line: number,
  ) {
    this.#text = text;
    this.#boundaries = boundaries;
  }

  /** Consumes the records, a range at a time. Each is good until the next. */
  async *ranges({ rows, heapBytes }: BatchLimits, syntax: Syntax): AsyncIterable<TextRange> {
    // A batch's heap is sized for UTF-16.
    const peek = (): Promise<TextRange | undefined> => this.peek(rows, syntax, heapBytes / 2);
    for (let range = await peek(); range; range = await peek()) {
      this.#text.queue.consume(this.#offset);
      this.#offset = 0;
      yield range;
    }
  }

  /** The next range, left in the queue for another cutter. Nothing means that no more records follow. */
  async peek(maxRows: number, syntax: Syntax, maxBytes = RANGE_BYTES): Promise<TextRange | undefined> {
    const { queue, file } = this.#text;
    const { length, rows, lines } = await this.#nextCut(maxRows);
    if (length === 0) return undefined;
    const bytes = queue.bytes.subarray(this.#offset, this.#offset + length);
    const range = { bytes, rows, file, firstLine: this.line, isFirst: this.#isFirst, syntax };
    this.#window = Math.ceil(Math.min(((1.1 * length) / rows) * maxRows, maxBytes));
    this.#offset += length;
    this.#isFirst = false;
    this.line += lines;
    return range;
  }

  get isFarAhead(): boolean {
    return this.#offset >= MAX_RECORD_SIZE;
  }

  async #nextCut(maxRows: number): Promise<Cut> {
    const { queue, file, isLive } = this.#text;
    const { ends, usable, isOver } = this.#boundaries;
    for (let window = this.#window; ; ) {
      await queue.fill(this.#offset + window, isLive ? PATIENCE_MS : undefined);
      const rest = queue.bytes.subarray(this.#offset);
      const sure = usable?.(rest) ?? rest.length;
      const cut = cutRecords(rest.subarray(0, Math.min(sure, window)), maxRows, ends);
      if (cut.length > 0) return cut;
      if (isOver?.(rest)) return cut;
      // What is left at the end is one record without its line break, or one that the parser will refuse.
      if (queue.isDone && sure <= window) return { length: sure, rows: 1, lines: 0 };
      if (window > MAX_RECORD_SIZE) {
        const problem = 'the record that starts here is over 64 MiB. Look for a quote or a bracket that never closes.';
        throw inputFailure(problem, file, this.line, 'limit');
      }
      if (rest.length < window) await queue.grow(this.#offset + window);
      else window = Math.min(4 * window, MAX_RECORD_SIZE + 2);
    }
  }
}
