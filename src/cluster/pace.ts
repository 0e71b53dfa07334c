// How many tickets a worker takes: one more while a part is being committed, and none while it rests after a fault.
import type { Worker } from 'bullmq';

export class Pace {
  readonly #worker: Worker;
  readonly #concurrency: number;
  #committing = 0;
  #rest: NodeJS.Timeout | undefined;
  #isStopped = false;

  constructor(worker: Worker) {
    this.#worker = worker;
    this.#concurrency = worker.concurrency;
  }

  /** Runs the end of a ticket's work, which mostly waits for the disk. */
  async whileCommitting(commit: () => Promise<void>): Promise<void> {
    this.#count(1);
    try {
      // BullMQ reads its concurrency again only when a job ends, or when it resumes.
      await this.#worker.pause(true);
      await Promise.all([this.#resume(), commit()]);
    } finally {
      this.#count(-1);
    }
  }

  async rest(ms: number): Promise<void> {
    if (this.#isStopped) return;
    clearTimeout(this.#rest);
    this.#rest = setTimeout(() => {
      this.#rest = undefined;
      void this.#resume();
    }, ms);
    await this.#worker.pause(true);
  }

  stop(): void {
    this.#isStopped = true;
    clearTimeout(this.#rest);
  }

  #count(change: number): void {
    this.#committing += change;
    this.#worker.concurrency = this.#concurrency + Math.min(this.#committing, this.#concurrency);
  }

  async #resume(): Promise<void> {
    if (!this.#rest && !this.#isStopped) await this.#worker.resume();
  }
}
