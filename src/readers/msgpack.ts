// MessagePack maps one after another, or lists of them.
import { messageOf } from '../errors/errors.js';
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../errors/limits.js';
import type { ByteQueue } from './byte-queue.js';
import { inputFailure } from './input.js';
import { type RowPage, rowsIn } from './rows.js';

const STEP_BYTES = 65_536;

export async function* msgpackPages(queue: ByteQueue, file: string): AsyncIterable<RowPage> {
  const { Unpackr } = await import('msgpackr');
  const unpackr = new Unpackr({ mapsAsObjects: false, useRecords: false, int64AsType: 'bigint', copyBuffers: true });

  /** Decodes the whole values at the start of the bytes. */
  function decode(bytes: Buffer): { values: unknown[]; length: number } {
    const values: unknown[] = [];
    try {
      unpackr.unpackMultiple(bytes, (value) => void values.push(value));
      return { values, length: bytes.length };
    } catch (error) {
      const { incomplete, lastPosition = 0 } = error as { incomplete?: boolean; lastPosition?: number };
      if (incomplete || values.length > 0) return { values, length: lastPosition };
      throw inputFailure(`broken MessagePack: ${messageOf(error).slice(0, 200)}.`, file);
    }
  }

  for (let window = STEP_BYTES; ; ) {
    await queue.fill(window === STEP_BYTES ? 1 : window);
    if (queue.length === 0) return;
    // A copy, since the library reads on into whatever follows a view.
    const { values, length } = decode(Buffer.from(new Uint8Array(queue.bytes.subarray(0, window)).buffer));
    queue.consume(length);
    if (length > 0) {
      window = STEP_BYTES;
      yield { rows: values.flatMap((value) => rowsIn(value, file)) };
    } else if (queue.isDone && queue.length <= window)
      throw inputFailure('broken MessagePack: it ends inside a record.', file);
    else if (window > MAX_RECORD_SIZE) throw inputFailure(RECORD_TOO_LARGE, file, undefined, 'limit');
    else if (queue.length < window) await queue.fill(queue.length + 1);
    else window = Math.min(4 * window, MAX_RECORD_SIZE + 1);
  }
}
