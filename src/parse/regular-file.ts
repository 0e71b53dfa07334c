// A file on disk, read as it was when it was opened. One that changes meanwhile is an error, unless it only gains lines.
import type { Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { asFailure, failure, type SerializeError } from '../errors/errors.js';
import type { Chunks } from './byte-queue.js';

const CHUNK_BYTES = 2 ** 20;
const EDGE_BYTES = 2048;
const LF = 0x0a;

/** Differs once a file is written to or replaced. */
export function stampOf({ ino, size, mtimeMs }: Stats): string {
  return `${ino} ${size} ${mtimeMs}`;
}

function fileChanged(path: string): SerializeError {
  return failure('input', `${path} changed while it was being read. Wait until it is complete, or read a copy.`);
}

export function openHandle(path: string): Promise<FileHandle> {
  return open(path).catch((error: unknown) => {
    throw asFailure(error, 'input', `Cannot read ${path}`);
  });
}

/** Reads into one buffer while the other is in use. A pipe has no `start`. */
export async function* chunksOf(handle: FileHandle, start: number | null, length = Infinity): Chunks {
  const size = Math.min(length, CHUNK_BYTES);
  let done = 0;
  const readInto = (buffer: Buffer): Promise<{ buffer: Buffer; bytesRead: number }> =>
    handle.read(buffer, 0, Math.min(size, length - done), start === null ? null : start + done);

  let spare: Buffer = Buffer.allocUnsafeSlow(size);
  for (let reading = readInto(Buffer.allocUnsafeSlow(size)); ; ) {
    const { buffer, bytesRead } = await reading;
    if (bytesRead === 0) return;
    done += bytesRead;
    reading = readInto(spare);
    reading.catch(() => {});
    spare = buffer;
    yield buffer.subarray(0, bytesRead);
  }
}

async function edgesOf(handle: FileHandle, size: number): Promise<Buffer> {
  const length = Math.min(size, EDGE_BYTES);
  const edges = Buffer.alloc(2 * length);
  await Promise.all([handle.read(edges, 0, length, 0), handle.read(edges, length, length, size - length)]);
  return edges;
}

export class RegularFile {
  readonly size: number;
  readonly stamp: string;
  /** Its first and last bytes, by which a file that has grown is told from one that was written anew. */
  readonly #edges: Buffer;
  readonly #onBytes: (count: number) => void;
  /** Held from when its opening starts, so that a close meanwhile does not miss it. */
  #handle: Promise<FileHandle> | undefined;
  #released: Promise<unknown> = Promise.resolve();
  #isClosed = false;
  #reached = 0;

  private constructor(
    readonly path: string,
    readonly stats: Stats,
    handle: FileHandle,
    edges: Buffer,
    onBytes: (count: number) => void,
  ) {
    this.size = stats.size;
    this.stamp = stampOf(stats);
    this.#handle = Promise.resolve(handle);
    this.#edges = edges;
    this.#onBytes = onBytes;
  }

  static async open(path: string, onBytes: (count: number) => void): Promise<RegularFile> {
    const handle = await openHandle(path);
    try {
      const stats = await handle.stat();
      return new RegularFile(path, stats, handle, await edgesOf(handle, stats.size), onBytes);
    } catch (error) {
      await handle.close();
      throw asFailure(error, 'input', `Cannot read ${path}`);
    }
  }

  /** For any thread. It goes on giving the same file when another takes its name. */
  async descriptor(): Promise<number> {
    return (await this.#opened()).fd;
  }

  /** Notes how far the file has been read. */
  reach(offset: number): void {
    this.#onBytes(Math.max(offset - this.#reached, 0));
    this.#reached = Math.max(offset, this.#reached);
  }

  /** Gives up its descriptor at the end, since a sample may hold thousands of small ones. */
  async *chunks(start = 0, end = this.size): Chunks {
    const handle = await this.#opened();
    let offset = start;
    for await (const chunk of chunksOf(handle, start, end - start)) {
      offset += chunk.length;
      this.reach(offset);
      yield chunk;
    }
    await this.checkUnchanged();
    await this.#release();
  }

  async checkUnchanged(): Promise<void> {
    const handle = await this.#opened();
    const stats = await handle.stat();
    if (stampOf(stats) === this.stamp) return;
    const hasGrown = stats.size > this.size && this.#edges.equals(await edgesOf(handle, this.size));
    if (!hasGrown || this.#edges.at(-1) !== LF) throw fileChanged(this.path);
  }

  /** Work that was running ahead cannot open it again. */
  async close(): Promise<void> {
    this.#isClosed = true;
    await this.#release();
  }

  async #release(): Promise<void> {
    const closed = this.#handle?.then((handle) => handle.close());
    this.#handle = undefined;
    this.#released = Promise.allSettled([this.#released, closed]);
    await this.#released;
  }

  async #opened(): Promise<FileHandle> {
    if (this.#isClosed) throw failure('aborted', `${this.path} was closed.`);
    const isHeld = this.#handle !== undefined;
    this.#handle ??= openHandle(this.path);
    const handle = await this.#handle;
    if (!isHeld && (await handle.stat()).ino !== this.stats.ino) throw fileChanged(this.path);
    return handle;
  }
}
