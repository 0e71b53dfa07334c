import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { cutRecords } from '../kernel/parser.js';
import type { ByteQueue } from './byte-queue.js';
import { inputFailure, type OpenFile } from './input.js';

const HEAD_BYTES = 2 ** 20;
const GLANCE_LINES = 20;
const SILENCE_MS = 250;

async function fallsSilent(queue: ByteQueue): Promise<boolean> {
  const { length } = queue;
  await queue.fill(length + 1, SILENCE_MS);
  return queue.length === length && !queue.isDone;
}

/** The first lines, as Latin-1. Short of `enoughLines`, it does not depend on how the bytes arrive. */
export async function readHead(
  { queue, file, enoughLines = Infinity }: OpenFile,
  lines: number,
  maxBytes = HEAD_BYTES,
): Promise<{ head: string; isWhole: boolean }> {
  for (let most = maxBytes; ; ) {
    const { length, isDone } = queue;
    const cut = cutRecords(queue.bytes.subarray(0, most), lines, 'lines');
    const isWhole = queue.isDone && cut.rows < lines && queue.length <= most;
    const isFull = cut.rows === lines || (queue.length >= most && cut.rows >= 3);
    if (isWhole || isFull || (cut.rows >= enoughLines && (await fallsSilent(queue)))) {
      return { head: queue.bytes.toString('latin1', 0, isWhole ? queue.length : cut.length), isWhole };
    }
    if (queue.length > length || queue.isDone !== isDone) continue;
    if (queue.length < most) await queue.grow(most);
    else if (most <= MAX_RECORD_SIZE) most *= 2;
    else if (cut.rows > 0) lines = cut.rows;
    else throw inputFailure('the line is over 64 MiB. Check `from`.', file, 1, 'limit');
  }
}

/** Enough lines to tell a format by. A live stream is not made to wait for more than its sample. */
export async function glanceAt(text: OpenFile, sample: number): Promise<string> {
  return (await readHead(text, text.isLive ? Math.min(sample + 1, GLANCE_LINES) : GLANCE_LINES)).head;
}
