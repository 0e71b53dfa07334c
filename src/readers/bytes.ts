// Opens a file or a stream as bytes, and gunzips them if they are gzip.
import { open, stat } from 'node:fs/promises';
import { pipeline, type Readable } from 'node:stream';
import { asFailure } from '../errors/errors.js';
import { ByteQueue, type Chunks } from './byte-queue.js';

/** A path, `'-'` for stdin, or a stream of bytes. */
export type ByteSource = string | AsyncIterable<Uint8Array | string>;

export interface OpenBytes {
  queue: ByteQueue;
  /** It may fall silent, so a reader should not wait for more than it needs. */
  isLive: boolean;
  close(): Promise<void>;
}

const CHUNK_BYTES = 2 ** 20;

export function nameOf(source: ByteSource): string {
  if (typeof source !== 'string') return 'the input stream';
  return source === '-' ? 'stdin' : source;
}

/** The size of a regular file. */
export async function sizeOf(source: ByteSource): Promise<number | undefined> {
  if (typeof source !== 'string' || source === '-') return undefined;
  const stats = await stat(source).catch((error: unknown) => {
    throw asFailure(error, 'input', `Cannot read ${source}`, 'Check the path.');
  });
  return stats.isFile() ? stats.size : undefined;
}

async function openFile(path: string, size: number | undefined): Promise<{ chunks: Chunks; close(): Promise<void> }> {
  const handle = await open(path).catch((error: unknown) => {
    throw asFailure(error, 'input', `Cannot read ${path}`);
  });
  const length = Math.min(size || CHUNK_BYTES, CHUNK_BYTES);

  /** Reads into one buffer while the other is in use. */
  async function* chunks(): Chunks {
    let reading = handle.read(Buffer.allocUnsafeSlow(length), 0, length, null);
    for (let spare = Buffer.allocUnsafeSlow(length); ; ) {
      const { buffer, bytesRead } = await reading;
      if (bytesRead === 0) return await handle.close();
      reading = handle.read(spare, 0, length, null);
      reading.catch(() => {});
      spare = buffer;
      yield buffer.subarray(0, bytesRead);
    }
  }
  return { chunks: chunks(), close: () => handle.close() };
}

async function* counted(chunks: AsyncIterable<Uint8Array | string>, onBytes: (count: number) => void): Chunks {
  for await (const chunk of chunks) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    onBytes(bytes.length);
    yield bytes;
  }
}

async function* copies(chunks: Chunks): Chunks {
  for await (const chunk of chunks) yield Buffer.from(chunk);
}

export async function openBytes(source: ByteSource, onBytes: (count: number) => void): Promise<OpenBytes> {
  const size = await sizeOf(source);
  const stream = source === '-' ? process.stdin : source;
  const { chunks, close } =
    typeof stream === 'string'
      ? await openFile(stream, size)
      : { chunks: stream, close: async () => void (stream as Partial<Readable>).destroy?.() };

  const raw = new ByteQueue(counted(chunks, onBytes), nameOf(source));
  await raw.fill(2).catch(async (error: unknown) => {
    await close();
    throw error;
  });
  const isLive = size === undefined;
  if (raw.bytes[0] !== 0x1f || raw.bytes[1] !== 0x8b) return { queue: raw, isLive, close };

  const { createGunzip } = await import('node:zlib');
  const gunzip = pipeline(copies(raw.drain()), createGunzip({ chunkSize: CHUNK_BYTES / 4 }), () => {});
  return {
    queue: new ByteQueue(gunzip, `the gzip data in ${nameOf(source)}`),
    isLive,
    close() {
      gunzip.destroy();
      return close();
    },
  };
}
