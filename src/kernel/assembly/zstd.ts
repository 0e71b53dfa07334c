// The zstd kernel's exports. The format is RFC 8878. Frames are made and read in src/compression, and blocks here.
export { compressBlocks } from './zstd/compress';
export { decompressBlock, startFrame } from './zstd/decompress';
export { endHash, hashStripes, startHash } from './zstd/xxhash';

export function freeMemoryStart(): usize {
  return __heap_base;
}
