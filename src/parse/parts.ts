// The memory of a source's parts, as they pass between threads.
import { releaseBuffer, sharedCopy, takeBuffer } from '../batch/buffers.js';
import type { Work } from './input.js';

function viewsOf(work: Work): Uint8Array[] {
  if (!('decoder' in work)) return [work.payloads, work.heap];
  return work.bytes ? [work.bytes] : [];
}

/** The same work, in memory that any thread can read and that its input will not use again. */
export function ownedWork(work: Work): Work {
  if (viewsOf(work).every((view) => view.buffer instanceof SharedArrayBuffer)) return work;
  if ('decoder' in work) return { ...work, bytes: sharedCopy(work.bytes as Uint8Array) };
  const { tags, payloads, heap, origin } = work;
  const cells = takeBuffer(payloads.length + tags.length);
  const tagsCopy = new Uint8Array(cells, payloads.length, tags.length);
  tagsCopy.set(tags);
  return {
    ...work,
    tags: tagsCopy,
    payloads: sharedCopy(payloads, cells),
    heap: sharedCopy(heap),
    origin: origin && { ...origin, lines: origin.lines.slice() },
  };
}

export async function* owned(parts: AsyncIterable<Work>): AsyncGenerator<Work, undefined> {
  for await (const part of parts) yield ownedWork(part);
}

export function releaseWork(work: Work): void {
  for (const view of viewsOf(work)) releaseBuffer(view.buffer);
}

export function bufferSizesOf(work: Work): number[] {
  return viewsOf(work).map((view) => view.buffer.byteLength);
}
