// An export's sink, from when it is first needed until it is committed or rolled back.

import { failure } from '../errors/errors.js';
import { fromWire } from '../errors/wire.js';
import type { Piece } from '../render/encoder.js';
import type { ColumnRule, Plan } from '../schema/plan.js';
import { GroupedSink } from '../sinks/grouped.js';
import type { Sink, SinkEvent, Undo, Written } from '../sinks/sink.js';
import { planKey } from '../tasks/encode.js';
import { settlesWithin } from '../threads/deferred.js';
import { undoAll } from '../threads/exit.js';
import type { Reporter } from './reporter.js';
import type { Scheduler } from './scheduler.js';
import type { Settings } from './settings.js';

const ABORT_PATIENCE_MS = 5000;

export class Output {
  readonly undos: Undo[] = [];
  /** What its columns hold, once a sink with typed columns is open. */
  rules: ColumnRule[] | undefined;
  /** Whether an atomic export writes to a draft or a transaction, so that its failure leaves nothing behind. */
  isStaged: boolean;
  readonly #settings: Settings;
  readonly #scheduler: Scheduler;
  readonly #reporter: Reporter;
  readonly #onBroken: (error: unknown) => void;
  #created: Promise<Sink> | undefined;
  #opened: Promise<void> | undefined;
  #sink: Sink | undefined;
  #isAborted = false;

  constructor(settings: Settings, scheduler: Scheduler, reporter: Reporter, onBroken: (error: unknown) => void) {
    this.#settings = settings;
    this.#scheduler = scheduler;
    this.#reporter = reporter;
    this.#onBroken = onBroken;
    this.isStaged = settings.destination.place === 'databases';
  }

  /** The first plan decides. */
  async open(plan: Plan): Promise<void> {
    this.stopIfAborted();
    this.#created ??= this.#create(plan);
    this.#opened ??= this.#created.then(async (sink) => {
      if (!this.#isAborted) this.rules = await sink.open();
      this.#sink = sink;
    });
    await this.#opened;
  }

  /** It must be open. */
  write(piece: Piece): Promise<Written> {
    this.stopIfAborted();
    return (this.#sink as Sink).write(piece);
  }

  async flush(): Promise<void> {
    await this.#opened;
    await this.#sink?.flush();
  }

  async close(plan: Plan): Promise<Written> {
    await this.open(plan);
    this.stopIfAborted();
    const written = await (this.#sink as Sink).close();
    this.undos.length = 0;
    this.#sink?.release?.();
    return written;
  }

  /** Never fails, and never waits long for a sink that does not answer. */
  async abort(): Promise<void> {
    this.#isAborted = true;
    const sink = await this.#created?.catch(() => undefined);
    let isClean = false;
    const abort = async (): Promise<void> => {
      await (sink ? sink.abort() : this.#settings.destination.abandon?.());
      isClean = true;
    };
    await settlesWithin(ABORT_PATIENCE_MS, abort());
    sink?.release?.();
    if (!isClean) undoAll(this.undos);
    this.undos.length = 0;
  }

  stopIfAborted(): void {
    if (this.#isAborted) throw failure('aborted', 'The export was aborted.');
  }

  async #create(plan: Plan): Promise<Sink> {
    const { encoder, destination, atomic } = this.#settings;
    const sink = await this.#scheduler.createSink(plan, (event) => this.#hear(event));
    if (!encoder.group) return sink;
    const key = planKey(plan);
    return new GroupedSink(sink, {
      limits: encoder.group.limits(plan.options),
      partRecords: destination.partRecords,
      keepsPartial: !atomic,
      mergesAtOnce: this.#scheduler.readerPool?.threads ?? 0,
      merge: (task) => this.#scheduler.run('merge', { ...task, plan: key }),
    });
  }

  #hear(event: SinkEvent): void {
    this.isStaged ||= event.type === 'staged';
    try {
      if (event.type === 'staged') this.undos.push(event.undo);
      else if (event.type === 'trace') this.#reporter.trace(event.sql);
      else if (event.type === 'warning') this.#reporter.warn(event.code, event.message, { field: event.field });
      else this.#onBroken(fromWire(event.error));
    } catch (error) {
      this.#onBroken(error);
    }
  }
}
