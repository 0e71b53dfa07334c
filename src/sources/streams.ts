// What it takes to read a caller's stream safely: a Node one may fail at any time, and a web one may never answer.

/** Until a stream is read, nothing listens for its error, which would then end the process. Reading throws it again. */
export function holdErrors(source: unknown): void {
  const stream = source as { on?: unknown; once(event: string, listener: () => void): void } | undefined;
  if (typeof stream?.on === 'function' && Symbol.asyncIterator in stream) stream.once('error', () => {});
}

/** A web stream's own iterator cancels it only once a pending read has ended. A reader can do so at once. */
export function webIterator<Item>(source: unknown): AsyncIterableIterator<Item> | undefined {
  if (typeof (source as Partial<ReadableStream> | undefined)?.getReader !== 'function') return undefined;
  const reader = (source as ReadableStream<Item>).getReader();
  const iterator: AsyncIterableIterator<Item> = {
    [Symbol.asyncIterator]: () => iterator,
    async next() {
      const step = await reader.read();
      if (step.done) reader.releaseLock();
      return step as IteratorResult<Item>;
    },
    async return() {
      await reader.cancel().catch(() => {});
      reader.releaseLock();
      return { done: true, value: undefined };
    },
  };
  return iterator;
}

/** Closes a stream that nothing is reading, or a Node stream that something is. */
export function closeStream(source: unknown): void {
  const stream = Object(source) as Partial<ReadableStream> & { destroy?(): void };
  if (stream.locked === false) stream.cancel?.().catch(() => {});
  else stream.destroy?.();
}
