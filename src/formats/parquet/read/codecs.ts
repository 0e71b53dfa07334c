// Decompresses pages. A page's header claims its size, which no memory is taken for until the codec could deliver it.
import { unzstd } from '../../../compression/zstd.js';
import type { ReadKernel } from '../../../kernel/parquet.js';
import type { CodecName } from '../metadata.js';
import { damaged, unsupported } from './faults.js';
import type { Region, Span } from './region.js';

/** Returns where the bytes are, or nothing if they are damaged or not `size` long. */
type Decompress = (kernel: ReadKernel, input: Span, size: number, output: Region) => Span | undefined;
type KernelDecompress = (kernel: ReadKernel, start: number, end: number, out: number, size: number) => number | boolean;

const HADOOP_HEADER_BYTES = 8;

function inKernel(greatestRatio: number, decompress: KernelDecompress): Decompress {
  return (kernel, { start, end }, size, output) => {
    if (size > greatestRatio * (end - start)) return undefined;
    const out = output.reserve(size);
    return decompress(kernel, start, end, out, size) ? { start: out, end: out + size } : undefined;
  };
}

function outsideKernel(decompress: (bytes: Uint8Array, size: number) => Uint8Array): Decompress {
  return (kernel, { start, end }, size, output) => {
    let bytes: Uint8Array;
    try {
      bytes = decompress(kernel.bytes.subarray(start, end), size);
    } catch {
      return undefined;
    }
    return bytes.length === size ? output.store(bytes) : undefined;
  };
}

function byZlib(method: 'unzipSync' | 'brotliDecompressSync'): Decompress {
  return outsideKernel((bytes, size) =>
    process.getBuiltinModule('node:zlib')[method](bytes, { maxOutputLength: size }),
  );
}

const unlz4: KernelDecompress = ({ call }, ...block) => call.unlz4(...block);

/** Hadoop puts two sizes before each block of LZ4. */
const unlz4Frames: KernelDecompress = (kernel, start, end, out, size) => {
  let [at, done] = [start, 0];
  while (end - at >= HADOOP_HEADER_BYTES) {
    const length = kernel.bytes.readUInt32BE(at);
    const block = at + HADOOP_HEADER_BYTES;
    at = block + kernel.bytes.readUInt32BE(at + 4);
    if (at > end || done + length > size || !unlz4(kernel, block, at, out + done, length)) return false;
    done += length;
  }
  return at === end && done === size;
};

const CODECS: Partial<Record<CodecName, Decompress>> = {
  SNAPPY: inKernel(22, ({ call }, ...block) => call.unsnappy(...block)),
  LZ4_RAW: inKernel(255, unlz4),
  // Writers never agreed on whether this one has Hadoop's frames.
  LZ4: inKernel(255, (...block) => unlz4Frames(...block) || unlz4(...block)),
  ZSTD: outsideKernel(unzstd),
  GZIP: byZlib('unzipSync'),
  BROTLI: byZlib('brotliDecompressSync'),
};

export function decompress(kernel: ReadKernel, codec: CodecName, input: Span, size: number, output: Region): Span {
  const method = CODECS[codec];
  if (!method) throw unsupported(`Parquet pages that are compressed with ${codec}`);
  const span = size === 0 ? { start: input.start, end: input.start } : method(kernel, input, size, output);
  if (!span) throw damaged(`a page cannot be decompressed as ${codec}`);
  return span;
}
