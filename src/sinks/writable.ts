// The caller's own streams.
import { finished, type Writable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { toWire } from '../errors/wire.js';
import { ownCopy } from '../kernel/copy.js';
import { writeFailure } from './descriptor.js';
import type { Outlet } from './outlet.js';
import type { SinkContext } from './sink.js';

const NAME = 'the output stream';
const POLL_MS = 5;

/** Tells the stream's reader that no output will come. */
export function abandon(stream: Writable | WritableStream): void {
  if (!('getWriter' in stream)) stream.destroy();
  else if (!stream.locked) stream.abort(new Error('The export failed.')).catch(() => {});
}

const ignoreError = (): void => {};

/** One listener serves all the exports to a stream. */
export function holdError(stream: Writable): void {
  stream.off('error', ignoreError).on('error', ignoreError);
}

export function nodeStreamOutlet(stream: Writable, ends: boolean, { emit }: SinkContext): Outlet {
  /** Middleware such as Express's compression replaces `write` with one that never calls back. */
  const takesCallback = stream.write.length !== 2 || !Object.hasOwn(stream, 'write');
  let stopWatching = (): void => {};
  let onSettled: ((error?: unknown) => void) | undefined;
  let onDrain: (() => void) | undefined;
  let isEnding = false;
  let isAborted = false;

  /** A stream that is destroyed may never call back, so its end also settles the wait. */
  function settled(start: (done: (error?: unknown) => void) => void): Promise<void> {
    return new Promise<void>((resolve, reject) => {
      onSettled = (error) => (error ? reject(error) : resolve());
      if (stream.destroyed || stream.writableEnded) throw stream.errored ?? new Error('it is closed');
      start(onSettled);
    }).catch((error: unknown) => {
      throw writeFailure(error, NAME);
    });
  }

  function write(chunk: Uint8Array, done: (error?: unknown) => void): void {
    const hasRoom = stream.write(chunk, done) !== false;
    if (takesCallback) return;
    if (hasRoom) done();
    else onDrain = done;
  }

  async function flush(): Promise<void> {
    if (takesCallback) return;
    while (stream.writableLength > 0 && !isAborted && !stream.destroyed && !stream.errored) await sleep(POLL_MS);
    if (stream.destroyed || stream.errored) throw writeFailure(stream.errored ?? new Error('it is closed'), NAME);
  }

  return {
    flush,
    async open() {
      const hearDrain = (): void => onDrain?.();
      // Each thread listens to stdout too, and Node would take so many listeners for a leak.
      const maxListeners = stream === process.stdout ? stream.getMaxListeners() : undefined;
      if (maxListeners) stream.setMaxListeners(0);
      stream.off('error', ignoreError).on('drain', hearDrain);
      const stopListening = finished(stream, { readable: false }, (cause) => {
        const error = cause ?? (isEnding ? undefined : new Error('something else ended it'));
        onSettled?.(error);
        if (error) emit({ type: 'broken', error: toWire(writeFailure(error, NAME)) });
      });
      if (maxListeners) stream.setMaxListeners(maxListeners);
      stopWatching = () => {
        stream.off('drain', hearDrain);
        stopListening();
      };
    },
    // The stream may keep the chunk, so it gets a copy.
    write: (bytes) => settled((done) => write(ownCopy(bytes), done)),
    async end() {
      await flush();
      isEnding = true;
      if (ends) await settled(() => stream.end());
      stopWatching();
    },
    async abort() {
      isAborted = true;
      // Ending it would tell the reader that the output is whole.
      if (ends) stream.destroy();
      // A stream that has failed may still emit its error, which the watcher must be there to take.
      else if (!stream.errored && !stream.writableLength) stopWatching();
    },
  };
}

export function webStreamOutlet(stream: WritableStream, ends: boolean, { emit }: SinkContext): Outlet {
  let writer: WritableStreamDefaultWriter | undefined;
  let isReleased = false;
  const fail = (error: unknown): never => {
    throw writeFailure(error ?? new Error('its reader has gone'), NAME);
  };
  const release = (): void => {
    isReleased = true;
    writer?.releaseLock();
  };

  return {
    async open() {
      if (stream.locked) fail(new Error('it has another writer'));
      writer = stream.getWriter();
      writer.closed.catch(fail).catch((error: unknown) => isReleased || emit({ type: 'broken', error: toWire(error) }));
    },
    write: async (bytes) => writer?.write(ownCopy(bytes)).catch(fail),
    async end() {
      if (ends) await writer?.close().catch(fail);
      release();
    },
    async abort() {
      if (ends && !isReleased) writer?.abort(new Error('The export failed.')).catch(() => {});
      release();
    },
  };
}
