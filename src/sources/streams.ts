// A caller's stream, made safe to read later and to give up at any time.
import { catchRejection } from '../errors/callbacks.js';

/** A web stream's own iterator cancels it only once a pending read has ended. A reader can do so at once. */
class WebSource implements AsyncIterable<unknown> {
  readonly #stream: ReadableStream;
  #reader: ReadableStreamDefaultReader | undefined;

  constructor(stream: ReadableStream) {
    this.#stream = stream;
  }

  async *[Symbol.asyncIterator](): AsyncIterator<unknown> {
    const reader = this.#stream.getReader();
    this.#reader = reader;
    try {
      for (let step = await reader.read(); !step.done; step = await reader.read()) yield step.value;
    } finally {
      this.destroy();
      reader.releaseLock();
    }
  }

  destroy(): void {
    (this.#reader ?? this.#stream).cancel().catch(() => {});
  }
}

/** Anything but a stream stays as it is. A stream comes back as something that `destroy` closes. */
export function guarded<Source>(source: Source): Source {
  const stream = Object(source) as Partial<ReadableStream & NodeJS.EventEmitter>;
  if (typeof stream.getReader === 'function') return new WebSource(stream as ReadableStream) as Source;
  // Until it is read, nothing listens for its error, which would then end the process. Reading throws it again.
  if (typeof stream.once === 'function' && Symbol.asyncIterator in stream) stream.once('error', () => {});
  return source;
}

export function closeStream(source: unknown): void {
  catchRejection((source as { destroy?(): unknown } | undefined)?.destroy?.());
}
