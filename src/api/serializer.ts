import { checkRecord } from '../batch/record.js';
import { evidenceOf } from '../batch/sample.js';
import { failure } from '../errors/errors.js';
import { BadValue } from '../errors/problems.js';
import { feedColumns } from '../feeds/columns.js';
import { feedIterable } from '../feeds/objects.js';
import { feedSource } from '../feeds/source.js';
import { Export } from '../pipeline/export.js';
import type { Settings, Summary } from '../pipeline/settings.js';
import type { FieldChoice, Schema } from '../schema/choices.js';
import type { FieldName } from '../schema/field-options.js';
import type { Step } from '../schema/schema.js';
import { objectSource, RecordSource } from '../sources/source.js';
import { guarded } from '../sources/streams.js';
import { ignorable } from '../threads/deferred.js';
import { Accessors } from './accessors.js';

export type Source<Row> = Iterable<Row> | AsyncIterable<Row>;

export interface Serializer<Row = Record<string, unknown>> extends Schema<Row>, AsyncDisposable {
  /** In force from the next record. */
  nullify: FieldChoice<Row> | undefined;
  numify: FieldChoice<Row> | undefined;
  stringify: FieldChoice<Row> | undefined;
  /** The array of the array sink. */
  readonly output: unknown[] | undefined;
  /** After a database refuses a row: every row that is not stored, that one first. */
  readonly queue: unknown[][];

  /** Takes the record's values before it returns. The promise waits only when the pipeline is full. */
  send(record: Row): Promise<void>;
  /** `close` waits for the source to end. Records that are sent meanwhile come between the source's. */
  sendAll(source: Source<Row>): Promise<void>;
  /** Sends a record for each index. The arrays must not change until the promise resolves. */
  sendColumns(columns: { readonly [Name in FieldName<Row>]?: ArrayLike<unknown> }): Promise<void>;
  /** Settles the fields and types from a record, without writing it. */
  setupFromRecord(record: Row): void;
  /** Resolves when all that was sent is with the operating system, or committed (under `atomic`: staged). */
  flush(): Promise<void>;
  close(): Promise<Summary>;
  /** Stops, and rolls back what `atomic` has staged. */
  abort(reason?: unknown): Promise<void>;
}

/** What `send` returns when there is nothing to wait for. */
export const SENT = Promise.resolve();

export class RecordSerializer extends Accessors implements Serializer {
  readonly #export: Export;
  /** Shared by the sends that come while refused rows are being tried again. */
  #retrying: Promise<void> | undefined;
  /** The sources that are being read. */
  readonly #feeds = new Set<Promise<void>>();
  #closingAfterFeeds: Promise<Summary> | undefined;

  constructor(settings: Settings) {
    super(settings);
    this.#export = new Export(settings, this.schema);
  }

  /** For the command and the cluster, which settle fields without writing. */
  static exportOf(serializer: RecordSerializer): Export {
    return serializer.#export;
  }

  get nullify(): FieldChoice | undefined {
    return this.schema.choice('nullify');
  }

  set nullify(choice: FieldChoice | undefined) {
    this.#choose('nullify', choice);
  }

  get numify(): FieldChoice | undefined {
    return this.schema.choice('numify');
  }

  set numify(choice: FieldChoice | undefined) {
    this.#choose('numify', choice);
  }

  get stringify(): FieldChoice | undefined {
    return this.schema.choice('stringify');
  }

  set stringify(choice: FieldChoice | undefined) {
    this.#choose('stringify', choice);
  }

  get output(): unknown[] | undefined {
    return this.#export.reporter.summary.output;
  }

  get queue(): unknown[][] {
    return this.#export.batches.refused;
  }

  send(record: Record<string, unknown>): Promise<void> {
    const target = this.#export;
    if (!target.start()) return this.#refusedSend();
    try {
      const hasShipped = target.entrance.take(record);
      if (target.settings.transactionRecords === 1) return ignorable(target.flush());
      if (this.queue.length > 0) return this.#retry();
      return hasShipped ? ignorable(target.pause()) : SENT;
    } catch (error) {
      void target.fail(error);
      return this.#refusedSend();
    }
  }

  sendAll(given: Source<Record<string, unknown>>): Promise<void> {
    const source = guarded(given);
    const target = this.#export;
    const { map, samplesAll } = target.settings;
    if (source instanceof RecordSource) return this.#track(feedSource(target, source));
    const needsPool = typeof map === 'object' || (samplesAll && Array.isArray(source));
    return this.#track(needsPool ? feedSource(target, objectSource(source)) : feedIterable(target, source));
  }

  sendColumns(columns: object): Promise<void> {
    return this.#track(feedColumns(this.#export, columns));
  }

  setupFromRecord(record: Record<string, unknown>): void {
    try {
      checkRecord(record);
      this.#export.intake.endSample();
      this.schema.settle(evidenceOf(record, this.#export.settings.fields));
    } catch (error) {
      throw error instanceof BadValue ? failure(error.code, `setupFromRecord: ${error.message}`) : error;
    }
    // Resolving the steps checks their names.
    void this.schema.recipe;
  }

  flush(): Promise<void> {
    return this.#seen(this.#export.flush());
  }

  close(): Promise<Summary> {
    if (this.#feeds.size > 0) this.#closingAfterFeeds ??= this.#closeAfterFeeds();
    return this.#seen(this.#closingAfterFeeds ?? this.#export.close());
  }

  abort(reason?: unknown): Promise<void> {
    return this.#export.abort(reason);
  }

  async [Symbol.asyncDispose](): Promise<void> {
    const { settings, stateName, isSettled } = this.#export;
    if (isSettled) return;
    try {
      if (!settings.atomic || stateName === 'closing' || this.#closingAfterFeeds) await this.close();
    } finally {
      await this.abort();
    }
  }

  #choose(step: Step, choice: FieldChoice | undefined): void {
    const { intake } = this.#export;
    if (intake.heldRecords > 0) {
      this.#export.attempt(() => intake.endSample());
      intake.ship();
    }
    this.schema.choose(step, choice);
  }

  /** An export's failure surfaces at `flush` or `close` too. A send after `close` has no such later chance. */
  #refusedSend(): Promise<void> {
    const refusal = this.#export.refusal();
    return this.#export.stateName === 'failed' ? ignorable(refusal) : refusal;
  }

  #retry(): Promise<void> {
    this.#retrying ??= ignorable(
      this.#export.flush().finally(() => {
        this.#retrying = undefined;
      }),
    );
    return this.#retrying;
  }

  #track(feeding: Promise<void>): Promise<void> {
    const feed: Promise<void> = this.#feed(feeding).finally(() => this.#feeds.delete(feed));
    this.#feeds.add(feed);
    return feed;
  }

  /** If a source fails, the output is closed all the same, but it is short, so that is no success. */
  async #closeAfterFeeds(): Promise<Summary> {
    const outcomes = await Promise.allSettled(this.#feeds);
    this.#closingAfterFeeds = undefined;
    const summary = await this.#export.close();
    for (const outcome of outcomes) if (outcome.status === 'rejected') throw outcome.reason;
    return summary;
  }

  /** When a source fails, what came before is written, and a bad record among that is the earlier error. */
  async #feed(feeding: Promise<void>): Promise<void> {
    try {
      await feeding;
    } catch (error) {
      const target = this.#export;
      if (target.stateName === 'open' && this.queue.length === 0) await this.flush();
      if (target.settings.atomic && target.stateName === 'open') await target.fail(error);
      target.failureWasSeen();
      throw error;
    }
  }

  #seen<T>(promise: Promise<T>): Promise<T> {
    return promise.finally(() => this.#export.failureWasSeen());
  }
}
