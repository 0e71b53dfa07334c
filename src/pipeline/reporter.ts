// Tells the caller of progress, warnings and rejected records, and keeps the count.
import type { SerializeError } from '../errors/errors.js';
import { type Place, type WarningCode, warningFor } from '../errors/problems.js';
import type { Summary } from './options.js';
import type { Settings } from './settings.js';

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
  readonly #warned = new Set<string>();
  #lastProgress = -Infinity;

  constructor(settings: Settings) {
    this.#settings = settings;
  }

  get summary(): Summary {
    const { records, bytes, rejected } = this;
    const { sinkName, destination } = this.#settings;
    return { records, bytes, rejected, ...(sinkName === 'array' ? { output: destination.target as unknown[] } : {}) };
  }

  /** Each kind is told once for each field, or for each file if it is about no field. */
  readonly warn = (code: WarningCode, message: string, place: Place = {}): void => {
    const kind = `${code} ${place.field ?? place.file}`;
    if (this.#warned.has(kind) || this.#warned.size === MAX_WARNINGS) return;
    this.#warned.add(kind);
    const warning = warningFor(code, message, place);
    if (this.#settings.onWarning) this.#settings.onWarning(warning);
    else process.emitWarning(warning);
  };

  async reject(error: SerializeError): Promise<void> {
    this.rejected++;
    await this.#settings.onReject?.(error);
  }

  progress(isLast = false): void {
    const { onProgress } = this.#settings;
    if (!onProgress || (!isLast && performance.now() - this.#lastProgress < PROGRESS_MS)) return;
    this.#lastProgress = performance.now();
    onProgress({ records: this.records, bytes: this.bytes });
  }
}
