// Reads some blocks of a file in a row, and cuts the records that start in each. This runs in the pool.
import { isAscii, isUtf8 } from 'node:buffer';
import { read, readSync } from 'node:fs';
import { promisify } from 'node:util';
import { isMainThread } from 'node:worker_threads';
import { type Cut, cutRecords } from '../kernel/parser.js';

export type RecordEnds = Parameters<typeof cutRecords>[2];

export interface ScanTask {
  fd: number;
  start: number;
  /** A block's last record may run on past its end, by up to `overhang` bytes, but not past `readEnd`. */
  blocks: { end: number; buffer: SharedArrayBuffer }[];
  overhang: number;
  readEnd: number;
  /** Whether a record starts at `start`. If not, the first one is guessed. */
  isStartKnown: boolean;
  ends: RecordEnds;
  /** For records in brackets: the text that follows one, up to the first key of the next. */
  opening: string;
  maxRows: number;
}

export interface Scanned {
  /** The offset in the file of `bytes`. */
  start: number;
  /** Whole records, in the block's buffer. */
  bytes: Uint8Array;
  cuts: Cut[];
  charset: 'ascii' | 'utf-8' | 'other';
}

const [LF, CR] = [0x0a, 0x0d];
/** A quote further off than this says little about where a block begins. */
const QUOTE_REACH = 8192;

function afterBreak(text: Buffer, from: number): number {
  let at = from;
  while (at < text.length && text[at] !== LF && text[at] !== CR) at++;
  return Math.min(at + (text[at] === CR && text[at + 1] === LF ? 2 : 1), text.length);
}

/** A line is inside a quoted cell if the next quote ends a cell and starts none. */
function guessRowStart(text: Buffer, { delimiter, quote = '"' }: { delimiter: string; quote?: string }): number {
  const isEdge = (byte: number): boolean => byte === LF || byte === CR || byte === delimiter.charCodeAt(0);
  for (let start = afterBreak(text, 0); ; ) {
    const near = text.toString('latin1', start, start + QUOTE_REACH).replaceAll(quote + quote, '  ');
    const at = start + near.indexOf(quote);
    if (at < start || isEdge(text[at - 1]) || !isEdge(text[at + 1])) return start;
    start = afterBreak(text, at);
  }
}

/** `text` begins one byte before the block, so that a record which starts with the block is found. */
function guessStart(text: Buffer, { ends, opening }: ScanTask): number {
  if (ends === 'lines') return afterBreak(text, 0);
  if (ends !== 'brackets') return guessRowStart(text, ends);
  return text.indexOf(`}${opening}`, 0, 'latin1') + 1;
}

/** The calling thread has an event loop to keep free. */
async function readBlock(fd: number, buffer: SharedArrayBuffer, start: number, length: number): Promise<Buffer> {
  const bytes = Buffer.from(buffer, 0, length);
  const count = isMainThread
    ? (await promisify(read)(fd, bytes, 0, length, start)).bytesRead
    : readSync(fd, bytes, 0, length, start);
  return bytes.subarray(0, count);
}

function cutsOf(text: Buffer, first: number, end: number, { ends, maxRows }: ScanTask): Cut[] {
  const cuts: Cut[] = [];
  for (let at = first; at < end; ) {
    const cut = cutRecords(text.subarray(at, end), maxRows, ends);
    if (cut.rows < maxRows && at + cut.length < end) {
      const last = cutRecords(text.subarray(at + cut.length), 1, ends);
      const whole = { length: cut.length + last.length, rows: cut.rows + last.rows, lines: cut.lines + last.lines };
      return whole.length > 0 ? [...cuts, whole] : cuts;
    }
    cuts.push(cut);
    at += cut.length;
  }
  return cuts;
}

/** `isAscii` reads on to the end whatever it finds, so it is first shown the start. */
function charsetOf(bytes: Buffer): Scanned['charset'] {
  if (isAscii(bytes.subarray(0, 4096)) && isAscii(bytes)) return 'ascii';
  return isUtf8(bytes) ? 'utf-8' : 'other';
}

/** Each block after the first starts where the one before it ended. One that a record runs right through has none. */
export async function scan(task: ScanTask): Promise<Scanned[]> {
  const scanned: Scanned[] = [];
  let offset = task.start - 1;
  for (const { end, buffer } of task.blocks) {
    const length = Math.min(Math.min(end + task.overhang, task.readEnd) - offset, buffer.byteLength);
    const text = await readBlock(task.fd, buffer, offset, length);
    const first = task.isStartKnown || scanned.length > 0 ? 1 : guessStart(text, task);
    const cuts = cutsOf(text, first, Math.min(end - offset, text.length), task);
    const bytes = text.subarray(first, first + cuts.reduce((sum, cut) => sum + cut.length, 0));
    scanned.push({
      start: offset + first,
      bytes,
      cuts,
      charset: charsetOf(bytes),
    });
    offset += first + bytes.length - 1;
  }
  return scanned;
}
