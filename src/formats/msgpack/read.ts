// MessagePack maps one after another, or lists of them.
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../../errors/limits.js';
import { BadValue } from '../../errors/problems.js';
import type { ByteQueue } from '../../parse/byte-queue.js';
import { inputFailure } from '../../parse/input.js';
import { type RowPage, rowOf } from '../../parse/rows.js';
import type { Tree } from '../../values/value.js';
import { INCOMPLETE, MsgpackDecoder } from './decoder.js';

const STEP_BYTES = 65_536;

/** The whole values at the start of the bytes. A broken one waits until those before it are out. */
function decode(bytes: Buffer, place: string): { values: Tree[]; length: number } {
  const decoder = new MsgpackDecoder(bytes);
  const values: Tree[] = [];
  let length = 0;
  try {
    for (; length < bytes.length; length = decoder.offset) values.push(decoder.value());
  } catch (error) {
    if (error === INCOMPLETE || length > 0) return { values, length };
    const { message, code } = BadValue.from(error);
    throw inputFailure(message, place, undefined, code === 'limit' ? code : 'input');
  }
  return { values, length };
}

export async function* msgpackPages(queue: ByteQueue, file: string): AsyncIterable<RowPage> {
  for (let window = STEP_BYTES, offset = 0; ; ) {
    await queue.fill(1);
    if (queue.length === 0) return;
    const place = `${file}, from byte ${offset}`;
    const { values, length } = decode(queue.bytes.subarray(0, window), place);
    queue.consume(length);
    offset += length;
    if (length > 0) {
      window = STEP_BYTES;
      yield {
        rows: values.flatMap((value) => (Array.isArray(value) ? value : [value])).map((value) => rowOf(value, file)),
      };
    } else if (queue.isDone && queue.length <= window) {
      throw inputFailure('broken MessagePack: it ends inside a record.', place);
    } else if (window > MAX_RECORD_SIZE) throw inputFailure(RECORD_TOO_LARGE, place, undefined, 'limit');
    else if (queue.length < window) await queue.grow(window);
    else window = Math.min(4 * window, MAX_RECORD_SIZE + 1);
  }
}
