// The typed face of the zstd kernel.
import { copyBytes } from './copy.js';
import { Kernel } from './instance.js';

export interface ZstdFunctions {
  compressBlocks(start: number, end: number, output: number): number;
  startFrame(): void;
  decompressBlock(start: number, end: number, window: number, output: number): number;
  startHash(lanes: number): void;
  hashStripes(lanes: number, start: number, end: number): number;
  endHash(lanes: number, start: number, end: number, total: number): number;
}

export const MAX_BLOCK = 2 ** 17;
export const HASH_STATE_BYTES = 32;

let shared: Kernel<ZstdFunctions> | undefined;

export function newZstdKernel(): Kernel<ZstdFunctions> {
  return new Kernel('zstd', {});
}

/** For work that keeps nothing in the kernel between calls. */
function sharedKernel(): Kernel<ZstdFunctions> {
  shared ??= newZstdKernel();
  shared.reset();
  return shared;
}

/** The result is a view of the kernel's memory, good until its next use. */
export function compressBlocks(content: Uint8Array): Uint8Array {
  const kernel = sharedKernel();
  const start = kernel.store(content);
  const output = kernel.allocate(content.length + 3 * Math.ceil(content.length / MAX_BLOCK) + 2 * MAX_BLOCK);
  return kernel.bytes.subarray(output, kernel.call.compressBlocks(start, start + content.length, output));
}

/** A frame's checksum, of content that comes in pieces. It has a kernel apart, so blocks stay good while it runs. */
export class Checksum {
  static #kernel: Kernel<ZstdFunctions> | undefined;
  /** The hash's lanes, and then the bytes after the last whole stripe. */
  #state = Buffer.alloc(0);
  #total = 0;

  add(content: Uint8Array): void {
    this.#total += content.length;
    const { kernel, lanes, rest, end } = this.#load(content);
    const left = kernel.call.hashStripes(lanes, rest, end);
    this.#state = Buffer.concat([kernel.bytes.subarray(lanes, rest), kernel.bytes.subarray(left, end)]);
  }

  get value(): number {
    const { kernel, lanes, rest, end } = this.#load(new Uint8Array(0));
    return kernel.call.endHash(lanes, rest, end, this.#total) >>> 0;
  }

  #load(content: Uint8Array): { kernel: Kernel<ZstdFunctions>; lanes: number; rest: number; end: number } {
    Checksum.#kernel ??= newZstdKernel();
    const kernel = Checksum.#kernel;
    kernel.reset();
    const held = this.#state.length || HASH_STATE_BYTES;
    const lanes = kernel.allocate(held + content.length);
    kernel.call.startHash(lanes);
    kernel.bytes.set(this.#state, lanes);
    copyBytes(content, kernel.bytes, lanes + held);
    return { kernel, lanes, rest: lanes + HASH_STATE_BYTES, end: lanes + held + content.length };
  }
}
