// Shared buffers are reused: fresh ones cost page faults, and are freed only when every thread has collected them.
import { copyBytes } from '../kernel/copy.js';

const SMALLEST = 4096;
const MAX_SPARE_BYTES = 96 * 2 ** 20;

const spare = new Map<number, SharedArrayBuffer[]>();
let spareBytes = 0;

/** At least `size` bytes, with any content. */
export function takeBuffer(size: number): SharedArrayBuffer {
  const rounded = 2 ** Math.ceil(Math.log2(Math.max(size, SMALLEST)));
  const buffer = spare.get(rounded)?.pop();
  if (!buffer) return new SharedArrayBuffer(rounded);
  spareBytes -= rounded;
  return buffer;
}

/** No thread may use the buffer after this. */
export function releaseBuffer(buffer: ArrayBufferLike): void {
  const size = buffer.byteLength;
  if (!(buffer instanceof SharedArrayBuffer) || spareBytes + size > MAX_SPARE_BYTES) return;
  spareBytes += size;
  spare.set(size, spare.get(size) ?? []);
  spare.get(size)?.push(buffer);
}

/** Memory that other threads can read: in `buffer` if it fits, and else in one that is taken for it. */
export function sharedRoom(length: number, buffer?: SharedArrayBuffer): Buffer {
  return Buffer.from(buffer && length <= buffer.byteLength ? buffer : takeBuffer(length), 0, length);
}

export function sharedCopy(bytes: Uint8Array, buffer?: SharedArrayBuffer): Uint8Array {
  const copy = sharedRoom(bytes.length, buffer);
  copyBytes(bytes, copy);
  return copy;
}
