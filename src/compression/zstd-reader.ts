// Reads zstd frames (RFC 8878) step by step. Memory grows with what is really decompressed, up to the frame's window.
import { HASH_STATE_BYTES, MAX_BLOCK, newZstdKernel } from '../kernel/zstd.js';

/** Asks for a count of bytes, which it is then given, or hands out content, which is good until the next step. */
export type Steps = Generator<number | Uint8Array, void, Buffer>;

export const MAGIC = 0xfd2fb528;
export const HAS_CHECKSUM = 4;
const SKIPPABLE_MAGIC = 0x184d2a5;
const IS_ONE_SEGMENT = 32;
const RESERVED = 8;
const [RAW, RUN, COMPRESSED] = [0, 1, 2];
/** What the zstd program accepts, unless it is given more. */
const MAX_WINDOW = 2 ** 27;
const MIN_SLIDE = 2 ** 20;

interface Header {
  window: number;
  size?: number;
  hasChecksum: boolean;
}

export function damaged(detail: string): Error {
  return new Error(`it is damaged (${detail})`);
}

function littleEndian(bytes: Buffer): number {
  return bytes.reduceRight((value, byte) => value * 256 + byte, 0);
}

function* readHeader(): Generator<number, Header, Buffer> {
  const [flags] = yield 1;
  if (flags & RESERVED) throw damaged('a frame has an unknown flag');
  const [scale] = flags & IS_ONE_SEGMENT ? [] : yield 1;
  if (littleEndian(yield (1 << (flags & 3)) >> 1) !== 0) {
    throw new Error('it needs a dictionary. Pipe it in through zstd -dc -D');
  }
  const sizeBytes = flags >> 6 > 0 || flags & IS_ONE_SEGMENT ? 1 << (flags >> 6) : 0;
  const size = sizeBytes > 0 ? littleEndian(yield sizeBytes) + (sizeBytes === 2 ? 256 : 0) : undefined;
  const window = scale === undefined ? Infinity : 2 ** (7 + (scale >> 3)) * (8 + (scale & 7));
  return { window: Math.min(window, size ?? Infinity), size, hasChecksum: (flags & HAS_CHECKSUM) !== 0 };
}

export class ZstdReader {
  readonly #kernel = newZstdKernel();
  #lanes = 0;
  #input = 0;
  /** The content is kept from here to `#end`, and there is room up to `#limit`. */
  #start = 0;
  #end = 0;
  #limit = 0;
  /** Where the content that the checksum has not yet taken starts. */
  #hashed = 0;

  constructor() {
    this.reset();
  }

  /** All the content since the reset, if that was kept. */
  get content(): Uint8Array {
    return this.#kernel.bytes.subarray(this.#start, this.#end);
  }

  reset(): void {
    this.#kernel.reset();
    this.#lanes = this.#kernel.allocate(HASH_STATE_BYTES);
    this.#input = this.#kernel.allocate(MAX_BLOCK);
    this.#start = this.#end = this.#limit = this.#kernel.allocate(0);
  }

  /** Reads one frame. Unless it `keepsAll`, it keeps only the content that later blocks may refer to. */
  *frame(keepsAll: boolean): Steps {
    const magic = (yield 4).readUInt32LE();
    if (magic >>> 4 === SKIPPABLE_MAGIC) {
      for (let left = (yield 4).readUInt32LE(); left > 0; left -= MAX_BLOCK) yield Math.min(left, MAX_BLOCK);
      return;
    }
    if (magic !== MAGIC) throw damaged('other bytes stand where a frame should start');
    const header = yield* readHeader();
    if (!keepsAll && header.window > MAX_WINDOW) {
      throw new Error('it is damaged, or needs a window of over 128 MiB. Pipe it in through zstd -dc --long=31');
    }
    if (!keepsAll) this.#end = this.#start;
    yield* this.#blocks(header, keepsAll ? Infinity : header.window);
  }

  *#blocks({ size, hasChecksum }: Header, kept: number): Steps {
    const { call } = this.#kernel;
    call.startFrame();
    call.startHash(this.#lanes);
    this.#hashed = this.#end;
    let total = 0;
    for (let isLast = false; !isLast; ) {
      const header = (yield 3).readUIntLE(0, 3);
      const [type, length] = [(header >> 1) & 3, header >> 3];
      isLast = (header & 1) === 1;
      if (length > MAX_BLOCK || type > COMPRESSED) throw damaged("a block's header is not valid");
      const body = yield type === RUN ? 1 : length;
      this.#makeRoom(kept);
      const from = this.#end;
      this.#end = this.#expand(type, length, body, Math.max(from - total, this.#start));
      total += this.#end - from;
      if (total > (size ?? Infinity)) break;
      if (hasChecksum) this.#hashed = call.hashStripes(this.#lanes, this.#hashed, this.#end);
      yield this.#kernel.bytes.subarray(from, this.#end);
    }
    if (total !== (size ?? total)) throw damaged('a frame is not of the size that it states');
    if (hasChecksum && (yield 4).readInt32LE() !== call.endHash(this.#lanes, this.#hashed, this.#end, total)) {
      throw damaged('its checksum is wrong');
    }
  }

  /** Returns the end of the block's content. */
  #expand(type: number, length: number, body: Buffer, window: number): number {
    const { bytes, call } = this.#kernel;
    if (type === RUN) bytes.fill(body[0], this.#end, this.#end + length);
    else bytes.set(body, type === RAW ? this.#end : this.#input);
    if (type !== COMPRESSED) return this.#end + length;
    const end = call.decompressBlock(this.#input, this.#input + length, window, this.#end);
    if (end === 0) throw damaged('a block is not valid');
    return end;
  }

  #makeRoom(kept: number): void {
    const surplus = this.#end - this.#start - Math.max(kept, HASH_STATE_BYTES);
    if (surplus >= Math.max(kept / 4, MIN_SLIDE)) {
      this.#kernel.bytes.copyWithin(this.#start, this.#start + surplus, this.#end);
      this.#end -= surplus;
      this.#hashed -= surplus;
    }
    // Nothing else is allocated after the content, so this extends it.
    if (this.#end + MAX_BLOCK > this.#limit) this.#limit = this.#kernel.allocate(MIN_SLIDE) + MIN_SLIDE;
  }
}
