// Decides which thread does each part of one export, and how much the export may have in flight.
import { setMaxListeners } from 'node:events';
import type { BatchLimits } from '../batch/builder.js';
import { asFailure } from '../errors/errors.js';
import { MAX_RECORD_SIZE } from '../errors/limits.js';
import { isSprintf, type Plan } from '../schema/plan.js';
import { createSink } from '../sinks/registry.js';
import type { Sink, SinkContext } from '../sinks/sink.js';
import { sharedPool, type ThreadPool } from './pool.js';
import type { Encoded, EncodeTask } from './protocol.js';
import type { Settings } from './settings.js';
import { runTask } from './task.js';

/** Nine bytes each, so that a batch's cells fit in 512 KiB. */
const BATCH_CELLS = 57_344;
const BATCH_HEAP_BYTES = 1_900_000;
const MAX_BATCH_CELLS = 4_000_000;
const MIN_BATCH_ROWS = 8;
/** Beyond this many exports at once, their batches shrink so that together they take no more memory. */
const FULL_SIZED_EXPORTS = 4;
const MIN_SHARE = 1 / 32;
/** Starting threads costs about as much as encoding this many cells. */
const LARGE_JOB_CELLS = 1_000_000;

export class Crew {
  readonly pool: ThreadPool;
  readonly #settings: Settings;
  readonly #mode: 'inline' | 'threads' | 'automatic';
  /** Ends a task that is stuck in the user's code. */
  #stopper: AbortController | undefined;
  #cellsSeen = 0;
  #isLarge = false;

  constructor(settings: Settings) {
    const { pool, threads } = settings;
    this.#settings = settings;
    this.pool = pool ?? sharedPool(threads);
    this.#mode = threads === 0 ? 'inline' : pool || threads ? 'threads' : 'automatic';
  }

  /** How many batches may be in flight: a share of what keeps the pool busy, and at least one. */
  get window(): number {
    if (this.#mode === 'inline' || (this.#mode === 'automatic' && !this.#isLarge)) return 2;
    const busy = 2 * this.pool.threads + 2;
    return Math.max(Math.min(busy, Math.floor((2 * busy) / this.pool.memberCount)), 1);
  }

  batchLimits(columnCount: number): BatchLimits {
    const { batchSize, transactionRecords, encoder } = this.#settings;
    const width = Math.max(columnCount, 1);
    const asked = transactionRecords ?? batchSize;
    const most = Math.ceil(MAX_BATCH_CELLS / width);
    if (transactionRecords) return { rows: Math.min(transactionRecords, most), heapBytes: MAX_RECORD_SIZE / 4 };
    const share = Math.max(Math.min(FULL_SIZED_EXPORTS / this.pool.memberCount, 1), MIN_SHARE);
    const scale = share * (encoder.batchScale ?? 1);
    const rows = asked ?? Math.max(Math.floor((scale * BATCH_CELLS) / width), MIN_BATCH_ROWS);
    return { rows: Math.min(rows, most), heapBytes: scale * BATCH_HEAP_BYTES };
  }

  /** Starts the threads early, for a source whose size is known. */
  expect(cells: number): void {
    if (this.#mode !== 'automatic' || cells < LARGE_JOB_CELLS) return;
    this.#isLarge = true;
    this.pool.encoders();
  }

  encode(task: EncodeTask, plan: Plan): Promise<Encoded> {
    const runsModules = plan.columns.some(({ formats }) => !Object.values(formats).every(isSprintf));
    const runsUsersCode = runsModules || plan.encoder.startsWith('file:');
    if (!this.#usesThreads(task.cargo.rows * plan.columns.length, runsUsersCode || plan.gzips)) {
      return runTask(task).catch((error: unknown) => {
        throw asFailure(error, 'worker', 'Encoding failed');
      });
    }
    if (runsUsersCode) this.#stopper ??= unlimitedController();
    return this.pool.encoders().encode(task, this.#stopper?.signal);
  }

  async createSink(plan: Plan, emit: SinkContext['emit']): Promise<Sink> {
    const { sinkName, destination, atomic } = this.#settings;
    const { place, target } = destination;
    const spec = { name: sinkName, target, plan, atomic };
    const isSmallFile = place === 'files' && this.#mode === 'automatic' && !this.#isLarge;
    if (place === 'caller' || this.#mode === 'inline' || isSmallFile) return createSink(spec, emit);
    return this.pool.writer(place).host(spec, emit);
  }

  stop(): void {
    this.#stopper?.abort();
  }

  /** Quick work goes on inline while the threads start. Slow work waits for them, to spare the event loop. */
  #usesThreads(cells: number, isSlowPlan: boolean): boolean {
    if (this.#mode !== 'automatic') return this.#mode === 'threads';
    const isSlow = isSlowPlan || this.#settings.encoder.isSlow === true;
    const hasCompany = this.pool.memberCount > FULL_SIZED_EXPORTS;
    this.#cellsSeen += cells;
    const isSizeable = this.#cellsSeen >= BATCH_CELLS / 2;
    if (isSizeable && (isSlow || hasCompany || this.pool.isWarm)) this.expect(Infinity);
    else this.expect(this.#cellsSeen);
    return this.#isLarge && (isSlow || this.pool.isWarm);
  }
}

/** piscina adds a listener for each task in flight. */
function unlimitedController(): AbortController {
  const controller = new AbortController();
  setMaxListeners(0, controller.signal);
  return controller;
}
