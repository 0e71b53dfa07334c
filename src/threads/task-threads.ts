// A piscina pool, with the ways in which it can hang or crash its host closed off.

import type { Piscina } from 'piscina';
import { asFailure } from '../errors/errors.js';
import { fromWire } from '../errors/wire.js';
import { ignorable } from './deferred.js';
import { workerFlags, workerUrl } from './environment.js';
import type { Outcome } from './protocol.js';

/** With several tasks in hand, a thread never waits for the next. */
const FOR_OWN_CODE = { concurrentTasksPerWorker: 3, atomics: 'sync' } as const;
/** A thread that dies fails only one task. One that has logged would wait on atomics until its stdout drains. */
const FOR_USERS_CODE = { concurrentTasksPerWorker: 1, atomics: 'disabled' } as const;

export class TaskThreads {
  /** Resolves once a thread can take work, and rejects if the threads cannot start. */
  readonly started: Promise<Piscina>;
  isReady = false;
  isBroken = false;

  readonly #capacity: number;
  #taskCount = 0;

  constructor(count: number, { runsUsersCode }: { runsUsersCode: boolean }) {
    const settings = runsUsersCode ? FOR_USERS_CODE : FOR_OWN_CODE;
    this.#capacity = count * settings.concurrentTasksPerWorker;
    this.started = ignorable(this.#start(count, settings));
  }

  /** Whether a task would be taken up at once. */
  get hasRoom(): boolean {
    return this.isReady && this.#taskCount < this.#capacity;
  }

  /** Aborting `signal` ends the thread that is running the task. */
  async run<Result>(task: object, signal?: AbortSignal): Promise<Result> {
    this.#taskCount++;
    const outcome: Outcome<Result> = await this.started
      .then((piscina) => piscina.run(task, { name: 'run', signal }).finally(() => this.#checkAlive(piscina)))
      .catch((error: unknown) => {
        const advice = 'Look at the plug-ins and modules that it ran.';
        throw asFailure(error, 'worker', 'A thread of the pool stopped', advice);
      })
      .finally(() => this.#taskCount--);
    if ('error' in outcome) throw asFailure(fromWire(outcome.error), 'worker', 'Encoding failed');
    return outcome.result;
  }

  async stop(): Promise<void> {
    await (await this.started.catch(() => undefined))?.destroy();
  }

  /** piscina replaces dead threads only until one has died while starting. With none left, its queue would never move. */
  #checkAlive(piscina: Piscina): void {
    if (!this.isReady || this.isBroken || piscina.threads.length > 0) return;
    this.isBroken = true;
    void piscina.destroy();
  }

  /** Queued tasks would wait for ever on a worker file that cannot load, so none is queued before a ping returns. */
  async #start(count: number, settings: typeof FOR_OWN_CODE | typeof FOR_USERS_CODE): Promise<Piscina> {
    let piscina: Piscina | undefined;
    try {
      const { Piscina } = await import('piscina');
      piscina = new Piscina({
        filename: workerUrl('encode').href,
        name: 'ping',
        minThreads: count,
        maxThreads: count,
        idleTimeout: Infinity,
        stricterFIFO: true,
        recordTiming: false,
        // Dead buffers are freed only by a collection, and a small young generation has those sooner.
        resourceLimits: { maxYoungGenerationSizeMb: 6 },
        ...settings,
        ...workerFlags(),
      });
      piscina.on('error', () => this.#checkAlive(piscina as Piscina));
      await piscina.run(undefined);
      this.isReady = true;
      return piscina;
    } catch (error) {
      this.isBroken = true;
      await piscina?.destroy();
      throw asFailure(
        error,
        'worker',
        'The pool cannot start',
        'A bundler must leave rowmill external; or set `threads` to 0.',
      );
    }
  }
}
