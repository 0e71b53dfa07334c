// Somewhere for bytes to go, and the one way in which they are written to it.
import type { Codec, Container } from '../compression/codec.js';
import type { Bytes } from '../kernel/template.js';
import { type Frame, toBytes } from '../render/encoder.js';

/** How to go on after what an outlet holds already. */
export interface Continuation {
  /** What to write first, in place of the frame's own start. */
  start: Bytes[];
  /** The container to add to. The first write takes the place of its end. */
  container?: Container;
}

export interface Outlet {
  open(frame: Frame): Promise<Continuation | undefined>;
  /** The bytes are reused once this resolves. */
  write(bytes: Uint8Array): Promise<void>;
  /** Where it can, writes bytes that the next write takes the place of. */
  writeForNow?(bytes: Uint8Array): Promise<void>;
  flush?(): Promise<void>;
  /** No more bytes follow. */
  end(): Promise<void>;
  /** Makes what was staged visible. Returns the folders whose entries have changed. */
  commit?(): Promise<string[] | undefined>;
  abort(): Promise<void>;
  /** What was written stays after a failure, so it is worth completing with its footer. */
  readonly keepsPartial?: boolean;
}

export function startOf({ preamble = '', header = [] }: Frame): Bytes[] {
  return [preamble, ...header];
}

export function joined(framing: Bytes[]): Buffer {
  return Buffer.concat(framing.map(toBytes));
}

/** One output. If it is compressed, all of it goes in one container. */
export class Output {
  readonly #outlet: Outlet;
  readonly #codec: Codec | undefined;
  readonly #onBytes: (bytes: Uint8Array) => void;
  #container: Container | undefined;

  /** `onBytes` sees all that is written, and may throw to stop it. */
  constructor(outlet: Outlet, codec: Codec | undefined, onBytes: (bytes: Uint8Array) => void) {
    this.#outlet = outlet;
    this.#codec = codec;
    this.#onBytes = onBytes;
  }

  async open(frame: Frame): Promise<void> {
    const { start = startOf(frame), container } = (await this.#outlet.open(frame)) ?? {};
    this.#container = container ?? this.#codec?.container();
    if (this.#container && !container) await this.writeBlocks(this.#container.start);
    await this.writeContent(joined(start));
  }

  /** For bytes that the pool has not compressed. */
  async writeContent(content: Uint8Array): Promise<void> {
    if (content.length === 0) return;
    this.addDigest(this.#codec?.digest(content));
    // Another export may use the codec while these are being written.
    await this.writeBlocks(this.#codec ? Buffer.from(this.#codec.compress(content)) : content);
  }

  /** Every compressed block needs the digest of its content to be added, in the same order. */
  async writeBlocks(bytes: Uint8Array): Promise<void> {
    if (bytes.length === 0) return;
    this.#onBytes(bytes);
    await this.#outlet.write(bytes);
  }

  addDigest(digest: unknown): void {
    this.#container?.add(digest);
  }

  /** Leaves a compressed file whole for now, so that it can be read. */
  async flush(): Promise<void> {
    if (this.#container) await this.#outlet.writeForNow?.(this.#container.end());
    await this.#outlet.flush?.();
  }

  async end(footer: Bytes): Promise<void> {
    await this.writeContent(toBytes(footer));
    if (this.#container) await this.writeBlocks(this.#container.end());
    await this.#outlet.end();
  }
}
