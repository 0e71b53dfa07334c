// Has the pool read a file in stretches of a few blocks, several at once. Each guesses where its first record starts,
// and is read again if that is not where the stretch before it ended.
import { releaseBuffer, takeBuffer } from '../batch/buffers.js';
import { asFailure } from '../errors/errors.js';
import { ignorable } from '../threads/deferred.js';
import type { Workers } from './input.js';
import type { RegularFile } from './regular-file.js';
import type { Scanned, ScanTask } from './scan.js';

export interface BlockLayout extends Pick<ScanTask, 'start' | 'readEnd' | 'ends' | 'opening' | 'maxRows'> {
  blockBytes: number;
}

const BLOCKS_PER_TASK = 2;
/** How far past its block a record may run: at first, and when the block is read again. */
const OVERHANG_BYTES = 16_384;
const LONG_OVERHANG_BYTES = 2 ** 20;

function lengthOf(blocks: Scanned[]): number {
  return blocks.reduce((sum, block) => sum + block.bytes.length, 0);
}

/** Yields runs of whole UTF-8 records, each from where the last ended. It stops at any that the pool cannot cut. */
export async function* scannedBlocks(file: RegularFile, layout: BlockLayout, workers: Workers): AsyncIterable<Scanned> {
  const { blockBytes, ...shared } = layout;
  const fd = await file.descriptor();

  function scan(start: number, end: number, isStartKnown: boolean, overhang: number): Promise<Scanned[]> {
    const blocks = Array.from({ length: Math.ceil((end - start) / blockBytes) }, (_, i) => ({
      end: Math.min(start + (i + 1) * blockBytes, end),
      buffer: takeBuffer(1 + blockBytes + overhang),
    }));
    return ignorable(workers.scan({ ...shared, fd, start, blocks, overhang, isStartKnown }));
  }

  const stretches: { end: number; scanned: Promise<Scanned[]> }[] = [];
  // The calling thread reads the last block again, for the file's trailer, so that one is short.
  const lastStart = layout.readEnd - Math.ceil(blockBytes / 64);
  let [expected, next] = [layout.start, layout.start];
  try {
    for (;;) {
      while (stretches.length <= workers.count && next < layout.readEnd) {
        const end = Math.min(next + BLOCKS_PER_TASK * blockBytes, next < lastStart ? lastStart : layout.readEnd);
        stretches.push({ end, scanned: scan(next, end, next === layout.start, OVERHANG_BYTES) });
        next = end;
      }
      const stretch = stretches.shift();
      if (!stretch) return;
      let blocks = await stretch.scanned;
      if (blocks[0].start !== expected || lengthOf(blocks) === 0) {
        for (const { bytes } of blocks) releaseBuffer(bytes.buffer);
        if (expected >= stretch.end) continue;
        blocks = await scan(expected, stretch.end, true, LONG_OVERHANG_BYTES);
        if (lengthOf(blocks) === 0) return;
      }
      for (const block of blocks) {
        if (block.charset === 'other') return;
        expected += block.bytes.length;
        if (block.bytes.length > 0) yield block;
        else releaseBuffer(block.bytes.buffer);
      }
    }
  } catch (error) {
    throw asFailure(error, 'input', `Cannot read ${file.path}`);
  } finally {
    // The descriptor must outlive the reads.
    await Promise.allSettled(stretches.map((stretch) => stretch.scanned));
  }
}
