// The codecs that pages are written with, by the names that `compress` takes.
import { zstd } from '../../../compression/zstd.js';
import type { WriteKernel } from '../../../kernel/parquet.js';
import type { CodecName } from '../metadata.js';
import type { Compress } from '../options.js';

export interface PageCodec {
  name: CodecName;
  /** `spare` has room for twice the input. The result is good until the next call. */
  compress(kernel: WriteKernel, start: number, end: number, spare: number): Uint8Array;
}

function outsideKernel(name: CodecName, compress: (bytes: Uint8Array) => Uint8Array): PageCodec {
  return { name, compress: ({ bytes }, start, end) => compress(bytes.subarray(start, end)) };
}

export const PAGE_CODECS: Record<Compress, PageCodec> = {
  snappy: {
    name: 'SNAPPY',
    compress: ({ bytes, call }, start, end, spare) => bytes.subarray(spare, call.snappy(start, end, spare)),
  },
  zstd: outsideKernel('ZSTD', zstd),
  gzip: outsideKernel('GZIP', (bytes) => process.getBuiltinModule('node:zlib').gzipSync(bytes)),
  none: outsideKernel('UNCOMPRESSED', (bytes) => bytes),
};
