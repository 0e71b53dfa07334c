// Cuts a queue of text into ranges of whole records.

import { sharedCopy } from '../batch/buffers.js';
import type { BatchLimits } from '../batch/builder.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { type Cut, cutRecords } from '../kernel/parser.js';
import { scannedBlocks } from './blocks.js';
import { PATIENCE_MS } from './byte-queue.js';
import { inputFailure, type OpenFile } from './input.js';
import type { Syntax, TextRange } from './range.js';
import type { RecordEnds, Scanned } from './scan.js';
import type { TextFile, TextPosition, TextSpan } from './text-file.js';

export interface Boundaries {
  ends: RecordEnds;
  /** How much of the text is sure to belong to records. The rest may turn out to be the file's trailer. */
  usable?(text: Buffer): number;
  /** How much of its start is lines that hold no value. A run of those too long to hold is skipped. */
  filler?(text: Buffer): number;
  /** Whether the text shows that no whole record follows, without reading on. */
  isOver?(text: Buffer): boolean;
}

export interface PlacedRange extends TextRange {
  /** Where a span of the file could start with this range. */
  position?: TextPosition;
}

const [LF, CR] = [0x0a, 0x0d];
const RANGE_BYTES = 2 ** 20;
/** A block is a little short of a full batch, so that it seldom needs two. */
const BLOCK_FILL = 0.9;
const MIN_BLOCKS = 4;
const OPENING = /^[\s,]*\{\s*"[^"]*"/;

function lineBreaksIn(text: Buffer): number {
  let count = 0;
  for (let at = 0; at < text.length; at++) if (text[at] === LF || (text[at] === CR && text[at + 1] !== LF)) count++;
  return count;
}

export class Cutter {
  /** Of filler. */
  skippedLines = 0;
  readonly #text: OpenFile;
  #boundaries: Boundaries;
  /** How far `peek` has looked. */
  #offset = 0;
  #isFirst = true;
  /** A little more than the last range took. The kernel gets a copy of the window, so a tight one saves time. */
  #window = RANGE_BYTES;

  constructor(
    text: OpenFile,
    boundaries: Boundaries,
    public line: number,
  ) {
    this.#text = text;
    this.#boundaries = boundaries;
  }

  /** Consumes the records, a range at a time. Each is good until the next. */
  async *ranges(limits: BatchLimits, syntax: Syntax): AsyncIterable<PlacedRange> {
    const { queue, textFile } = this.#text;
    const span: TextSpan = this.#text.span ?? {};
    if (textFile && this.#text.span) this.#enter(textFile, span);
    // A batch's heap is sized for UTF-16.
    const maxBytes = limits.heapBytes / 2;
    for (let isFirst = true; ; isFirst = false) {
      const range = await this.peek(limits.rows, syntax, maxBytes);
      if (!range && (await this.#skipFiller())) continue;
      if (!range) return;
      queue.consume(this.#offset);
      this.#offset = 0;
      yield range;
      if (!isFirst || !textFile) continue;
      // The first range shows how long the records are. The file's last ones, and any that the pool leaves, are cut here.
      const blockBytes = Math.ceil(BLOCK_FILL * Math.min((range.bytes.length / range.rows) * limits.rows, maxBytes));
      yield* this.#rangesOfPool(textFile, { blockBytes, maxRows: limits.rows, end: span.to }, syntax);
    }
  }

  /** The next range, left in the queue for another cutter. Nothing means that no more records follow. */
  async peek(maxRows: number, syntax: Syntax, maxBytes = RANGE_BYTES): Promise<PlacedRange | undefined> {
    const { queue, textFile } = this.#text;
    const cut = await this.#nextCut(maxRows);
    if (cut.length === 0) return undefined;
    const start = this.#offset;
    const offset = textFile?.offset;
    this.#window = Math.ceil(Math.min(((1.1 * cut.length) / cut.rows) * maxRows, maxBytes));
    this.#offset += cut.length;
    const bytes = queue.bytes.subarray(start, this.#offset);
    return this.#rangeOf(bytes, cut, syntax, offset === undefined ? undefined : offset + start);
  }

  get isFarAhead(): boolean {
    return this.#offset >= MAX_RECORD_SIZE;
  }

  /** Returns whether there was a run to skip. */
  async #skipFiller(): Promise<boolean> {
    const { queue } = this.#text;
    const { filler } = this.#boundaries;
    const before = this.skippedLines;
    if (!filler || queue.length <= MAX_RECORD_SIZE) return false;
    for (let length = filler(queue.bytes); length > 0; length = filler(queue.bytes)) {
      const lines = lineBreaksIn(queue.bytes.subarray(0, length));
      this.line += lines;
      this.skippedLines += lines;
      queue.consume(length);
      await queue.fill(queue.length + RANGE_BYTES);
    }
    return this.skippedLines > before;
  }

  #enter(textFile: TextFile, { from, to }: TextSpan): void {
    if (from) {
      this.line = from.line;
      this.#isFirst = false;
      textFile.text.resumeAfter(from.followsUtf8);
    }
    if (to !== undefined) this.#boundaries = { ends: this.#boundaries.ends };
    textFile.seek(from?.offset ?? (textFile.offset as number), to);
  }

  #rangeOf(bytes: Uint8Array, { rows, lines }: Cut, syntax: Syntax, offset: number | undefined): PlacedRange {
    const { file, textFile } = this.#text;
    const range: PlacedRange = {
      decoder: 'text',
      bytes,
      rows,
      file,
      firstLine: this.line,
      isFirst: this.#isFirst,
      syntax,
    };
    // Records in brackets lie inside an array, whose ends a span would lack.
    if (textFile && offset !== undefined && this.#boundaries.ends !== 'brackets')
      range.position = { offset, line: this.line, followsUtf8: textFile.text.hasUtf8 };
    this.#isFirst = false;
    this.line += lines;
    return range;
  }

  async *#rangesOfPool(
    textFile: TextFile,
    { blockBytes, maxRows, end = textFile.regular.size }: { blockBytes: number; maxRows: number; end?: number },
    syntax: Syntax,
  ): AsyncIterable<PlacedRange> {
    const { ends, usable } = this.#boundaries;
    const { regular, queue, workers, offset: start } = textFile;
    if (start === undefined || end - start < MIN_BLOCKS * blockBytes) return;
    const [opening = ''] = OPENING.exec(queue.bytes.toString('latin1', 0, 256)) ?? [];

    // A block goes out only once the next shows that it is no part of the file's trailer.
    let held: Scanned | undefined;
    for await (const next of scannedBlocks(
      regular,
      { start, readEnd: end, blockBytes, maxRows, ends, opening },
      workers,
    )) {
      if (usable?.(Buffer.from(next.bytes.buffer, next.bytes.byteOffset, next.bytes.length)) === 0) break;
      if (held) yield* this.#rangesOfBlock(held, textFile, syntax);
      held = next;
    }
    textFile.seek(held?.start ?? start, end);
  }

  /** The last range takes the block's buffer with it. */
  *#rangesOfBlock({ start, bytes, cuts, charset }: Scanned, textFile: TextFile, syntax: Syntax): Iterable<PlacedRange> {
    if (charset === 'utf-8') textFile.text.resumeAfter(true);
    textFile.regular.reach(start + bytes.length);
    let at = 0;
    for (const cut of cuts) {
      const view = Buffer.from(bytes.buffer, bytes.byteOffset + at, cut.length);
      yield this.#rangeOf(cut === cuts.at(-1) ? view : sharedCopy(view), cut, syntax, start + at);
      at += cut.length;
    }
  }

  async #nextCut(maxRows: number): Promise<Cut> {
    const { queue, file, isLive } = this.#text;
    const { ends, usable, filler, isOver } = this.#boundaries;
    for (let window = this.#window; ; ) {
      // A failure to read waits until the records before it are out. The queue gives it again each time.
      const filling = queue.fill(this.#offset + window, isLive ? PATIENCE_MS : undefined);
      const hasFailed = await filling.then(
        () => false,
        () => true,
      );
      const rest = queue.bytes.subarray(this.#offset);
      const sure = usable?.(rest) ?? rest.length;
      const cut = cutRecords(rest.subarray(0, Math.min(sure, window)), maxRows, ends);
      if (cut.length > 0) return cut;
      if (isOver?.(rest) || (hasFailed && this.#offset > 0)) return cut;
      await filling;
      // What is left at the end is one record without its line break, or one that the parser will refuse.
      if (queue.isDone && sure <= window) return { length: sure, rows: 1, lines: 0 };
      if (window > MAX_RECORD_SIZE) {
        if (filler?.(rest)) return cut;
        const problem = 'the record that starts here is over 64 MiB. Look for a quote or a bracket that never closes.';
        throw inputFailure(problem, file, this.line, 'limit');
      }
      if (rest.length < window) await queue.grow(this.#offset + window).catch(() => {});
      else window = Math.min(4 * window, MAX_RECORD_SIZE + 2);
    }
  }
}
