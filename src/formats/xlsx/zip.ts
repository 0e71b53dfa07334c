// A zip archive that is written without seeking (PKWARE's APPNOTE). A file is made of blocks, each deflated alone.
import { constants, crc32, deflateRawSync, inflateRawSync } from 'node:zlib';
import { type Digest, joinedCrc } from '../../compression/gzip.js';
import { deflate } from '../../kernel/deflate.js';

export interface Block extends Digest {
  deflated: Uint8Array;
}

interface Entry extends Digest {
  name: Buffer;
  offset: number;
  deflatedLength: number;
}

/** A size or an offset from here on needs ZIP64. */
export const ZIP32_LIMIT = 0xffff_ffff;

/** Below this, the kernel's plain block header would take a large share. */
const MIN_KERNEL_BYTES = 2 ** 14;
const UNFINISHED = { finishFlush: constants.Z_SYNC_FLUSH };
const FINAL_BLOCK = Uint8Array.of(3, 0);
const [VERSION, ZIP64_VERSION] = [20, 45];
const SIZES_FOLLOW_DATA = 8;
const DEFLATE = 8;
/** 1 January 1980, so that equal records give equal bytes. */
const DOS_TIME = 0x0021_0000;

/** Its bytes are good until the next block is made. */
export function borrowedBlockOf(bytes: Uint8Array): Block {
  const deflated = bytes.length < MIN_KERNEL_BYTES ? deflateRawSync(bytes, UNFINISHED) : deflate(bytes);
  return { deflated, crc: crc32(bytes), length: bytes.length };
}

export function blockOf(content: Uint8Array | string): Block {
  const block = borrowedBlockOf(typeof content === 'string' ? Buffer.from(content) : content);
  return { ...block, deflated: Buffer.from(block.deflated) };
}

export function contentOf({ deflated }: Block): Buffer {
  return inflateRawSync(deflated, UNFINISHED);
}

type Field = [size: 2 | 4 | 8, value: number];

function packed(...fields: Field[]): Buffer {
  const bytes = Buffer.alloc(fields.reduce((sum, [size]) => sum + size, 0));
  fields.reduce(
    (at, [size, value]) =>
      size === 8 ? bytes.writeBigUInt64LE(BigInt(value), at) : bytes.writeUIntLE(value, at, size),
    0,
  );
  return bytes;
}

function sizesOf({ crc, deflatedLength, length }: Entry): Buffer {
  return packed([4, crc], [4, deflatedLength], [4, length]);
}

/** The part that a file's header and its line in the directory share. */
function describe(entry: Entry, extraLength: number): Buffer[] {
  const version = extraLength > 0 ? ZIP64_VERSION : VERSION;
  const method = packed([2, version], [2, SIZES_FOLLOW_DATA], [2, DEFLATE], [4, DOS_TIME]);
  return [method, sizesOf(entry), packed([2, entry.name.length], [2, extraLength])];
}

function directoryLine(entry: Entry): Buffer {
  const extra = entry.offset < ZIP32_LIMIT ? packed() : packed([2, 1], [2, 8], [8, entry.offset]);
  return Buffer.concat([
    packed([4, 0x02014b50], [2, ZIP64_VERSION]),
    ...describe(entry, extra.length),
    // No comment, the first disk, and no attributes.
    packed([2, 0], [2, 0], [2, 0], [4, 0], [4, Math.min(entry.offset, ZIP32_LIMIT)]),
    entry.name,
    extra,
  ]);
}

function directoryEnd(count: number, offset: number, length: number): Buffer[] {
  const shortOffset = Math.min(offset, ZIP32_LIMIT);
  const end = packed([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, length], [4, shortOffset], [2, 0]);
  if (offset < ZIP32_LIMIT) return [end];
  return [
    packed([4, 0x06064b50], [8, 44], [2, ZIP64_VERSION], [2, ZIP64_VERSION], [8, 0]),
    packed([8, count], [8, count], [8, length], [8, offset]),
    packed([4, 0x07064b50], [4, 0], [8, offset + length], [4, 1]),
    end,
  ];
}

/** The archive may be of any size, but each file must stay under `ZIP32_LIMIT`. */
export class ZipWriter {
  readonly #entries: Entry[] = [];
  #unwritten: Uint8Array[] = [];
  #offset = 0;

  /** The content of the open file so far. */
  get fileLength(): number {
    return this.#file.length;
  }

  openFile(name: string): void {
    const entry = { name: Buffer.from(name), offset: this.#offset, crc: 0, length: 0, deflatedLength: 0 };
    this.#entries.push(entry);
    this.#write(Buffer.concat([packed([4, 0x04034b50]), ...describe(entry, 0), entry.name]));
  }

  add(block: Block): void {
    const file = this.#file;
    file.crc = joinedCrc(file.crc, block);
    file.length += block.length;
    file.deflatedLength += block.deflated.length;
    this.#write(block.deflated);
  }

  closeFile(): void {
    this.#file.deflatedLength += FINAL_BLOCK.length;
    this.#write(Buffer.concat([FINAL_BLOCK, packed([4, 0x08074b50]), sizesOf(this.#file)]));
  }

  addFile(name: string, content: string): void {
    this.openFile(name);
    this.add(blockOf(content));
    this.closeFile();
  }

  close(): void {
    const directory = Buffer.concat(this.#entries.map(directoryLine));
    this.#write(Buffer.concat([directory, ...directoryEnd(this.#entries.length, this.#offset, directory.length)]));
  }

  /** The bytes since the last call. */
  take(): Uint8Array[] {
    const taken = this.#unwritten;
    this.#unwritten = [];
    return taken;
  }

  get #file(): Entry {
    return this.#entries[this.#entries.length - 1];
  }

  #write(bytes: Uint8Array): void {
    this.#unwritten.push(bytes);
    this.#offset += bytes.length;
  }
}
