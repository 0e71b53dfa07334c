// Opens a file or a stream as bytes, and decompresses them if need be.
import { constants, open } from 'node:fs';
import { stat } from 'node:fs/promises';
import type { Readable } from 'node:stream';
import { promisify } from 'node:util';
import { compressionOfContent, loadCodec, SIGNATURE_BYTES } from '../compression/registry.js';
import { SIGNATURE_LENGTH, unreadableKindOf } from '../compression/signatures.js';
import { asFailure } from '../errors/errors.js';
import { ByteQueue, type Chunks, PATIENCE_MS } from '../parse/byte-queue.js';
import { inputFailure, type OpenFile, type ReadContext } from '../parse/input.js';
import { chunksOf, openHandle, RegularFile } from '../parse/regular-file.js';
import { onAbort } from '../threads/signals.js';

/** A path, `'-'` for stdin, or a stream of bytes. */
export type ByteSource = string | AsyncIterable<Uint8Array | string>;

export interface OpenBytes extends OpenFile {
  close(): Promise<void>;
}

function nameOf(source: ByteSource): string {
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

async function* counted(chunks: AsyncIterable<Uint8Array | string>, onBytes: (count: number) => void): Chunks {
  for await (const chunk of chunks) {
    const bytes = typeof chunk === 'string' ? Buffer.from(chunk) : chunk;
    onBytes(bytes.length);
    yield bytes;
  }
}

/**
 * A read that blocks on a pipe cannot be ended, and keeps the process alive, so the event loop watches it instead. Only
 * Linux's waits for the first writer.
 */
async function watchedPipe(path: string): Promise<Readable | undefined> {
  if (process.platform !== 'linux' || !(await stat(path)).isFIFO()) return undefined;
  const { Socket } = await import('node:net');
  const fd = await promisify(open)(path, constants.O_RDONLY | constants.O_NONBLOCK).catch((error: unknown) => {
    throw asFailure(error, 'input', `Cannot read ${path}`);
  });
  return new Socket({ fd, readable: true, writable: false });
}

async function openChunks(
  source: ByteSource,
  size: number | undefined,
  onBytes: (count: number) => void,
): Promise<{ chunks: Chunks; regular?: RegularFile; close(): Promise<void> }> {
  const pipe = typeof source === 'string' && source !== '-' && size === undefined && (await watchedPipe(source));
  const stream = source === '-' ? process.stdin : pipe || source;
  if (typeof stream !== 'string')
    return { chunks: counted(stream, onBytes), close: async () => void (stream as Partial<Readable>).destroy?.() };
  // A file of no size may still have content, as in /proc.
  if (!size) {
    const handle = await openHandle(stream);
    return { chunks: counted(chunksOf(handle, null), onBytes), close: () => handle.close() };
  }
  const regular = await RegularFile.open(stream, onBytes);
  return { chunks: regular.chunks(), regular, close: () => regular.close() };
}

async function openRaw(source: ByteSource, onBytes: (count: number) => void): Promise<OpenBytes> {
  const size = await sizeOf(source);
  const { chunks, regular, close } = await openChunks(source, size, onBytes);
  const file = nameOf(source);
  return { queue: new ByteQueue(chunks, file), file, isLive: size === undefined, regular, close };
}

/** A stream that pauses after its first records is not waited for. One that fails there fails when it is read on. */
async function firstBytes({ queue, isLive }: OpenBytes): Promise<Buffer> {
  await queue.fill(SIGNATURE_LENGTH, isLive ? PATIENCE_MS : undefined).catch(() => {});
  return queue.bytes;
}

async function decompressed(raw: OpenBytes): Promise<OpenBytes> {
  const { file, isLive, close } = raw;
  await raw.queue.fill(SIGNATURE_BYTES);
  const outer = compressionOfContent(raw.queue.bytes);
  const codec = await loadCodec(outer);
  if (!codec) return raw;
  const queue = new ByteQueue(codec.decompress(raw.queue.drain()), `the ${outer} data in ${file}`);
  await queue.fill(SIGNATURE_BYTES);
  const inner = compressionOfContent(queue.bytes);
  if (!inner) return { queue, file, isLive, close };
  throw inputFailure(`it is compressed twice, with ${inner} inside ${outer}. Pipe it in through ${outer} -dc.`, file);
}

/** Nobody else can close a pipe whose first bytes are still awaited, and it would take those of its next reader. */
function closedOnAbort(bytes: OpenBytes, signal: AbortSignal): OpenBytes {
  const stopListening = onAbort(signal, () => void bytes.close().catch(() => {}));
  return { ...bytes, close: () => bytes.close().finally(stopListening) };
}

/** The queue holds the first bytes, by which a format is recognized. */
export async function openBytes(source: ByteSource, { onBytes, signal }: ReadContext): Promise<OpenBytes> {
  const opened = await openRaw(source, onBytes);
  const raw = opened.isLive ? closedOnAbort(opened, signal) : opened;
  try {
    const content = await decompressed(raw);
    const kind = unreadableKindOf(await firstBytes(content));
    if (!kind) return content;
    throw inputFailure(`${content === raw ? '' : 'once decompressed, '}it is ${kind.name}. ${kind.advice}`, raw.file);
  } catch (error) {
    await raw.close();
    throw error;
  }
}
