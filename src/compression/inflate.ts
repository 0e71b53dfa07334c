// Runs zlib over chunks, and loses nothing. By itself it ignores all that follows a zero byte after a gzip member, and
// drops the output that it holds when it fails.
import type { Transform } from 'node:stream';
import type { Zlib } from 'node:zlib';
import type { Chunks } from './codec.js';

type Inflater = Transform & Zlib;

class Feed {
  readonly #chunks: AsyncIterator<Uint8Array>;
  /** The last that an inflater was given, and how many bytes it was given in all. */
  #chunk: Uint8Array = new Uint8Array();
  #given = 0;

  constructor(chunks: Chunks) {
    this.#chunks = chunks[Symbol.asyncIterator]();
  }

  /** Goes on until the chunks end, or the inflater takes no more. A chunk is good only until the next is asked for. */
  async pour(inflater: Inflater): Promise<void> {
    this.#given = 0;
    do {
      this.#given += this.#chunk.length;
      await new Promise((resolve) => inflater.write(this.#chunk, resolve));
      if (inflater.destroyed || inflater.bytesWritten < this.#given) return;
    } while (await this.#next());
    inflater.end();
  }

  /** Passes over the zeros that pad a member, as on a tape. Returns whether anything else follows. */
  async resumeAfter({ bytesWritten }: Inflater): Promise<boolean> {
    if (bytesWritten === this.#given) return false;
    this.#chunk = this.#chunk.subarray(bytesWritten - this.#given);
    do {
      const start = this.#chunk.findIndex((byte) => byte !== 0);
      this.#chunk = this.#chunk.subarray(start);
      if (start >= 0) return true;
    } while (await this.#next());
    return false;
  }

  async #next(): Promise<boolean> {
    const { done, value } = await this.#chunks.next();
    if (!done) this.#chunk = value;
    return !done;
  }
}

export async function* inflated(chunks: Chunks, createInflater: () => Inflater): Chunks {
  const feed = new Feed(chunks);
  for (let hasMore = true; hasMore; ) {
    const inflater = createInflater();
    feed.pour(inflater).catch((error: Error) => inflater.destroy(error));
    try {
      yield* inflater;
    } catch (error) {
      for (let held = inflater.read(); held !== null; held = inflater.read()) yield held;
      throw error;
    }
    hasMore = await feed.resumeAfter(inflater);
  }
}
