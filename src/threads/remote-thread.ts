// The calling thread's end of a thread that holds objects, such as sinks or inputs, with a channel to each.
import { Worker } from 'node:worker_threads';
import { asFailure } from '../errors/errors.js';
import { fromWire } from '../errors/wire.js';
import { workerFlags, workerUrl } from './environment.js';
import { beforeProcessEnds } from './exit.js';
import type { ParkRequest, Reply, Request } from './protocol.js';

export interface Channel<Call> {
  call<Result>(call: Call): Promise<Result>;
  /** No more calls will be made, and no answer is waited for. */
  release(): void;
}

export interface ChannelSettings<Event> {
  /** Ending a thread while better-sqlite3 builds an error would abort the process, so such calls are left to finish. */
  mayRunSqlite: boolean;
  onEvent(event: Event): void;
  onDeath?(error: Error): void;
}

interface Unanswered {
  channel: number;
  mayRunSqlite: boolean;
  /** Absent once its channel is released. */
  caller?: { resolve(result: unknown): void; reject(error: unknown): void };
}

const PARK_PATIENCE_MS = 3000;
/** A reader's values die as soon as they are packed, so a larger young generation would only hold more dead ones. */
const READER_LIMITS = { maxYoungGenerationSizeMb: 12 };
const ROLES = { read: 'A reader thread', write: 'The writer thread' };

const running = new Set<RemoteThread>();

/** Whether a thread is inside SQLite, which nothing interrupts. Node waits for it before the process ends. */
export function isAnyThreadInSqlite(): boolean {
  return [...running].some((thread) => thread.isInSqlite);
}

export class RemoteThread {
  readonly #worker: Worker;
  readonly #role: keyof typeof ROLES;
  readonly #channels = new Map<number, ChannelSettings<never>>();
  readonly #unanswered = new Map<number, Unanswered>();
  #lastId = 0;
  #death: Error | undefined;
  #isRetired = false;

  constructor(role: keyof typeof ROLES) {
    this.#role = role;
    this.#worker = new Worker(workerUrl(role), {
      ...workerFlags(),
      resourceLimits: role === 'read' ? READER_LIMITS : {},
    });
    running.add(this);
    const cancelParking = beforeProcessEnds(() => this.#park());
    this.#worker.on('message', (reply: Reply<never>) => this.#receive(reply));
    this.#worker.on('error', (error) => this.#die(error));
    this.#worker.on('exit', (code) => {
      cancelParking();
      this.#die(new Error(`it exited with code ${code}`));
    });
    this.#worker.unref();
  }

  /** Whether it takes new channels. */
  get isUsable(): boolean {
    return !this.#death && !this.#isRetired;
  }

  get channelCount(): number {
    return this.#channels.size;
  }

  get isBusy(): boolean {
    return this.#unanswered.size > 0;
  }

  get isInSqlite(): boolean {
    return [...this.#unanswered.values()].some((call) => call.mayRunSqlite);
  }

  open<Call, Event>(options: ChannelSettings<Event>): Channel<Call> {
    const channel = ++this.#lastId;
    this.#channels.set(channel, options);
    return {
      call: (call) => this.#call(channel, call, options.mayRunSqlite),
      release: () => this.#release(channel),
    };
  }

  /** Ends the thread as soon as no channel needs it, and that is safe. */
  async retire(): Promise<void> {
    this.#isRetired = true;
    if (this.#channels.size === 0 && !this.isInSqlite) await this.#worker.terminate();
  }

  /** A query that was given up may never end, but the writes of an aborted load are refused at once. */
  #park(): void {
    const endsSoon = (call: Unanswered): boolean => this.#role === 'write' || call.caller !== undefined;
    if (![...this.#unanswered.values()].some((call) => call.mayRunSqlite && endsSoon(call))) return;
    const request: ParkRequest = { parked: new Int32Array(new SharedArrayBuffer(4)) };
    this.#worker.postMessage(request);
    if (Atomics.wait(request.parked, 0, 0, PARK_PATIENCE_MS) !== 'timed-out') this.#unanswered.clear();
  }

  /** The thread keeps the process alive only while a call waits for it. */
  #call<Result>(channel: number, call: unknown, mayRunSqlite: boolean): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#death) throw this.#death;
      const request: Request<unknown> = { channel, request: ++this.#lastId, call };
      this.#worker.postMessage(request);
      this.#unanswered.set(request.request, { channel, mayRunSqlite, caller: { resolve, reject } });
      this.#worker.ref();
    });
  }

  #receive(reply: Reply<never>): void {
    if ('event' in reply) {
      this.#channels.get(reply.channel)?.onEvent(reply.event);
      return;
    }
    const caller = this.#unanswered.get(reply.request)?.caller;
    this.#unanswered.delete(reply.request);
    this.#settle();
    if ('error' in reply) caller?.reject(fromWire(reply.error));
    else caller?.resolve(reply.result);
  }

  #release(channel: number): void {
    this.#channels.delete(channel);
    for (const call of this.#unanswered.values()) if (call.channel === channel) call.caller = undefined;
    this.#settle();
  }

  #settle(): void {
    if (![...this.#unanswered.values()].some((call) => call.caller)) this.#worker.unref();
    if (this.#isRetired) void this.retire();
  }

  #die(cause: unknown): void {
    this.#death ??= asFailure(cause, 'worker', `${ROLES[this.#role]} stopped`);
    running.delete(this);
    for (const { caller } of this.#unanswered.values()) caller?.reject(this.#death);
    this.#unanswered.clear();
    for (const { onDeath } of this.#channels.values()) onDeath?.(this.#death);
    this.#channels.clear();
  }
}
