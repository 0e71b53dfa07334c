// zstd, on a kernel of rowmill's own. Node 20 has none, and no library makes blocks that can share a frame.
import { ownCopy } from '../kernel/copy.js';
import { Checksum, compressBlocks } from '../kernel/zstd.js';
import { ByteQueue } from '../parse/byte-queue.js';
import type { Chunks, Codec, Container } from './codec.js';
import { damaged, HAS_CHECKSUM, MAGIC, ZstdReader } from './zstd-reader.js';

/** 2 MiB, as far back as the kernel looks. */
const WINDOW_SCALE = 11 << 3;
const HAS_FOUR_BYTE_SIZE = 2 << 6;
const EMPTY_LAST_BLOCK = Uint8Array.of(1, 0, 0);
const CUT_SHORT = 'it is cut short';

let pageReader: ZstdReader | undefined;

function fourBytes(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUInt32LE(value);
  return bytes;
}

function frameHeader(flags: number): Buffer {
  return Buffer.concat([fourBytes(MAGIC), Uint8Array.of(flags, WINDOW_SCALE)]);
}

/** The checksum cannot be put together from those of the pieces, so their digest is the content itself. */
function frame(): Container<Uint8Array> {
  const checksum = new Checksum();
  return {
    start: frameHeader(HAS_CHECKSUM),
    add: (content) => checksum.add(content),
    end: () => Buffer.concat([EMPTY_LAST_BLOCK, fourBytes(checksum.value)]),
  };
}

async function* decompress(chunks: Chunks): Chunks {
  const reader = new ZstdReader();
  const queue = new ByteQueue(chunks, 'the zstd data');
  for (await queue.fill(1); queue.length > 0; await queue.fill(1)) {
    const steps = reader.frame(false);
    for (let step = steps.next(); !step.done; ) {
      const { value } = step;
      if (typeof value !== 'number') {
        if (value.length > 0) yield value;
        step = steps.next();
        continue;
      }
      if (queue.length < value) await queue.fill(value);
      if (queue.length < value) throw new Error(CUT_SHORT);
      step = steps.next(queue.bytes.subarray(0, value));
      queue.consume(value);
    }
  }
}

async function* framed(blocks: Chunks): Chunks {
  yield frameHeader(0);
  yield* blocks;
  yield EMPTY_LAST_BLOCK;
}

export const zstdCodec: Codec<Uint8Array> = {
  compress: compressBlocks,
  digest: (content) => content,
  container: frame,
  decompress,
  decompressBlocks: (blocks) => decompress(framed(blocks)),
};

/** One whole frame, which states its size. */
export function zstd(content: Uint8Array): Uint8Array {
  const container = frame();
  container.add(content);
  const header = frameHeader(HAS_CHECKSUM | HAS_FOUR_BYTE_SIZE);
  return ownCopy(header, fourBytes(content.length), compressBlocks(content), container.end());
}

/** Reads frames that must hold just `size` bytes in all. The result is good until the next call. */
export function unzstd(frames: Uint8Array, size: number): Uint8Array {
  pageReader ??= new ZstdReader();
  pageReader.reset();
  const input = Buffer.from(frames.buffer, frames.byteOffset, frames.length);
  let total = 0;
  for (let at = 0; at < input.length && total <= size; ) {
    const steps = pageReader.frame(true);
    for (let step = steps.next(); !step.done && total <= size; ) {
      const { value } = step;
      if (typeof value !== 'number') {
        total += value.length;
        step = steps.next();
        continue;
      }
      if (at + value > input.length) throw new Error(CUT_SHORT);
      step = steps.next(input.subarray(at, at + value));
      at += value;
    }
  }
  if (total !== size) throw damaged('it is not of the size that was stated');
  return pageReader.content;
}
