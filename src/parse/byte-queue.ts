import { asFailure } from '../errors/errors.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';

/** A chunk may be overwritten once the next is asked for. */
export type Chunks = AsyncIterable<Uint8Array>;

export const PATIENCE_MS = 50;
/** Looking through this much again for each chunk costs little. */
const SHORT_BYTES = 65_536;
const LONG_BYTES = 2 ** 23;

/** Pages cost nothing until they are used, while each outgrown buffer stays until a collection. */
function roomFor(length: number): number {
  return Math.max(2 * length, length > LONG_BYTES ? MAX_RECORD_SIZE + LONG_BYTES : 0);
}

/** The unread bytes of a stream, in one piece, so that a reader can look ahead as far as it needs. */
export class ByteQueue {
  #chunks: AsyncIterator<Uint8Array>;
  readonly #name: string;
  #buffer = Buffer.alloc(0);
  #start = 0;
  #end = 0;
  #next: Promise<IteratorResult<Uint8Array>> | undefined;
  isDone = false;
  /** Of the chunks that it was last given. */
  consumed = 0;

  constructor(chunks: Chunks, name: string) {
    this.#chunks = chunks[Symbol.asyncIterator]();
    this.#name = name;
  }

  /** Good until more is read. */
  get bytes(): Buffer {
    return this.#buffer.subarray(this.#start, this.#end);
  }

  get length(): number {
    return this.#end - this.#start;
  }

  consume(count: number): void {
    this.#start += count;
    this.consumed += count;
  }

  /** Drops what it holds, and goes on with other chunks. */
  restart(chunks: Chunks): void {
    this.#chunks = chunks[Symbol.asyncIterator]();
    this.#next = undefined;
    if (this.#buffer.length > LONG_BYTES) this.#buffer = Buffer.alloc(0);
    this.#start = this.#end = this.consumed = 0;
    this.isDone = false;
  }

  /** Reads until it holds `length` bytes. With `patience`, it gives up on a stream that stays silent for that many ms. */
  async fill(length: number, patience?: number): Promise<void> {
    while (this.length < length && !this.isDone) {
      const step = await (patience === undefined ? this.#nextChunk() : this.#nextChunkWithin(patience));
      if (!step) return;
      this.#next = undefined;
      if (step.done) this.isDone = true;
      else this.#append(step.value);
    }
  }

  /** Reads some more, towards `length`. A long queue doubles, so that a reader which starts over each time stays linear. */
  async grow(length: number): Promise<void> {
    await this.fill(this.length + 1);
    if (this.length > SHORT_BYTES) await this.fill(Math.min(2 * this.length, length), PATIENCE_MS);
  }

  /** All the rest, as chunks. */
  async *drain(): Chunks {
    if (this.length > 0) yield this.bytes;
    this.consume(this.length);
    while (!this.isDone) {
      const step = await this.#nextChunk();
      this.#next = undefined;
      if (step.done) this.isDone = true;
      else yield step.value;
    }
  }

  #nextChunk(): Promise<IteratorResult<Uint8Array>> {
    this.#next ??= this.#chunks.next().catch((error: unknown) => {
      throw asFailure(error, 'input', `Cannot read ${this.#name}`);
    });
    return this.#next;
  }

  async #nextChunkWithin(ms: number): Promise<IteratorResult<Uint8Array> | undefined> {
    let timer: NodeJS.Timeout | undefined;
    const silence = new Promise<undefined>((resolve) => {
      timer = setTimeout(() => resolve(undefined), ms);
    });
    return Promise.race([this.#nextChunk(), silence]).finally(() => clearTimeout(timer));
  }

  #append(chunk: Uint8Array): void {
    if (this.#end + chunk.length > this.#buffer.length) {
      const { length } = this;
      const needed = length + chunk.length;
      const target = 1.5 * needed <= this.#buffer.length ? this.#buffer : Buffer.allocUnsafeSlow(roomFor(needed));
      this.#buffer.copy(target, 0, this.#start, this.#end);
      [this.#buffer, this.#start, this.#end] = [target, 0, length];
    }
    this.#buffer.set(chunk, this.#end);
    this.#end += chunk.length;
  }
}
