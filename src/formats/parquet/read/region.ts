import type { ReadKernel } from '../../../kernel/parquet.js';
import { tooLarge } from './faults.js';

/** Addresses must stay positive as 32-bit integers. */
const MAX_MEMORY = 2 ** 31 - 2 ** 20;
const MAX_PAGE_BYTES = 512 * 2 ** 20;

/** Bytes in the kernel's memory. */
export interface Span {
  start: number;
  end: number;
}

/** A stretch of the kernel's memory that is reused for one purpose, and is moved when that needs more. */
export class Region {
  readonly #kernel: ReadKernel;
  #start = 0;
  #size = -1;

  constructor(kernel: ReadKernel) {
    this.#kernel = kernel;
  }

  /** Returns its address. What it held is lost. */
  reserve(size: number): number {
    if (size <= this.#size) return this.#start;
    if (size > MAX_PAGE_BYTES) throw tooLarge('a page is over 512 MiB. Write the file with smaller pages.');
    this.#size = Math.max(Math.ceil(size * 1.125), 2 * this.#size);
    if (this.#kernel.allocate(0) + this.#size > MAX_MEMORY) {
      throw tooLarge('the pages of its columns come to over 2 GiB. Choose fewer with `fields`.');
    }
    this.#start = this.#kernel.allocate(this.#size);
    return this.#start;
  }

  /** The bytes must not lie in the kernel's memory. */
  store(bytes: Uint8Array): Span {
    const start = this.reserve(bytes.length);
    this.#kernel.bytes.set(bytes, start);
    return { start, end: start + bytes.length };
  }
}
