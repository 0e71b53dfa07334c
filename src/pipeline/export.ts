// One export from start to end: wires the stages together, and owns its life cycle.
import { failure, messageOf } from '../errors/errors.js';
import { Conveyor } from './conveyor.js';
import { Crew } from './crew.js';
import { ignorable } from './deferred.js';
import { noteLost, stopWatching, type Unfinished, watchUntilDone } from './exit.js';
import { Intake } from './intake.js';
import type { Summary } from './options.js';
import { Reporter } from './reporter.js';
import type { SchemaState } from './schema-state.js';
import type { Settings } from './settings.js';
import { onAbort } from './signals.js';
import { nextTurn } from './turns.js';

type State =
  | { name: 'new' | 'open' }
  | { name: 'closing' | 'closed'; summary: Promise<Summary> }
  | { name: 'failed'; error: unknown; cleanedUp: Promise<void> };

export class Export {
  readonly crew: Crew;
  readonly reporter: Reporter;
  readonly conveyor: Conveyor;
  readonly intake: Intake;
  readonly #unfinished: Unfinished;
  readonly #failureListeners = new Set<() => void>();
  #state: State = { name: 'new' };
  #stopListening: (() => void) | undefined;
  #lostUnseen = 0;

  constructor(
    readonly settings: Settings,
    readonly schema: SchemaState,
  ) {
    this.crew = new Crew(settings);
    this.reporter = new Reporter(settings);
    this.conveyor = new Conveyor(settings, this.crew, this.reporter, {
      onHalt: () => this.intake.ship(),
      onFailure: (error) => void this.fail(error),
    });
    this.intake = new Intake(settings, schema, this.crew, this.conveyor);
    this.#unfinished = { undos: this.conveyor.courier.undos, unwritten: () => this.#unwritten() };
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
      this.crew.pool.join(this);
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
    if (this.conveyor.backlog.queue.length > 0) await this.flush();
    else if (this.conveyor.isFull && this.start()) await this.conveyor.room();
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
    return Promise.race([ignorable(work), ignorable(failed)]).finally(() => this.#failureListeners.delete(listener));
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
    return this.conveyor.afterShipments(() => this.conveyor.courier.flush());
  }

  close(): Promise<Summary> {
    if (this.#state.name === 'closing' || this.#state.name === 'closed') return this.#state.summary;
    const isReady = this.attempt(() => {
      this.#shipAll();
      this.schema.settle(new Map());
    });
    if (!isReady) return this.refusal();
    const summary: Promise<Summary> = this.conveyor
      .afterShipments(() => this.conveyor.courier.close(this.schema.recipe.plan))
      .then(
        () => {
          this.#state = { name: 'closed', summary };
          this.failureWasSeen();
          this.#release();
          this.reporter.progress(true);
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
    const cleanedUp = this.conveyor.stop(error).then(() => this.#release());
    this.#state = { name: 'failed', error, cleanedUp };
    for (const listener of this.#failureListeners) listener();
    return cleanedUp;
  }

  /** The caller knows, so there is no need to warn when the process ends. */
  failureWasSeen(): void {
    noteLost(-this.#lostUnseen);
    this.#lostUnseen = 0;
  }

  #shipAll(): void {
    this.intake.endSample();
    this.intake.ship();
  }

  #unwritten(): number {
    if (this.#state.name === 'failed') return 0;
    const { atomic, destination, encoder, encoderOptions } = this.settings;
    const isUselessUnlessClosed = (atomic && destination.place !== 'caller') || encoder.isWholeFile?.(encoderOptions);
    return this.intake.heldRecords + this.conveyor.rowsInFlight + (isUselessUnlessClosed ? this.reporter.records : 0);
  }

  #release(): void {
    this.#stopListening?.();
    this.crew.pool.leave(this);
    stopWatching(this.#unfinished);
  }
}
