// The progress bar and the closing summary, for a terminal.

import { counted } from '../errors/wording.js';
import type { Progress, Summary } from '../pipeline/settings.js';

const BAR_WIDTH = 24;
/** A job this short gets no bar. */
const QUIET_MS = 200;
const CLEAR_LINE = '\r\x1b[K';

function compact(value: number, units: string[]): string {
  const power = Math.min(Math.max(Math.floor(Math.log10(value) / 3), 0), units.length - 1);
  return (value / 1000 ** power).toFixed(power > 0 ? 1 : 0) + units[power];
}

function duration(seconds: number): string {
  if (seconds < 60) return `${seconds.toFixed(seconds < 10 ? 1 : 0)} s`;
  return `${Math.floor(seconds / 60)} min ${Math.floor(seconds % 60)} s`;
}

export class ProgressBar {
  readonly #started = performance.now();
  #isShown = false;

  /** `fraction` says how much of the input has been read, where that is known. */
  draw({ records }: Progress, fraction: number | undefined): void {
    if (this.#seconds * 1000 < QUIET_MS) return;
    const parts = [counted(records, 'record'), this.#rate(records)];
    if (fraction) {
      const bar = '█'.repeat(Math.round(fraction * BAR_WIDTH)).padEnd(BAR_WIDTH, '░');
      parts.unshift(`${bar} ${String(Math.floor(fraction * 100)).padStart(3)}%`);
      parts.push(`${duration(this.#seconds * (1 / fraction - 1))} left`);
    }
    process.stderr.write(CLEAR_LINE + parts.join('  ').slice(0, (process.stderr.columns || 80) - 1));
    this.#isShown = true;
  }

  clear(): void {
    if (this.#isShown) process.stderr.write(CLEAR_LINE);
    this.#isShown = false;
  }

  /** A database's bytes say nothing of its size, so they are left out. */
  summary({ records, bytes }: Summary, showsBytes: boolean): string {
    const size = showsBytes ? ` (${compact(bytes, [' B', ' kB', ' MB', ' GB', ' TB'])})` : '';
    return `Wrote ${counted(records, 'record')}${size} in ${duration(this.#seconds)}, ${this.#rate(records)}.`;
  }

  get #seconds(): number {
    return (performance.now() - this.#started) / 1000;
  }

  #rate(records: number): string {
    return `${compact(records / this.#seconds, ['', 'k', 'M'])}/s`;
  }
}
