// A regular file's text. While that is the file's own bytes, reading can go on from any record.
import type { ByteQueue } from './byte-queue.js';
import type { Utf8Text } from './encodings.js';
import type { Workers } from './input.js';
import type { RegularFile } from './regular-file.js';

/** Where a record starts. */
export interface TextPosition {
  offset: number;
  line: number;
  /** Whether UTF-8 beyond ASCII came before it, which decides how stray bytes are read. */
  followsUtf8: boolean;
}

/** Some of a file's records. Without `from` they are the first, and without `to` the last. */
export interface TextSpan {
  from?: TextPosition;
  to?: number;
}

export class TextFile {
  /** The offset at which the queue's chunks began. */
  #base: number;

  constructor(
    readonly regular: RegularFile,
    readonly queue: ByteQueue,
    readonly text: Utf8Text,
    readonly workers: Workers,
  ) {
    this.#base = text.markLength;
  }

  /** Of the queue's first byte, unless the text has been transcoded. */
  get offset(): number | undefined {
    return this.text.isVerbatim ? this.#base + this.queue.consumed : undefined;
  }

  seek(offset: number, end?: number): void {
    this.#base = offset;
    this.queue.restart(this.text.decode(this.regular.chunks(offset, end)));
  }
}
