// Decides which thread does each part of one export, and how much the export may have in flight.
import { setMaxListeners } from 'node:events';
import type { BatchLimits } from '../batch/builder.js';
import { asFailure } from '../errors/errors.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { encoders } from '../formats/registry.js';
import type { Plan } from '../schema/plan.js';
import { hostedSink } from '../sinks/hosted.js';
import { createSink } from '../sinks/registry.js';
import type { Sink, SinkContext } from '../sinks/sink.js';
import { runTask, type TaskInput, type TaskName, type TaskResult } from '../tasks/registry.js';
import { sharedPool, type ThreadPool } from '../threads/pool.js';
import type { TaskThreads } from '../threads/task-threads.js';
import type { Settings } from './settings.js';

/** Nine bytes each, so that a batch's cells fit in 1 MiB. */
const BATCH_CELLS = 114_688;
const BATCH_HEAP_BYTES = 1_900_000;
const MAX_BATCH_CELLS = 4_000_000;
const MIN_BATCH_ROWS = 8;
const MAX_GROWTH = 4;
/** A batch that the calling thread encodes holds up its event loop. */
const MAX_CALLER_GROWTH = 2;
const BATCHES_PER_THREAD = 10;
/** Beyond this many exports at once, their batches shrink so that together they take no more memory. */
const FULL_SIZED_EXPORTS = 2;
/** More exports at once than this are together a large job. */
const CROWD = 4;
const MIN_SHARE = 1 / 64;
/** Starting a thread costs about as much as encoding this many cells. */
const LARGE_JOB_CELLS = 4_000_000;

/** Those that may run the user's code. */
const USERS_TASKS: TaskName[] = ['sample', 'reshape', 'encode'];

export class Scheduler {
  readonly pool: ThreadPool;
  readonly #settings: Settings;
  readonly #mode: 'inline' | 'threads' | 'automatic';
  /** Ends a task that is stuck in the user's code. */
  readonly #stopper: AbortController | undefined;
  readonly #isSlow: boolean;
  #cellsSeen = 0;
  #isLarge = false;

  constructor(settings: Settings) {
    const { pool, threads } = settings;
    this.#settings = settings;
    this.pool = pool ?? sharedPool(threads);
    this.#mode = threads === 0 ? 'inline' : pool || threads ? 'threads' : 'automatic';
    this.#stopper = runsUsersCode(settings) ? unlimitedController() : undefined;
    this.#isSlow = Boolean(this.#stopper || settings.encoder.isSlow || settings.destination.compression);
  }

  /** How many batches may be in flight: a share of what keeps the pool busy, and at least one. */
  get window(): number {
    if (this.#mode === 'inline' || (this.#mode === 'automatic' && !this.#isLarge)) return 2;
    const busy = 2 * this.pool.threads + 2;
    return Math.max(Math.min(busy, Math.floor((2 * busy) / this.pool.memberCount)), 1);
  }

  /** `knownCells` is about how many a file has. */
  batchLimits(columnCount: number, knownCells = 0): BatchLimits {
    const { batchSize, transactionRecords, encoder } = this.#settings;
    const width = Math.max(columnCount, 1);
    const asked = transactionRecords ?? batchSize;
    const most = Math.ceil(MAX_BATCH_CELLS / width);
    if (transactionRecords) return { rows: Math.min(transactionRecords, most), heapBytes: MAX_RECORD_SIZE / 4 };
    const share = Math.max(Math.min(FULL_SIZED_EXPORTS / this.pool.memberCount, 1), MIN_SHARE);
    const scale = share * this.#growthFor(knownCells) * (encoder.batchScale ?? 1);
    const rows = asked ?? Math.max(Math.floor((scale * BATCH_CELLS) / width), MIN_BATCH_ROWS);
    return { rows: Math.min(rows, most), heapBytes: scale * BATCH_HEAP_BYTES };
  }

  /** A table's writer takes as long to start as a source takes to be surveyed. */
  prepareWriter(): void {
    if (this.#mode !== 'inline' && this.#settings.destination.place === 'databases') this.pool.writer('databases');
  }

  /** Starts the threads early, for a source whose size is known. */
  expect(cells: number): void {
    if (this.#mode !== 'automatic' || cells < LARGE_JOB_CELLS) return;
    this.#isLarge = true;
    if (this.#isSlow) this.pool.encoders();
    else this.pool.helpers();
  }

  /** How many tasks a stage before the queue may have under way. */
  get tasksAhead(): number {
    return this.#mode === 'inline' ? 0 : this.pool.threads + 1;
  }

  /** The pool that its inputs may run in, if any. */
  get readerPool(): ThreadPool | undefined {
    return this.#mode === 'inline' ? undefined : this.pool;
  }

  /** `cells` is how much of the export the task does. */
  run<Name extends TaskName>(name: Name, input: TaskInput<Name>, cells = 0): Promise<TaskResult<Name>> {
    const threads = this.#threadsFor(cells);
    if (threads) return threads.run({ name, input }, USERS_TASKS.includes(name) ? this.#stopper?.signal : undefined);
    return runTask({ name, input }).catch((error: unknown) => {
      throw asFailure(error, 'worker', 'Encoding failed');
    });
  }

  async createSink(plan: Plan, emit: SinkContext['emit']): Promise<Sink> {
    const { sinkName, destination, atomic, hashes } = this.#settings;
    const { place, target } = destination;
    const spec = { name: sinkName, target, plan, atomic, hashes };
    // Node's own I/O threads do a file's writing anyway, so a writer thread pays only with a CPU to spare, or a hash to take.
    const isWorthAThread =
      place !== 'files' || this.#mode === 'threads' || (this.#isLarge && (hashes || this.pool.threads > 2));
    if (place === 'caller' || this.#mode === 'inline' || !isWorthAThread) return createSink(spec, emit);
    return hostedSink(this.pool, place, spec, emit);
  }

  stop(): void {
    this.#stopper?.abort();
  }

  /** Fewer and larger batches cost less to pass around, if there are still enough for every thread. */
  #growthFor(cells: number): number {
    if (this.#mode === 'inline') return 1;
    const isCallerEncoding = this.#mode === 'automatic' && this.pool.threads <= 2;
    const growth = Math.floor(cells / (BATCH_CELLS * BATCHES_PER_THREAD * this.pool.threads));
    return Math.min(Math.max(growth, 1), isCallerEncoding ? MAX_CALLER_GROWTH : MAX_GROWTH);
  }

  /** Quick work is done inline whenever no helper is free. Slow work waits for a thread, to spare the event loop. */
  #threadsFor(cells: number): TaskThreads | undefined {
    if (this.#mode !== 'automatic') return this.#mode === 'threads' ? this.pool.encoders() : undefined;
    this.#cellsSeen += cells;
    const paysSooner = this.#isSlow || this.pool.hasHelpers || this.pool.memberCount > CROWD;
    this.expect(paysSooner && this.#cellsSeen >= BATCH_CELLS / 4 ? Infinity : this.#cellsSeen);
    if (!this.#isLarge) return undefined;
    if (this.#isSlow) return this.pool.encoders();
    const helpers = this.pool.helpers();
    return helpers?.hasRoom ? helpers : undefined;
  }
}

function runsUsersCode({ encoderName, fields, map }: Settings): boolean {
  const formats = [...fields.fieldFormats.values(), ...fields.typeFormats.values()];
  return !encoders.has(encoderName) || typeof map === 'object' || formats.some((format) => 'url' in format);
}

/** piscina adds a listener for each task in flight. */
function unlimitedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}
