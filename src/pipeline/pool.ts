// The threads that exports share.
import { failure } from '../errors/errors.js';
import { anInteger, checkOptions } from '../schema/checks.js';
import type { Place } from '../sinks/sink.js';
import { EncoderThreads } from './encoder-threads.js';
import { defaultThreadCount } from './threads.js';
import { WriterThread } from './writer.js';

export interface Pool extends AsyncDisposable {
  readonly threads: number;
  /** Ends the threads. An export that is still running fails with `closed`. */
  close(): Promise<void>;
}

/** An export, as its pool sees it. */
export interface Member {
  fail(error: unknown): Promise<void>;
}

export const THREAD_COUNT = anInteger(0, 256);

/** File writes never block their thread. SQLite and plug-ins may. */
const MAX_WRITERS: Record<Exclude<Place, 'caller'>, number> = { files: 1, databases: 4, plugins: 2 };
const IDLE_MS = 30_000;

export class ThreadPool implements Pool {
  readonly #members = new Set<Member>();
  readonly #writers = new Map<Place, WriterThread[]>();
  readonly #count: number | undefined;
  readonly #stopsWhenIdle: boolean;
  #encoders: EncoderThreads | undefined;
  #helpers: EncoderThreads | undefined;
  #idleTimer: NodeJS.Timeout | undefined;
  #isClosed = false;

  constructor(threads: number | undefined, stopsWhenIdle: boolean) {
    this.#count = threads;
    this.#stopsWhenIdle = stopsWhenIdle;
  }

  get threads(): number {
    return this.#count ?? defaultThreadCount();
  }

  get memberCount(): number {
    return this.#members.size;
  }

  get hasHelpers(): boolean {
    return this.#helpers !== undefined;
  }

  /** A thread for each CPU. Starts them, if they are not running. */
  encoders(): EncoderThreads {
    if (!this.#encoders || this.#encoders.isBroken)
      this.#encoders = new EncoderThreads(this.threads, { runsUsersCode: true });
    return this.#encoders;
  }

  /** For quick work, which the calling thread shares: it has one CPU, and these have the others. */
  helpers(): EncoderThreads | undefined {
    if (this.threads > 1) this.#helpers ??= new EncoderThreads(this.threads - 1, { runsUsersCode: false });
    return this.#helpers?.isBroken ? undefined : this.#helpers;
  }

  /** The writer thread with the fewest sinks, or a new one if all have some and there is room. */
  writer(place: Exclude<Place, 'caller'>): WriterThread {
    const writers = (this.#writers.get(place) ?? []).filter((writer) => writer.isAlive);
    writers.sort((a, b) => a.sinkCount - b.sinkCount);
    if (writers[0]?.sinkCount !== 0 && writers.length < MAX_WRITERS[place])
      writers.unshift(new WriterThread(place === 'databases'));
    this.#writers.set(place, writers);
    return writers[0];
  }

  join(member: Member): void {
    if (this.#isClosed) throw failure('closed', 'The `pool` is closed. Close it only after its exports.');
    clearTimeout(this.#idleTimer);
    this.#members.add(member);
  }

  leave(member: Member): void {
    const hasThreads = this.#encoders !== undefined || this.hasHelpers || this.#writers.size > 0;
    if (!this.#members.delete(member) || this.#members.size > 0 || !this.#stopsWhenIdle || !hasThreads) return;
    this.#idleTimer = setTimeout(() => this.#stopThreads(), IDLE_MS).unref();
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    const error = failure('closed', 'The `pool` was closed under this export. Close it only after its exports.');
    await Promise.all([...this.#members].map((member) => member.fail(error)));
    await this.#stopThreads();
  }

  [Symbol.asyncDispose](): Promise<void> {
    return this.close();
  }

  async #stopThreads(): Promise<void> {
    const threads = [this.#encoders, this.#helpers, ...[...this.#writers.values()].flat()];
    this.#encoders = undefined;
    this.#helpers = undefined;
    this.#writers.clear();
    await Promise.allSettled(threads.map((thread) => thread?.stop()));
  }
}

const shared = new Map<number | undefined, ThreadPool>();

/** The process's own pool for a `threads` option. */
export function sharedPool(threads: number | undefined): ThreadPool {
  const pool = shared.get(threads) ?? new ThreadPool(threads, true);
  shared.set(threads, pool);
  return pool;
}

/** A pool for the `pool` option. Its threads start on first use, and never keep the process alive by themselves. */
export function createPool(options: { threads?: number } = {}): Pool {
  checkOptions(options, { threads: anInteger(1, 256) });
  return new ThreadPool(options.threads, false);
}
