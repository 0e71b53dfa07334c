// Keeps an export's batches in order and their number bounded, and sees each wait through to an answer.

import { releaseBatch } from '../batch/batch.js';
import { releaseBuffer } from '../batch/buffers.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import type { Plan } from '../schema/plan.js';
import { Backlog } from './backlog.js';
import { Courier, type Shipment } from './courier.js';
import type { Crew } from './crew.js';
import { type Deferred, defer } from './deferred.js';
import type { Cargo } from './protocol.js';
import type { Reporter } from './reporter.js';
import type { Settings } from './settings.js';

/** A flush or a close, waiting its turn behind the batches before it. */
interface Errand extends Deferred {
  run(): Promise<void>;
}

export interface ConveyorListener {
  /** The database has refused a row. Whatever is accepted but not shipped must be shipped now. */
  onHalt(): void;
  onFailure(error: unknown): void;
}

function bytesOf(cargo: Cargo): number {
  return 'syntax' in cargo ? cargo.bytes.length : cargo.heap.length;
}

function release(cargo: Cargo): void {
  if ('syntax' in cargo) releaseBuffer(cargo.bytes.buffer);
  else releaseBatch(cargo);
}

export class Conveyor {
  readonly courier: Courier;
  readonly backlog = new Backlog();
  readonly #crew: Crew;
  readonly #listener: ConveyorListener;
  readonly #keepsRefused: boolean;
  readonly #jobs: (Shipment | Errand)[] = [];
  #room: Deferred | undefined;
  #isRunning = false;
  #isStopped = false;
  #nextRecord = 1;
  #bytesInFlight = 0;
  #columnCount = 0;

  constructor(settings: Settings, crew: Crew, reporter: Reporter, listener: ConveyorListener) {
    this.courier = new Courier(settings, crew, reporter, listener.onFailure);
    this.#crew = crew;
    this.#listener = listener;
    this.#keepsRefused = settings.transactionRecords !== undefined;
  }

  get isFull(): boolean {
    return this.#jobs.length >= this.#crew.window || this.#bytesInFlight > MAX_RECORD_SIZE;
  }

  get rowsInFlight(): number {
    return this.#jobs.reduce((sum, job) => sum + ('cargo' in job ? job.cargo.rows : 0), this.backlog.queue.length);
  }

  /** Always accepts: sends that nobody awaits have nowhere else to go. */
  ship(plan: Plan, cargo: Cargo): void {
    this.#bytesInFlight += bytesOf(cargo);
    this.#columnCount = plan.columns.length;
    this.#enqueue({ plan, cargo });
  }

  /** Resolves when another batch may be shipped. */
  room(): Promise<void> {
    this.#room ??= defer();
    return this.#room.promise;
  }

  /** Runs once all that was shipped is written. */
  afterShipments(run: () => Promise<void>): Promise<void> {
    const errand = { ...defer(), run };
    this.#enqueue(errand);
    return errand.promise;
  }

  /** Rolls back, and only then fails whoever waits. A close that got as far as its commit still succeeds. */
  async stop(error: unknown): Promise<void> {
    this.#isStopped = true;
    await this.courier.abort();
    await new Promise(setImmediate);
    this.#rejectWaiting(error);
  }

  #enqueue(job: Shipment | Errand): void {
    this.#jobs.push(job);
    if (this.#isStopped) return;
    this.#dispatchWindow();
    if (!this.#isRunning) this.#run().catch(this.#listener.onFailure);
  }

  #dispatchWindow(): void {
    for (const job of this.#jobs.slice(0, this.#crew.window)) if ('cargo' in job) this.courier.dispatch(job);
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    while (this.#jobs.length > 0 && !this.#isStopped) {
      const [job] = this.#jobs;
      const isRetrying = this.backlog.queue.length > 0;
      const refusal = isRetrying
        ? await this.backlog.retry(this.courier, this.#crew.batchLimits(this.#columnCount))
        : undefined;
      if (refusal) this.#halt(refusal, 0);
      else if ('cargo' in job) await this.#deliver(job);
      else {
        await job.run();
        job.resolve();
        this.#advance();
      }
    }
    this.#isRunning = false;
  }

  async #deliver(shipment: Shipment): Promise<void> {
    const first = this.#nextRecord;
    const { rows, stop } = await this.courier.deliver(shipment, (row) => first + row);
    if (stop && !this.#keepsRefused) throw stop.error;
    if (stop) return this.#halt(stop.error, stop.row);
    this.#nextRecord += rows;
    this.#bytesInFlight -= bytesOf(shipment.cargo);
    release(shipment.cargo);
    this.#advance();
  }

  #advance(): void {
    this.#jobs.shift();
    if (this.#isStopped) return;
    this.#dispatchWindow();
    if (this.isFull) return;
    this.#room?.resolve();
    this.#room = undefined;
  }

  /** Moves every row in flight to the backlog, from `firstRow` of the first shipment on. */
  #halt(error: unknown, firstRow: number): void {
    this.#listener.onHalt();
    for (const [i, job] of this.#jobs.entries()) {
      if ('cargo' in job) this.#nextRecord += this.backlog.add(job, i === 0 ? firstRow : 0, this.#nextRecord);
    }
    this.#rejectWaiting(error);
  }

  /** A thread may still be reading the dropped batches, so their buffers are not reused. */
  #rejectWaiting(error: unknown): void {
    for (const job of this.#jobs.splice(0)) if ('run' in job) job.reject(error);
    this.#bytesInFlight = 0;
    this.#room?.reject(error);
    this.#room = undefined;
  }
}
