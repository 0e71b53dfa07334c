// The typed face of the deflate kernel.
import { Kernel } from './instance.js';

let kernel: Kernel<{ deflate(start: number, end: number, output: number): number }> | undefined;

/** Blocks that others may follow. The result is a view of the kernel's memory, good until its next use. */
export function deflate(content: Uint8Array): Uint8Array {
  kernel ??= new Kernel('deflate', {});
  kernel.reset();
  const start = kernel.store(content);
  const output = kernel.allocate(2 * content.length + 256);
  return kernel.bytes.subarray(output, kernel.call.deflate(start, start + content.length, output));
}
