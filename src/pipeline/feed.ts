// Pulls records from the caller's source, as fast as the export takes them and no faster.
import type { Readable } from 'node:stream';
import { failure } from '../errors/errors.js';
import type { Export } from './export.js';

/** A slow source gives the event loop a turn this often, even inside a batch. */
const TURN_MS = 3;
const RECORDS_PER_CLOCK_READ = 256;

export class Feeder {
  readonly #export: Export;
  #turnEnds = performance.now() + TURN_MS;
  #untilClockRead = RECORDS_PER_CLOCK_READ;

  constructor(target: Export) {
    this.#export = target;
  }

  /** Returns whether the source must now wait for `pause`. */
  take(record: unknown): boolean {
    try {
      if (this.#export.intake.take(record)) return true;
    } catch (error) {
      void this.#export.fail(error);
      return true;
    }
    if (--this.#untilClockRead > 0) return false;
    this.#untilClockRead = RECORDS_PER_CLOCK_READ;
    return performance.now() > this.#turnEnds;
  }

  async pause(): Promise<void> {
    await this.#export.pause();
    // The export may have been closed during the wait.
    if (!this.#export.start()) await this.#export.refusal();
    this.#turnEnds = performance.now() + TURN_MS;
  }

  async feedArray(records: readonly unknown[]): Promise<void> {
    for (let next = this.#takeFromArray(records, 0); next >= 0; next = this.#takeFromArray(records, next))
      await this.pause();
  }

  async feedIterator(iterator: Iterator<unknown>): Promise<void> {
    while (this.#takeFromIterator(iterator)) await this.pause();
  }

  async feedAsyncIterator(iterator: AsyncIterator<unknown>): Promise<void> {
    for (let step = await iterator.next(); !step.done; step = await iterator.next()) {
      if (!this.#export.start()) await this.#export.refusal();
      if (this.take(step.value)) await this.pause();
    }
  }

  /** The hot loops are not async functions, which V8 optimises less well. Returns where to go on, or -1 at the end. */
  #takeFromArray(records: readonly unknown[], start: number): number {
    for (let i = start; i < records.length; i++) if (this.take(records[i])) return i + 1;
    return -1;
  }

  #takeFromIterator(iterator: Iterator<unknown>): boolean {
    for (let step = iterator.next(); !step.done; step = iterator.next()) if (this.take(step.value)) return true;
    return false;
  }
}

/** An async source may be stuck in a wait of its own, so its clean-up gets only so long. */
const RETURN_PATIENCE_MS = 1000;

async function closeIterator(iterator: Iterator<unknown> | AsyncIterator<unknown>, source: object): Promise<void> {
  (source as Partial<Readable>).destroy?.();
  let timer: NodeJS.Timeout | undefined;
  const patience = new Promise((resolve) => {
    timer = setTimeout(resolve, RETURN_PATIENCE_MS);
  });
  const returned = (async () => iterator.return?.())().catch(() => {});
  await Promise.race([returned, patience]);
  clearTimeout(timer);
}

export async function feedIterable(target: Export, source: unknown): Promise<void> {
  const iterable = Object(source) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  const feeder = new Feeder(target);
  if (Array.isArray(source)) {
    if (!target.start()) await target.refusal();
    target.crew.expect(source.length * (target.schema.names ?? Object.keys(source[0] ?? {})).length);
    return feeder.feedArray(source);
  }
  const asyncIterator = iterable[Symbol.asyncIterator]?.();
  const iterator = asyncIterator ?? (typeof source === 'string' ? undefined : iterable[Symbol.iterator]?.());
  if (!iterator) throw failure('option', 'The source must be an iterable, an async iterable or a Readable of records.');
  try {
    if (!target.start()) await target.refusal();
    await (asyncIterator
      ? target.unlessFailed(feeder.feedAsyncIterator(asyncIterator))
      : feeder.feedIterator(iterator as Iterator<unknown>));
  } catch (error) {
    await closeIterator(iterator, iterable);
    throw error;
  }
}
