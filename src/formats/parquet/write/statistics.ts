// The bounds by which readers pass over a column chunk.
import type { WriteKernel } from '../../../kernel/parquet.js';
import { ORDER_DOUBLE } from '../../../kernel/parquet-abi.js';
import type { Statistics } from '../metadata.js';
import type { Storage } from './columns.js';
import type { Entries } from './encodings.js';

/** Longer text is cut, to keep the footer small. */
const MAX_BOUND_BYTES = 64;

/** A prefix sorts first. It must end between characters. */
function cutLeast(bytes: Uint8Array): Uint8Array {
  let end = MAX_BOUND_BYTES;
  while (end > 0 && bytes[end] >> 6 === 0b10) end--;
  return bytes.slice(0, end);
}

/** A prefix with its last character raised sorts last. That keeps UTF-8 whole unless it is the last of its range. */
function cutGreatest(bytes: Uint8Array): Uint8Array | undefined {
  const canRise = (byte: number, i: number): boolean =>
    byte < 0x7f || (byte >= 0x80 && byte < 0xbf && bytes[i + 1] >> 6 !== 0b10);
  const last = bytes.subarray(0, MAX_BOUND_BYTES).findLastIndex(canRise);
  return last < 0 ? undefined : bytes.slice(0, last + 1).fill(bytes[last] + 1, last);
}

/** The format wants a bound of zero to take in both zeros. */
function withZero(bytes: Uint8Array, zero: number): Uint8Array {
  return new Uint8Array(Float64Array.of(new Float64Array(bytes.buffer)[0] || zero).buffer);
}

export function boundsOf({ call, bytes }: WriteKernel, values: Entries, { width, order }: Storage): Statistics {
  if (order === undefined || !call.findBounds(values.start, values.count, width, order)) return {};
  const [min, max] = [call.leastValue(), call.greatestValue()].map((at) => {
    const [start, length] = width === 0 ? [at + 4, bytes.readUInt32LE(at)] : [at, width];
    return Uint8Array.from(bytes.subarray(start, start + (width || Math.min(length, MAX_BOUND_BYTES + 1))));
  });
  if (order === ORDER_DOUBLE) return { min: withZero(min, -0), max: withZero(max, 0) };

  const [isMinExact, isMaxExact] = [min, max].map(({ length }) => width > 0 || length <= MAX_BOUND_BYTES);
  const greatest = isMaxExact ? max : cutGreatest(max);
  return greatest ? { min: isMinExact ? min : cutLeast(min), max: greatest, isMinExact, isMaxExact } : {};
}
