// The typed face of the Snappy kernel. hyparquet-writer's own compressor took half the time of a Parquet export.
import { Kernel } from './instance.js';

let instance: Kernel<{ compress(start: number, end: number, output: number): number }> | undefined;

/** The result is a view of the kernel's memory, good until its next use. */
export function snappy(bytes: Uint8Array): Uint8Array {
  instance ??= new Kernel('snappy', {});
  instance.reset();
  const start = instance.store(bytes);
  const output = instance.allocate(Math.ceil((bytes.length * 7) / 6) + 32);
  return instance.bytes.subarray(output, instance.call.compress(start, start + bytes.length, output));
}
