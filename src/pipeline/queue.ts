// Keeps an export's batches in order and their number bounded, and sees each wait through to an answer.

import { MAX_RECORD_SIZE } from '../errors/limits.js';
import type { Work } from '../parse/input.js';
import { releaseWork } from '../parse/parts.js';
import type { Plan } from '../schema/plan.js';
import { type Deferred, defer } from '../threads/deferred.js';
import { Backlog } from './backlog.js';
import type { Scheduler } from './scheduler.js';
import type { Settings } from './settings.js';
import type { OrderedWriter, QueuedBatch } from './writer.js';

/** A flush or a close, waiting its turn behind the batches before it. */
interface Barrier extends Deferred {
  run(): Promise<void>;
}

const MEASURED_ROWS = 1000;

export interface QueueListener {
  /** The database has refused a row. Whatever is accepted but not shipped must be shipped now. */
  onHalt(): void;
  onFailure(error: unknown): void;
}

function bytesOf(work: Work): number {
  return 'decoder' in work ? (work.bytes?.length ?? 0) : work.heap.length;
}

export class BatchQueue {
  readonly #writer: OrderedWriter;
  readonly #backlog = new Backlog();
  readonly #scheduler: Scheduler;
  readonly #listener: QueueListener;
  readonly #keepsRefused: boolean;
  readonly #jobs: (QueuedBatch | Barrier)[] = [];
  readonly #writesAhead: number;
  /** No batch is encoded until the encoder has measured this many rows, or all that there are. */
  #rowsToMeasure: number;
  #room: Deferred | undefined;
  #isRunning = false;
  #isStopped = false;
  #nextRecord = 1;
  #bytesInFlight = 0;
  #columnCount = 0;

  constructor(settings: Settings, scheduler: Scheduler, writer: OrderedWriter, listener: QueueListener) {
    this.#writer = writer;
    this.#scheduler = scheduler;
    this.#listener = listener;
    this.#keepsRefused = settings.transactionRecords !== undefined;
    this.#writesAhead = (settings.atomic && settings.destination.writesAhead) || 0;
    this.#rowsToMeasure = settings.encoder.measure ? Math.min(settings.sample ?? Infinity, MEASURED_ROWS) : 0;
  }

  /** The rows that a database has not stored, from the one that it refused on. */
  get refused(): unknown[][] {
    return this.#backlog.queue;
  }

  get isFull(): boolean {
    return (
      (this.#rowsToMeasure === 0 && this.#jobs.length >= this.#scheduler.window) ||
      this.#bytesInFlight > MAX_RECORD_SIZE
    );
  }

  get rowsInFlight(): number {
    return this.#jobs.reduce((sum, job) => sum + ('work' in job ? job.work.rows : 0), this.refused.length);
  }

  /** Always accepts: sends that nobody awaits have nowhere else to go. */
  ship(plan: Plan, work: Work): void {
    this.#bytesInFlight += bytesOf(work);
    this.#columnCount = plan.columns.length;
    this.#enqueue({ plan, work });
  }

  /** Resolves when another batch may be shipped. */
  room(): Promise<void> {
    this.#room ??= defer();
    return this.#room.promise;
  }

  /** Runs once all that was shipped is written. */
  afterBatches(run: () => Promise<void>): Promise<void> {
    const barrier = { ...defer(), run };
    this.#enqueue(barrier);
    return barrier.promise;
  }

  /** Fails whoever waits, once all is rolled back. A close that got as far as its commit still succeeds. */
  async stop(error: unknown, rollBack: () => Promise<void>): Promise<void> {
    this.#isStopped = true;
    await rollBack();
    await new Promise(setImmediate);
    this.#rejectWaiting(error);
  }

  #enqueue(job: QueuedBatch | Barrier): void {
    this.#jobs.push(job);
    if (this.#isStopped || this.#waitsForMeasure(job)) return;
    this.#dispatchWindow();
    if (!this.#isRunning) this.#run().catch(this.#listener.onFailure);
  }

  #waitsForMeasure(last: QueuedBatch | Barrier): boolean {
    if (this.#rowsToMeasure === 0) return false;
    if ('work' in last && this.rowsInFlight < this.#rowsToMeasure && !this.isFull) return true;
    const batches = this.#jobs.filter((job) => 'work' in job);
    if (batches.length === 0) return false;
    this.#writer.measure(batches[0].plan, batches, this.#rowsToMeasure);
    this.#rowsToMeasure = 0;
    return false;
  }

  #dispatchWindow(): void {
    let maySend = true;
    for (const [i, job] of this.#jobs.slice(0, this.#scheduler.window).entries()) {
      if ('run' in job) maySend = false;
      else if (maySend && i < this.#writesAhead) this.#writer.send(job);
      else this.#writer.dispatch(job);
    }
  }

  async #run(): Promise<void> {
    this.#isRunning = true;
    while (this.#jobs.length > 0 && !this.#isStopped) {
      const [job] = this.#jobs;
      const isRetrying = this.refused.length > 0;
      const refusal = isRetrying
        ? await this.#backlog.retry(this.#writer, this.#scheduler.batchLimits(this.#columnCount))
        : undefined;
      if (refusal) this.#halt(refusal, 0);
      else if ('work' in job) await this.#deliver(job);
      else {
        await job.run();
        job.resolve();
        this.#advance();
      }
    }
    this.#isRunning = false;
  }

  async #deliver(queued: QueuedBatch): Promise<void> {
    const first = this.#nextRecord;
    const { rows, stop } = await this.#writer.deliver(queued, (row) => first + row);
    if (stop && !this.#keepsRefused) throw stop.error;
    if (stop) return this.#halt(stop.error, stop.row);
    this.#nextRecord += rows;
    this.#bytesInFlight -= bytesOf(queued.work);
    releaseWork(queued.work);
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

  /** Moves every row in flight to the backlog, from `firstRow` of the first batch on. */
  #halt(error: unknown, firstRow: number): void {
    this.#listener.onHalt();
    for (const [i, job] of this.#jobs.entries()) {
      if ('work' in job) this.#nextRecord += this.#backlog.add(job, i === 0 ? firstRow : 0, this.#nextRecord);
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
