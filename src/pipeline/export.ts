// One export from start to end: wires the stages together, and owns its life cycle.
//
//   feed ─▶ selection ─▶ intake ─▶ queue ─▶ writer ─▶ output
//
// A feed pulls from the source. The intake packs live records into batches; a file's or a query's work passes it by.
// The queue bounds the batches in flight. The writer has the scheduler encode them, and gives them to the output in order.

import { failure, messageOf } from '../errors/errors.js';
import { ignorable } from '../threads/deferred.js';
import { noteLost, stopWatching, type Unfinished, watchUntilDone } from '../threads/exit.js';
import { onAbort } from '../threads/signals.js';
import { nextTurn } from '../threads/turns.js';
import { Intake } from './intake.js';
import { Output } from './output.js';
import { BatchQueue } from './queue.js';
import { Reporter } from './reporter.js';
import { Scheduler } from './scheduler.js';
import type { SchemaState } from './schema-state.js';
import { Selection } from './selection.js';
import type { Settings, Summary } from './settings.js';
import { OrderedWriter } from './writer.js';

type State =
  | { name: 'new' | 'open' }
  | { name: 'closing' | 'closed'; summary: Promise<Summary> }
  | { name: 'failed'; error: unknown; cleanedUp: Promise<void> };

export class Export {
  readonly scheduler: Scheduler;
  readonly reporter: Reporter;
  readonly output: Output;
  readonly batches: BatchQueue;
  readonly intake: Intake;
  /** Where there is a `map` or a `limit`. */
  readonly selection: Selection | undefined;
  /** The first stage for a live record. */
  readonly entrance: Pick<Intake, 'take'>;
  readonly #writer: OrderedWriter;
  readonly #unfinished: Unfinished;
  readonly #failureListeners = new Set<() => void>();
  #state: State = { name: 'new' };
  #stopListening: (() => void) | undefined;
  #lostUnseen = 0;

  constructor(
    readonly settings: Settings,
    readonly schema: SchemaState,
  ) {
    this.scheduler = new Scheduler(settings);
    this.reporter = new Reporter(settings, (error) => this.#failUnlessDone(error));
    const onFailure = (error: unknown): void => void this.fail(error);
    this.output = new Output(settings, this.scheduler, this.reporter, onFailure);
    this.#writer = new OrderedWriter(settings, this.scheduler, this.output, this.reporter);
    this.batches = new BatchQueue(settings, this.scheduler, this.#writer, {
      onHalt: () => this.intake.ship(),
      onFailure,
    });
    this.intake = new Intake(settings, schema, this.scheduler, this.batches);
    if (settings.map || settings.limit !== undefined)
      this.selection = new Selection(settings, this.intake, this.scheduler);
    this.entrance = this.selection ?? this.intake;
    this.#unfinished = { undos: this.output.undos, unwritten: () => this.#unwritten() };
  }

  get stateName(): State['name'] {
    return this.#state.name;
  }

  /** Whether it has ended in a way that the caller knows of. */
  get isSettled(): boolean {
    return this.#state.name === 'closed' || (this.#state.name === 'failed' && this.#lostUnseen === 0);
  }

  /** Whether it takes records. If not, `refusal` says why. */
  start(): boolean {
    if (this.#state.name !== 'new') return this.#state.name === 'open';
    this.#state = { name: 'open' };
    const { signal } = this.settings;
    watchUntilDone(this.#unfinished);
    try {
      this.scheduler.pool.join(this);
      if (signal) this.#stopListening = onAbort(signal, () => void this.abort(signal.reason));
    } catch (error) {
      void this.fail(error);
    }
    return this.#state.name === 'open';
  }

  async refusal(): Promise<never> {
    const state = this.#state;
    if (state.name !== 'failed')
      throw failure('closed', 'The serializer is closed. Create a new one for more records.');
    await state.cleanedUp;
    throw state.error;
  }

  /** Settles when more may be sent, after a turn of the event loop at least. */
  async pause(): Promise<void> {
    if (this.batches.refused.length > 0) await this.flush();
    else if (this.batches.isFull && this.start()) await this.batches.room();
    await nextTurn();
    if (this.#state.name === 'failed') await this.refusal();
  }

  /** Fails as soon as the export does, even if `work` never settles. */
  async unlessFailed<T>(work: Promise<T>): Promise<T> {
    let listener = (): void => {};
    const failed = new Promise<never>((resolve) => {
      listener = () => resolve(this.refusal());
    });
    this.#failureListeners.add(listener);
    if (this.#state.name === 'failed') listener();
    // A failure stops the work too, and what that throws is only a consequence.
    const worked = work.catch((error: unknown) => (this.#state.name === 'failed' ? failed : Promise.reject(error)));
    return Promise.race([ignorable(worked), ignorable(failed)]).finally(() => this.#failureListeners.delete(listener));
  }

  /** Runs a step whose failure is the export's. Returns whether the export is still open. */
  attempt(step: () => void): boolean {
    try {
      if (this.start()) step();
    } catch (error) {
      void this.fail(error);
    }
    return this.#state.name === 'open';
  }

  flush(): Promise<void> {
    if (this.#state.name === 'closing' || this.#state.name === 'closed') return this.#state.summary.then(() => {});
    if (!this.attempt(() => this.#shipAll())) return this.refusal();
    return this.batches.afterBatches(() => this.output.flush()).finally(() => this.reporter.flushWarnings());
  }

  close(): Promise<Summary> {
    if (this.#state.name === 'closing' || this.#state.name === 'closed') return this.#state.summary;
    const isReady = this.attempt(() => {
      this.#shipAll();
      this.schema.settle(new Map());
    });
    if (!isReady) return this.refusal();
    const summary: Promise<Summary> = this.batches
      .afterBatches(() => this.#writer.close(this.schema.recipe.plan))
      .then(
        () => {
          this.#state = { name: 'closed', summary };
          this.failureWasSeen();
          this.#release();
          this.reporter.finish();
          return this.reporter.summary;
        },
        (error: unknown) => {
          // A refused row leaves the export open, for another try.
          if (this.#state.name === 'closing') this.#state = { name: 'open' };
          throw error;
        },
      );
    this.#state = { name: 'closing', summary };
    return summary;
  }

  abort(reason?: unknown): Promise<void> {
    if (this.#state.name === 'closed') return Promise.resolve();
    const why = reason === undefined ? '' : `: ${messageOf(reason).replace(/\.$/, '')}`;
    const cleanedUp = this.fail(failure('aborted', `The export was aborted${why}.`, { cause: reason }));
    this.failureWasSeen();
    return cleanedUp;
  }

  /** The first failure wins. Resolves once all is rolled back and freed. */
  fail(error: unknown): Promise<void> {
    if (this.#state.name === 'failed') return this.#state.cleanedUp;
    if (this.#state.name === 'closed') return Promise.resolve();
    this.#lostUnseen = this.#unwritten();
    noteLost(this.#lostUnseen);
    this.intake.discard();
    this.scheduler.stop();
    const cleanedUp = this.batches.stop(error, () => this.output.abort()).then(() => this.#release());
    this.#state = { name: 'failed', error, cleanedUp };
    for (const listener of this.#failureListeners) listener();
    return cleanedUp;
  }

  /** The caller knows, so there is no need to warn when the process ends. */
  failureWasSeen(): void {
    noteLost(-this.#lostUnseen);
    this.#lostUnseen = 0;
  }

  /** Resolves to whether it has failed. A close that got as far as its commit has not. */
  async #failUnlessDone(error: unknown): Promise<boolean> {
    const state = this.#state;
    await this.fail(error);
    if ('summary' in state) await state.summary.catch(() => {});
    return this.#state.name === 'failed';
  }

  #shipAll(): void {
    this.intake.endSample();
    this.intake.ship();
  }

  #unwritten(): number {
    if (this.#state.name === 'failed') return 0;
    const { atomic, destination, encoder, encoderOptions } = this.settings;
    const isUselessUnlessClosed = (atomic && destination.place !== 'caller') || encoder.isWholeFile?.(encoderOptions);
    return this.intake.heldRecords + this.batches.rowsInFlight + (isUselessUnlessClosed ? this.reporter.records : 0);
  }

  #release(): void {
    this.#stopListening?.();
    this.reporter.flushWarnings();
    this.scheduler.pool.leave(this);
    stopWatching(this.#unfinished);
  }
}
