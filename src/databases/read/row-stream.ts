// Takes a socket over from its driver for one result. Rows are gathered into runs, unparsed; the driver gets the rest.
import type { Duplex } from 'node:stream';
import { releaseBuffer, takeBuffer } from '../../batch/buffers.js';
import { copyBytes, ownCopy } from '../../kernel/copy.js';
import type { Pager } from './pager.js';
import type { MessageEnd, Run } from './result.js';

const RUN_BYTES = 2 ** 20;
/** With this much not taken, the socket is paused, and so in time is the server. */
const WAITING_BYTES = 2 * 2 ** 20;

export interface Framing {
  messageEnd: MessageEnd;
  isRow(bytes: Buffer, at: number): boolean;
  /** Sees each other message before the driver does, and may change it. */
  onMessage?(message: Buffer): void;
}

/** A run in the making. From `rowsEnd` to `filled` is a message that is not all there, or not yet looked at. */
interface OpenRun {
  buffer: Buffer;
  rows: number;
  rowsEnd: number;
  filled: number;
}

export class RowStream {
  readonly #socket: Duplex;
  readonly #framing: Framing;
  readonly #driverListeners: ((bytes: Buffer) => void)[];
  readonly #mostWaiting: number;
  readonly #waiting: Buffer[] = [];
  #waitingBytes = 0;
  #wake: (() => void) | undefined;
  #outcome: { error?: unknown } | undefined;

  constructor(socket: Duplex, framing: Framing, mostWaiting = WAITING_BYTES) {
    this.#socket = socket;
    this.#framing = framing;
    this.#mostWaiting = mostWaiting;
    this.#driverListeners = socket.listeners('data') as never;
    socket.removeAllListeners('data').on('data', this.#receive);
  }

  /** The driver says that the statement has ended. The rows that came before that are still given. */
  end(error?: unknown): void {
    // The server's own last words say more than the loss of the connection, which the driver may notice first.
    if (!this.#outcome?.error || error) this.#outcome = { error };
    this.#wake?.();
  }

  /** Yields every row, throws the statement's error if it had one, and gives the socket back. */
  async *runs(pager: Pick<Pager, 'limits' | 'patience'>): AsyncGenerator<Run> {
    for (let run = await this.#next(pager); run; run = await this.#next(pager)) yield run;
    this.#socket.off('data', this.#receive);
    for (const listener of this.#driverListeners) this.#socket.on('data', listener);
    if (this.#outcome?.error) throw this.#outcome.error;
    for (const bytes of this.#waiting) this.#forward(bytes);
    this.#socket.resume();
  }

  readonly #receive = (bytes: Buffer): void => {
    this.#waiting.push(bytes);
    this.#waitingBytes += bytes.length;
    if (this.#waitingBytes >= this.#mostWaiting) this.#socket.pause();
    this.#wake?.();
  };

  async #next({ limits, patience }: Pick<Pager, 'limits' | 'patience'>): Promise<Run | undefined> {
    const run: OpenRun = { buffer: Buffer.from(takeBuffer(RUN_BYTES)), rows: 0, rowsEnd: 0, filled: 0 };
    let timer: NodeJS.Timeout | undefined;
    let isOverdue = false;
    while (!this.#fill(run, limits.rows) && !this.#outcome && !isOverdue) {
      if (run.rows > 0 && Number.isFinite(patience)) {
        timer ??= setTimeout(() => {
          isOverdue = true;
          this.#wake?.();
        }, patience);
      }
      this.#socket.resume();
      await new Promise<void>((resolve) => {
        this.#wake = resolve;
      });
    }
    clearTimeout(timer);
    if (run.filled > run.rowsEnd) this.#putBack(ownCopy(run.buffer.subarray(run.rowsEnd, run.filled)));
    if (this.#waitingBytes < this.#mostWaiting) this.#socket.resume();
    if (run.rows > 0) return { rows: run.rows, bytes: run.buffer.subarray(0, run.rowsEnd) };
    releaseBuffer(run.buffer.buffer);
    return undefined;
  }

  /** Moves waiting bytes into the run. Returns whether it is full. */
  #fill(run: OpenRun, mostRows: number): boolean {
    while (run.rows < mostRows) {
      if (run.filled === run.buffer.length) {
        if (run.rows > 0) return true;
        this.#enlarge(run);
      }
      const bytes = this.#waiting.shift();
      if (!bytes) return false;
      this.#waitingBytes -= bytes.length;
      const taken = bytes.subarray(0, run.buffer.length - run.filled);
      if (taken.length < bytes.length) this.#putBack(bytes.subarray(taken.length));
      copyBytes(taken, run.buffer, run.filled);
      run.filled += taken.length;
      // A long row has a run to itself.
      const isLong = run.buffer.length > RUN_BYTES;
      this.#scan(run, isLong ? 1 : mostRows);
      if (isLong && run.rows > 0) return true;
    }
    return true;
  }

  #scan(run: OpenRun, mostRows: number): void {
    const { messageEnd, isRow, onMessage } = this.#framing;
    const { buffer } = run;
    let { rows, rowsEnd, filled } = run;
    while (rows < mostRows) {
      const end = messageEnd(buffer, rowsEnd, filled);
      if (end > filled) break;
      if (isRow(buffer, rowsEnd)) {
        rows++;
        rowsEnd = end;
        continue;
      }
      const message = ownCopy(buffer.subarray(rowsEnd, end));
      buffer.copyWithin(rowsEnd, end, filled);
      filled -= message.length;
      onMessage?.(message);
      this.#forward(message);
    }
    Object.assign(run, { rows, rowsEnd, filled });
  }

  #enlarge(run: OpenRun): void {
    const larger = Buffer.from(takeBuffer(this.#framing.messageEnd(run.buffer, 0, run.filled)));
    copyBytes(run.buffer, larger);
    releaseBuffer(run.buffer.buffer);
    run.buffer = larger;
  }

  #putBack(bytes: Buffer): void {
    this.#waiting.unshift(bytes);
    this.#waitingBytes += bytes.length;
  }

  #forward(bytes: Buffer): void {
    for (const listener of this.#driverListeners) listener.call(this.#socket, bytes);
  }
}
