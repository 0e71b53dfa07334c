import { readFileSync } from 'node:fs';
import { failure } from '../errors/errors.js';
import { SLACK } from './abi.js';
import { copyBytes } from './copy.js';

// Node has these globals, but only the DOM's type library declares them.
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object, imports: object) => { exports: unknown };
};

interface Exports {
  memory: { buffer: ArrayBuffer; grow(pages: number): void };
  freeMemoryStart(): number;
}

const PAGE = 65_536;
/** WebAssembly memory never shrinks, so an instance that a huge record has grown is replaced. */
const MAX_KEPT_BYTES = 96 * 2 ** 20;
const NO_ADDRESS_SPACE =
  'There is too little address space: Node reserves 10 GB of it for each WebAssembly instance, though it uses little. Lift ulimit -v; or set `threads` to 0, and NODE_OPTIONS=--disable-wasm-trap-handler.';

/** One thread's instance of a kernel. Its memory is private, and is laid out afresh for each batch. */
export class Kernel<Functions> {
  readonly #module: object;
  readonly #host: object;
  #exports: Functions & Exports;
  #bytes = Buffer.alloc(0);
  #free = 0;

  /** `name` is that of a file directly in `assembly`. */
  constructor(name: string, host: object) {
    this.#module = new WebAssembly.Module(readFileSync(new URL(`${name}.wasm`, import.meta.url)));
    this.#host = host;
    this.#exports = this.#instantiate();
  }

  get call(): Functions {
    return this.#exports;
  }

  /** The whole memory. Growth empties every earlier view of it. */
  get bytes(): Buffer {
    if (this.#bytes.length === 0) this.#bytes = Buffer.from(this.#exports.memory.buffer);
    return this.#bytes;
  }

  /** Frees all regions. Their bytes stay as they are, unless this returns true. */
  reset(): boolean {
    const isReplaced = this.bytes.length > MAX_KEPT_BYTES;
    if (isReplaced) {
      this.#exports = this.#instantiate();
      this.#bytes = Buffer.alloc(0);
    }
    this.#free = this.#exports.freeMemoryStart() + SLACK;
    return isReplaced;
  }

  allocate(size: number): number {
    const at = Math.ceil(this.#free / SLACK) * SLACK;
    this.#free = at + size + SLACK;
    const missing = this.#free - this.bytes.length;
    if (missing > 0) this.#exports.memory.grow(Math.ceil(missing / PAGE));
    return at;
  }

  store(data: ArrayBufferView): number {
    const at = this.allocate(data.byteLength);
    copyBytes(new Uint8Array(data.buffer, data.byteOffset, data.byteLength), this.bytes, at);
    return at;
  }

  #instantiate(): Functions & Exports {
    try {
      return new WebAssembly.Instance(this.#module, { host: this.#host }).exports as Functions & Exports;
    } catch (cause) {
      throw cause instanceof RangeError ? failure('limit', NO_ADDRESS_SPACE, { cause }) : cause;
    }
  }
}
