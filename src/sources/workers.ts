// What the inputs of one reading may ask of the pool.
import type { Chunks } from '../parse/byte-queue.js';
import type { Input, InputDescription, ReadContext, Workers } from '../parse/input.js';
import { type Scanned, type ScanTask, scan } from '../parse/scan.js';
import type { ThreadPool } from '../threads/pool.js';
import { HostedInput } from './hosted.js';
import { openDescribed } from './openers.js';

/** Without these, all is done in place. */
export interface Threads {
  pool?: ThreadPool;
  scan?(task: ScanTask): Promise<Scanned[]>;
}

async function* noBytes(): Chunks {}

export class InputWorkers implements Workers {
  readonly context: ReadContext;
  readonly count: number;
  readonly scan: Workers['scan'];
  readonly #pool: ThreadPool | undefined;
  readonly #closers = new Set<() => Promise<void>>();

  constructor(context: Omit<ReadContext, 'workers'>, threads: Threads = {}) {
    this.context = { ...context, workers: this };
    this.count = threads.pool?.threads ?? 0;
    this.scan = threads.scan ?? scan;
    this.#pool = threads.pool;
  }

  async host(description: InputDescription, bytes?: Chunks): Promise<Input> {
    this.context.signal.throwIfAborted();
    if (!this.#pool) return this.keep(await openDescribed(description, this.context, bytes ?? noBytes()));
    return this.keep(new HostedInput(this.#pool.reader(), description, this.context, bytes)).open();
  }

  /** Sees to it that the input is closed once, by its user or else with the reading. */
  keep<Kept extends Input>(input: Kept): Kept {
    const closeInput = input.close.bind(input);
    let closed: Promise<void> | undefined;
    const close = (): Promise<void> => {
      closed ??= closeInput().finally(() => this.#closers.delete(close));
      return closed;
    };
    this.#closers.add(close);
    if (this.context.signal.aborted) close().catch(() => {});
    return Object.assign(input, { close });
  }

  async closeAll(): Promise<void> {
    await Promise.allSettled([...this.#closers].map((close) => close()));
  }
}
