// The calling thread's end of a writer thread.
import { Worker } from 'node:worker_threads';
import { asFailure } from '../errors/errors.js';
import { fromWire, toWire } from '../errors/wire.js';
import type { SinkSpec } from '../sinks/registry.js';
import type { Sink, SinkContext } from '../sinks/sink.js';
import { beforeProcessEnds } from './exit.js';
import type { ParkRequest, SinkCall, WriterMessage, WriterRequest } from './protocol.js';
import { workerFlags, workerUrl } from './threads.js';

interface Pending {
  sink: number;
  resolve(result: unknown): void;
  reject(error: unknown): void;
}

const PARK_PATIENCE_MS = 3000;

export class WriterThread {
  readonly #worker = new Worker(workerUrl('write'), workerFlags());
  readonly #listeners = new Map<number, SinkContext['emit']>();
  readonly #pending = new Map<number, Pending>();
  #lastId = 0;
  #death: Error | undefined;

  constructor(mayRunSqlite: boolean) {
    if (mayRunSqlite) {
      const cancelParking = beforeProcessEnds(() => this.#park());
      this.#worker.on('exit', cancelParking);
    }
    this.#worker.on('message', (message: WriterMessage) => this.#receive(message));
    this.#worker.on('error', (error) => this.#die(error));
    this.#worker.on('exit', (code) => this.#die(new Error(`it exited with code ${code}`)));
    this.#worker.unref();
  }

  get isAlive(): boolean {
    return !this.#death;
  }

  get sinkCount(): number {
    return this.#listeners.size;
  }

  /** A stand-in for a sink that lives on the thread. */
  host(spec: SinkSpec, emit: SinkContext['emit']): Sink {
    const sink = ++this.#lastId;
    this.#listeners.set(sink, emit);
    return {
      open: () => this.#call(sink, { method: 'open', spec }),
      write: (piece) => this.#call(sink, { method: 'write', piece }),
      flush: () => this.#call(sink, { method: 'flush' }),
      close: () => this.#call(sink, { method: 'close' }),
      abort: () => this.#call(sink, { method: 'abort' }),
      release: () => this.#release(sink),
    };
  }

  async stop(): Promise<void> {
    await this.#worker.terminate();
  }

  /** Ending a thread while better-sqlite3 builds an error would abort the process. */
  #park(): void {
    if (this.#pending.size === 0) return;
    const request: ParkRequest = { parked: new Int32Array(new SharedArrayBuffer(4)) };
    this.#worker.postMessage(request);
    Atomics.wait(request.parked, 0, 0, PARK_PATIENCE_MS);
  }

  /** The thread keeps the process alive only while a call waits for it. */
  #call<Result>(sink: number, call: SinkCall): Promise<Result> {
    return new Promise((resolve, reject) => {
      if (this.#death) throw this.#death;
      const request: WriterRequest = { ...call, sink, request: ++this.#lastId };
      this.#worker.postMessage(request);
      this.#pending.set(request.request, { sink, resolve, reject });
      this.#worker.ref();
    });
  }

  #receive(message: WriterMessage): void {
    if ('event' in message) {
      this.#listeners.get(message.sink)?.(message.event);
      return;
    }
    const pending = this.#pending.get(message.request);
    this.#forget(message.request);
    if ('error' in message) pending?.reject(fromWire(message.error));
    else pending?.resolve(message.result);
  }

  #release(sink: number): void {
    this.#listeners.delete(sink);
    for (const [request, pending] of this.#pending) if (pending.sink === sink) this.#forget(request);
  }

  #forget(request: number): void {
    this.#pending.delete(request);
    if (this.#pending.size === 0) this.#worker.unref();
  }

  #die(cause: unknown): void {
    this.#death ??= asFailure(cause, 'worker', 'The writer thread stopped');
    for (const { reject } of this.#pending.values()) reject(this.#death);
    this.#pending.clear();
    for (const emit of this.#listeners.values()) emit({ type: 'broken', error: toWire(this.#death) });
    this.#listeners.clear();
  }
}
