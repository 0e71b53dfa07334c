// MessagePack maps one after another, or lists of them.
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../../errors/limits.js';
import { BadValue } from '../../errors/problems.js';
import type { ByteQueue } from '../../parse/byte-queue.js';
import { inputFailure } from '../../parse/input.js';
import { type RowPage, rowOf } from '../../parse/rows.js';
import type { Tree } from '../../values/value.js';
import { INCOMPLETE, MsgpackDecoder } from './decoder.js';

const STEP_BYTES = 65_536;

interface Decoded {
  records: Tree[];
  length: number;
  /** How many records of a list are still to come. */
  left: number;
  hasList: boolean;
}

/** The whole records at the start of the bytes. A broken one waits until those before it are out. */
function decode(bytes: Buffer, left: number, place: string): Decoded {
  const decoder = new MsgpackDecoder(bytes);
  const decoded: Decoded = { records: [], length: 0, left, hasList: left > 0 };
  try {
    for (; decoded.length < bytes.length; decoded.length = decoder.offset) {
      const listLength = decoded.left === 0 ? decoder.listLength() : undefined;
      if (listLength === undefined) decoded.records.push(decoder.value(decoded.left > 0 ? -1 : -2));
      else decoded.hasList = true;
      decoded.left = listLength ?? Math.max(decoded.left - 1, 0);
    }
  } catch (error) {
    if (error === INCOMPLETE || decoded.length > 0) return decoded;
    const { message, code } = BadValue.from(error);
    throw inputFailure(message, place, undefined, code === 'limit' ? code : 'input');
  }
  return decoded;
}

export async function* msgpackPages(queue: ByteQueue, file: string): AsyncIterable<RowPage> {
  for (let window = STEP_BYTES, offset = 0, left = 0; ; ) {
    await queue.fill(1);
    const place = `${file}, from byte ${offset}`;
    if (queue.length === 0 && left > 0) throw inputFailure('broken MessagePack: it ends inside a list.', place);
    if (queue.length === 0) return;
    const decoded = decode(queue.bytes.subarray(0, window), left, place);
    const { records, length, hasList } = decoded;
    queue.consume(length);
    offset += length;
    left = decoded.left;
    if (length > 0) {
      window = STEP_BYTES;
      yield { rows: records.map((record) => rowOf(record, file)), bytes: length, areBare: !hasList };
    } else if (queue.isDone && queue.length <= window) {
      throw inputFailure('broken MessagePack: it ends inside a record.', place);
    } else if (window > MAX_RECORD_SIZE) throw inputFailure(RECORD_TOO_LARGE, place, undefined, 'limit');
    else if (queue.length < window) await queue.grow(window);
    else window = Math.min(4 * window, MAX_RECORD_SIZE + 1);
  }
}
