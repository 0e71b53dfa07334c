// Tells the caller of progress, warnings and rejected records, and keeps the count.

import { catchRejection, harmless, warnOfThrow } from '../errors/callbacks.js';
import { WarningDigest, warningKey } from '../errors/digest.js';
import type { SerializeError } from '../errors/errors.js';
import { type Place, type WarningCode, warningFor } from '../errors/problems.js';
import type { Progress, Settings, Summary } from './settings.js';

const PROGRESS_MS = 250;
/** Records keyed by something like an id would otherwise warn without end. */
const MAX_WARNINGS = 20_000;

export class Reporter {
  records = 0;
  rejected = 0;
  bytes = 0;
  /** Of the closed output, if the settings ask for it. */
  sha256: string | undefined;
  readonly #settings: Settings;
  readonly #fail: (error: unknown) => Promise<boolean>;
  /** Prints the warnings that no `onWarning` takes. */
  readonly #digest = new WarningDigest();
  /** A record with such an error fails the export even under `onReject`. */
  isFatal: ((error: SerializeError) => boolean) | undefined;
  #warned = new Set<string>();
  #lastRejected = 0;
  /** `onReject` has heard of the records up to this one, in an earlier try. */
  #toldUpTo = 0;
  #lastProgress = -Infinity;

  /** `fail` resolves to false if it is too late for that. */
  constructor(settings: Settings, fail: (error: unknown) => Promise<boolean>) {
    this.#settings = settings;
    this.#fail = fail;
  }

  get summary(): Summary {
    const { records, bytes, rejected } = this;
    const { sinkName, destination } = this.#settings;
    return { records, bytes, rejected, ...(sinkName === 'array' ? { output: destination.target as unknown[] } : {}) };
  }

  readonly warn = (code: WarningCode, message: string, place: Place = {}): void => {
    const key = warningKey(code, message, place);
    if (this.#warned.has(key) || this.#warned.size === MAX_WARNINGS) return;
    this.#warned.add(key);
    this.#call('onWarning', this.#settings.onWarning ?? this.#digest.add, warningFor(code, message, place));
  };

  trace(statement: string): void {
    this.#call('dbTrace', this.#settings.onTrace, statement);
  }

  flushWarnings(): void {
    this.#digest.flush();
  }

  async reject(error: SerializeError): Promise<void> {
    if (this.isFatal?.(error)) throw error;
    this.rejected++;
    this.#lastRejected = error.record ?? 0;
    if (this.#lastRejected > this.#toldUpTo) await this.#settings.onReject?.(error);
  }

  /** For a second try at the same export, so that nothing is told twice. */
  follow(earlier: Reporter): void {
    this.#warned = earlier.#warned;
    this.#toldUpTo = earlier.#lastRejected;
  }

  progress(): void {
    if (performance.now() - this.#lastProgress < PROGRESS_MS) return;
    this.#lastProgress = performance.now();
    this.#call('onProgress', this.#settings.onProgress, this.#progress);
  }

  /** The output is committed, so what `onProgress` throws can no longer fail the export. */
  finish(): void {
    const { onProgress } = this.#settings;
    if (onProgress) harmless('onProgress', onProgress)(this.#progress);
  }

  get #progress(): Progress {
    return { records: this.records, bytes: this.bytes };
  }

  /** An async callback is not waited for, but it fails the export as one that throws at once does. */
  #call<Value>(option: string, callback: ((value: Value) => unknown) | undefined, value: Value): void {
    catchRejection(callback?.(value), async (error) => (await this.#fail(error)) || warnOfThrow(option, error));
  }
}
