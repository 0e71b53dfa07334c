// The threads that exports share.
import { failure } from '../errors/errors.js';
import { anInteger, checkOptions } from '../schema/checks.js';
import { defaultThreadCount } from './environment.js';
import { RemoteThread } from './remote-thread.js';
import { TaskThreads } from './task-threads.js';

export interface Pool extends AsyncDisposable {
  readonly threads: number;
  /** Ends the threads. An export that is still running fails with `closed`. */
  close(): Promise<void>;
}

/** An export, as its pool sees it. */
export interface Member {
  fail(error: unknown): Promise<void>;
}

export type WriterKind = 'files' | 'databases' | 'plugins';

export const THREAD_COUNT = anInteger(0, 256);

/** File writes never block their thread. SQLite and plug-ins may. */
const MAX_WRITERS: Record<WriterKind, number> = { files: 1, databases: 4, plugins: 2 };
/** An input may block its thread, so each has one of its own, up to this many for each CPU. */
const OWN_READERS = 4;
const MAX_READERS = 64;
const IDLE_MS = 30_000;

function leastUsedFirst(threads: RemoteThread[] = []): RemoteThread[] {
  return threads.filter((thread) => thread.isUsable).sort((a, b) => a.channelCount - b.channelCount);
}

export class ThreadPool implements Pool {
  readonly #members = new Set<Member>();
  readonly #writers = new Map<WriterKind, RemoteThread[]>();
  #readers: RemoteThread[] = [];
  readonly #count: number | undefined;
  readonly #stopsWhenIdle: boolean;
  #encoders: TaskThreads | undefined;
  #helpers: TaskThreads | undefined;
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
  encoders(): TaskThreads {
    if (!this.#encoders || this.#encoders.isBroken)
      this.#encoders = new TaskThreads(this.threads, { runsUsersCode: true });
    return this.#encoders;
  }

  /** For quick work, which the calling thread shares: it has one CPU, and these have the others. */
  helpers(): TaskThreads | undefined {
    if (this.threads > 1) this.#helpers ??= new TaskThreads(this.threads - 1, { runsUsersCode: false });
    return this.#helpers?.isBroken ? undefined : this.#helpers;
  }

  /** The writer thread with the fewest sinks, or a new one if all have some and there is room. */
  writer(kind: WriterKind): RemoteThread {
    const writers = leastUsedFirst(this.#writers.get(kind));
    if (writers[0]?.channelCount !== 0 && writers.length < MAX_WRITERS[kind])
      writers.unshift(new RemoteThread('write'));
    this.#writers.set(kind, writers);
    return writers[0];
  }

  /** A thread for one more input. Where there are many, it shares one with inputs that are at rest. */
  reader(): RemoteThread {
    const readers = leastUsedFirst(this.#readers);
    this.#readers = readers;
    const atRest = readers.find((reader) => !reader.isBusy);
    if (atRest && (atRest.channelCount === 0 || readers.length >= OWN_READERS * this.threads)) return atRest;
    if (readers.length < Math.max(MAX_READERS, this.threads)) readers.unshift(new RemoteThread('read'));
    return readers[0];
  }

  join(member: Member): void {
    if (this.#isClosed) throw failure('closed', 'The `pool` is closed. Close it only after its exports.');
    clearTimeout(this.#idleTimer);
    this.#members.add(member);
  }

  leave(member: Member): void {
    const hasThreads = this.#encoders !== undefined || this.hasHelpers || this.#remoteThreads().length > 0;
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

  #remoteThreads(): RemoteThread[] {
    return [...this.#readers, ...[...this.#writers.values()].flat()];
  }

  async #stopThreads(): Promise<void> {
    const stopped = [
      this.#encoders?.stop(),
      this.#helpers?.stop(),
      ...this.#remoteThreads().map((each) => each.retire()),
    ];
    this.#encoders = undefined;
    this.#helpers = undefined;
    this.#readers = [];
    this.#writers.clear();
    await Promise.allSettled(stopped);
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
