// gzip (RFC 1952). Each piece is deflated on its own and ends on a byte boundary, so the pieces make one stream.
import { constants, crc32, createGunzip, createInflateRaw, deflateRawSync } from 'node:zlib';
import type { Codec, Container } from './codec.js';
import { inflated } from './inflate.js';

export interface Digest {
  crc: number;
  length: number;
}

/** Deflate, with no name or time, from an unknown system. */
const HEADER = Uint8Array.of(0x1f, 0x8b, 8, 0, 0, 0, 0, 0, 0, 0xff);
/** The empty stored block that ends a piece, and the empty final block. */
const PIECE_END = Buffer.of(0, 0, 0xff, 0xff);
const FINAL_BLOCK = Buffer.of(3, 0);
const TRAILER_BYTES = 8;
const POLYNOMIAL = 0xedb88320;
const UNFINISHED = { finishFlush: constants.Z_SYNC_FLUSH, chunkSize: 2 ** 18 };

/** A product of polynomials modulo CRC-32's own. The highest bit is the constant term. */
function product(a: number, b: number): number {
  let sum = 0;
  for (let left = a | 0, term = b; left !== 0; left <<= 1, term = (term >>> 1) ^ (term & 1 ? POLYNOMIAL : 0)) {
    if (left < 0) sum ^= term;
  }
  return sum;
}

/** The CRC of two texts together is that of the first, times x for each bit of the second, plus that of the second. */
export function joinedCrc(first: number, { crc, length }: Digest): number {
  let shifted = first;
  for (let left = length, power = 1 << 23; left > 0; left = Math.floor(left / 2), power = product(power, power)) {
    if (left % 2 === 1) shifted = product(shifted, power);
  }
  return (shifted ^ crc) >>> 0;
}

function member({ crc, length }: Digest): Container<Digest> {
  return {
    start: HEADER,
    add(digest) {
      crc = joinedCrc(crc, digest);
      length = (length + digest.length) % 2 ** 32;
    },
    end() {
      const trailer = Buffer.alloc(TRAILER_BYTES);
      trailer.writeUInt32LE(crc);
      trailer.writeUInt32LE(length, 4);
      return Buffer.concat([FINAL_BLOCK, trailer]);
    },
  };
}

export const gzip: Codec<Digest> = {
  compress: (content) => deflateRawSync(content, { ...UNFINISHED, chunkSize: Math.max(content.length >> 1, 1024) }),
  digest: (content) => ({ crc: crc32(content), length: content.length }),
  container: () => member({ crc: 0, length: 0 }),
  reopen(lastBytes) {
    const ending = Buffer.concat([PIECE_END, FINAL_BLOCK]);
    const trailer = lastBytes.length - TRAILER_BYTES;
    if (!lastBytes.subarray(0, trailer).subarray(-ending.length).equals(ending)) return undefined;
    return member({ crc: lastBytes.readUInt32LE(trailer), length: lastBytes.readUInt32LE(trailer + 4) });
  },
  decompress: (chunks) => inflated(chunks, () => createGunzip({ chunkSize: UNFINISHED.chunkSize })),
  decompressBlocks: (blocks) => inflated(blocks, () => createInflateRaw(UNFINISHED)),
};
