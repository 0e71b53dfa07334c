// The reader of a format that JavaScript decodes, a record at a time. That is slow, so a reader thread does it.
import { ByteQueue, PATIENCE_MS } from './byte-queue.js';
import type { Input, InputDescription, OpenFile, OpenHosted, ReadContext } from './input.js';
import { RowInput, type RowPage } from './rows.js';

interface BytesDescription extends InputDescription {
  file: string;
}

export interface RowReader {
  open(file: OpenFile, options: object, context: ReadContext): Promise<Omit<Input, 'close'>>;
  openHosted: OpenHosted;
}

/** An input under `smallBytes` is decoded sooner than a thread starts. */
export function rowReader(
  opener: string,
  pagesOf: (queue: ByteQueue, file: string) => AsyncIterable<RowPage>,
  smallBytes: number,
): RowReader {
  return {
    async open({ queue, file, isLive }, _options, context) {
      const { workers } = context;
      await queue.fill(smallBytes, isLive ? PATIENCE_MS : undefined);
      if (queue.isDone || workers.count === 0) return new RowInput(pagesOf(queue, file), context);
      return workers.host({ opener, file }, queue.drain());
    },
    async openHosted({ file }: BytesDescription, context, bytes) {
      return Object.assign(new RowInput(pagesOf(new ByteQueue(bytes, file), file), context), { async close() {} });
    },
  };
}
