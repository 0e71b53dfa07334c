// Gathers the pieces of many batches into groups, has the pool merge each, and writes those in order.
import { releaseBuffer, takeBuffer } from '../batch/buffers.js';
import { copyBytes } from '../kernel/copy.js';
import type { Piece } from '../render/encoder.js';
import { ignorable } from '../threads/deferred.js';
import type { Sink, Written } from './sink.js';

/** The records of one group, which start `skip` records into the runs. */
export interface Merge {
  runs: Uint8Array[];
  skip: number;
  records: number;
  /** Where the bytes go if they fit. */
  output: SharedArrayBuffer;
}

export interface GroupSettings {
  limits: { records: number; bytes: number };
  partRecords?: number;
  /** Whether the records before a failure are to be kept. */
  keepsPartial: boolean;
  mergesAtOnce: number;
  merge(task: Merge): Promise<Piece>;
}

const RUN_BYTES = 2 ** 22;

export class GroupedSink implements Sink {
  readonly open: Sink['open'];
  readonly release: Sink['release'];
  readonly #sink: Sink;
  readonly #settings: GroupSettings;
  /** The group being filled. Its first piece may begin with records that the last group took. */
  #group = { runs: [] as Uint8Array[], skip: 0, records: 0, bytes: 0 };
  #recordsBefore = 0;
  readonly #writes: Promise<void>[] = [];
  #lastWrite: Promise<void> = Promise.resolve();
  #written: Written = { bytes: 0 };
  #outputBytes = 0;
  #isAborted = false;

  constructor(sink: Sink, settings: GroupSettings) {
    this.#sink = sink;
    this.#settings = settings;
    this.open = () => sink.open();
    this.release = () => sink.release?.();
  }

  async write({ bytes, records }: Piece): Promise<Written> {
    for (let taken = 0; taken < records; ) {
      const group = this.#group;
      const room = this.#room();
      if (group.records === 0) group.skip = taken;
      this.#append(bytes);
      const count = Math.min(records - taken, room);
      group.records += count;
      taken += count;
      if (count === room || group.bytes >= this.#settings.limits.bytes) this.#endGroup();
      while (this.#writes.length > this.#settings.mergesAtOnce) await this.#writes.shift();
    }
    return this.#written;
  }

  /** The open group stays open, since nothing can be read before the footer anyway. */
  async flush(): Promise<void> {
    await this.#lastWrite;
    await this.#sink.flush();
  }

  async close(): Promise<Written> {
    this.#endGroup();
    await this.#lastWrite;
    return this.#sink.close();
  }

  async abort(): Promise<void> {
    if (this.#settings.keepsPartial) {
      this.#endGroup();
      await this.#lastWrite.catch(() => {});
    }
    this.#isAborted = true;
    await this.#sink.abort();
  }

  /** A group never spans two parts. */
  #room(): number {
    const { limits, partRecords = Infinity } = this.#settings;
    return Math.min(limits.records, partRecords - (this.#recordsBefore % partRecords)) - this.#group.records;
  }

  #append(bytes: Uint8Array): void {
    const { runs } = this.#group;
    const last = runs.at(-1);
    const fits = last !== undefined && last.length + bytes.length <= last.buffer.byteLength;
    const run = fits ? (runs.pop() as Uint8Array) : new Uint8Array(takeBuffer(Math.max(bytes.length, RUN_BYTES)), 0, 0);
    const longer = Buffer.from(run.buffer, 0, run.length + bytes.length);
    copyBytes(bytes, longer, run.length);
    runs.push(longer);
    this.#group.bytes += bytes.length;
  }

  #endGroup(): void {
    const { runs, skip, records } = this.#group;
    if (records === 0) return;
    this.#group = { runs: [], skip: 0, records: 0, bytes: 0 };
    this.#recordsBefore += records;
    const output = takeBuffer(this.#outputBytes);
    const merged = this.#settings.merge({ runs, skip, records, output }).then((piece) => {
      for (const run of runs) releaseBuffer(run.buffer);
      if (piece.bytes.length > output.byteLength) releaseBuffer(output);
      this.#outputBytes = piece.bytes.length;
      return piece;
    });
    this.#lastWrite = ignorable(this.#writeAfter(this.#lastWrite, ignorable(merged)));
    this.#writes.push(this.#lastWrite);
  }

  async #writeAfter(earlier: Promise<void>, merged: Promise<Piece>): Promise<void> {
    await earlier;
    const piece = await merged;
    if (this.#isAborted) return;
    this.#written = await this.#sink.write(piece);
    releaseBuffer(piece.bytes.buffer);
  }
}
