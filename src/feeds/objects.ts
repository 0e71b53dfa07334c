// Pulls records from the caller's source, as fast as the export takes them and no faster.

import type { Export } from '../pipeline/export.js';
import type { AnyIterator } from '../sources/objects.js';
import { closeIterator, iteratorOf } from '../sources/objects.js';
import { PageSource } from '../sources/pages.js';
import { TurnClock } from '../threads/turns.js';

export class Feeder {
  readonly #export: Export;
  readonly #clock = new TurnClock();

  constructor(target: Export) {
    this.#export = target;
  }

  /** Whether `limit` lets more records pass. */
  get wantsMore(): boolean {
    return this.#export.selection?.remaining !== 0;
  }

  /** Returns whether the source must now wait for `pause`. */
  take(record: unknown): boolean {
    try {
      if (this.#export.entrance.take(record)) return true;
    } catch (error) {
      void this.#export.fail(error);
      return true;
    }
    return this.#clock.isOver();
  }

  async pause(): Promise<void> {
    await this.#export.pause();
    // The export may have been closed during the wait.
    if (!this.#export.start()) await this.#export.refusal();
    this.#clock.restart();
  }

  async feedArray(records: readonly unknown[]): Promise<void> {
    for (let next = 0; this.wantsMore; await this.pause()) {
      next = this.#takeFromArray(records, next);
      if (next < 0) return;
    }
  }

  async feedIterator(iterator: Iterator<unknown>): Promise<void> {
    while (this.wantsMore && this.#takeFromIterator(iterator)) await this.pause();
  }

  async feedAsyncIterator(iterator: AnyIterator, pages?: PageSource): Promise<void> {
    while (this.wantsMore) {
      const step = await iterator.next();
      if (step.done) return;
      if (!this.#export.start()) await this.#export.refusal();
      if (pages) await this.feedArray(pages.recordsOf(step.value));
      else if (this.take(step.value)) await this.pause();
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

async function feedArray(target: Export, records: readonly unknown[]): Promise<void> {
  if (!target.start()) await target.refusal();
  const count = Math.min(records.length, target.selection?.remaining ?? Infinity);
  target.scheduler.expect(count * (target.schema.names ?? Object.keys(records[0] ?? {})).length);
  await new Feeder(target).feedArray(records);
}

export async function feedIterable(target: Export, source: unknown): Promise<void> {
  if (Array.isArray(source)) return feedArray(target, source);
  const feeder = new Feeder(target);
  const pages = source instanceof PageSource ? source : undefined;
  const { iterator, isAsync } = iteratorOf(pages?.pages ?? source);
  let isUsedUp = false;
  try {
    if (!target.start()) await target.refusal();
    if (pages?.columns && !target.settings.map) target.intake.expectFields(pages.columns);
    await (isAsync || pages
      ? target.unlessFailed(feeder.feedAsyncIterator(iterator, pages))
      : feeder.feedIterator(iterator as Iterator<unknown>));
    isUsedUp = feeder.wantsMore;
  } finally {
    if (!isUsedUp) await closeIterator(iterator, source);
  }
}
