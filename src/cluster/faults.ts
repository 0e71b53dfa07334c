// Decides whether a failure costs its partition an attempt, or the worker hands the partition back for another.
import { randomUUID } from 'node:crypto';
import { hostname } from 'node:os';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job as QueuedJob } from 'bullmq';
import { codeOf, failure, messageOf, SerializeError } from '../errors/errors.js';
import type { Pace } from './pace.js';
import type { Link, Ticket } from './redis.js';

/** The record is at fault, the machine may be, or it cannot be told. */
type Blame = 'record' | 'machine' | 'unknown';

const MACHINE_CODES = /^(?:worker|option|sink\.\w+|dbi\.connect|E[A-Z_]+|MODULE_NOT_FOUND)$/;
const MAX_CAUSES = 8;
const FIRST_REST_MS = 500;
const LONGEST_REST_MS = 30_000;
/** A worker on its own waits this long for a healthy one to join, or for its fault to pass. */
const GRACE_MS = 5000;
/** Shorter than any rest, so that the others get the first chance. */
const HAND_BACK_MS = 100;
/** Longer than a worker takes between two tickets. */
const SECOND_LOOK_MS = 250;

function blameOf(error: unknown): Blame {
  if (error instanceof SerializeError && error.record !== undefined) return 'record';
  for (let cause = error, depth = 0; cause && depth < MAX_CAUSES; cause = (cause as Error).cause, depth++) {
    if (MACHINE_CODES.test(String(codeOf(cause)))) return 'machine';
  }
  return 'unknown';
}

export class Faults {
  /** Redis lists the worker under this. */
  readonly name = `${hostname().replace(/[^\w.-]/g, '')}-${process.pid}-${randomUUID().slice(0, 8)}`;
  readonly #link: Link;
  readonly #onError: (error: Error) => void;
  #inHand = 0;
  /** The rests since its last success that it took while others worked. */
  #rests = 0;
  /** The job that it has been failing at since its last success. */
  #failing: { id: string; since: number } | undefined;
  /** Until then it takes it that no other worker is busy, without a second look. */
  #aloneUntil = 0;

  constructor(link: Link, onError: (error: Error) => void) {
    this.#link = link;
    this.#onError = onError;
  }

  /** Does a ticket's work, unless this worker has failed at it and another can try. */
  async guard(ticket: QueuedJob<Ticket>, pace: Pace, work: () => Promise<void>): Promise<void> {
    this.#inHand++;
    try {
      if (ticket.data.fault?.workers.includes(this.name) && (await this.#anotherWillTry(ticket))) {
        await this.#handBack(ticket, pace);
      }
      await work().catch((error: unknown) => this.#failed(ticket, pace, error));
      [this.#rests, this.#failing] = [0, undefined];
    } finally {
      this.#inHand--;
    }
  }

  async #failed(ticket: QueuedJob<Ticket>, pace: Pace, error: unknown): Promise<never> {
    const blame = blameOf(error);
    const { UnrecoverableError, WaitingChildrenError } = this.#link.bullmq;
    if (blame === 'record' || error instanceof UnrecoverableError || error instanceof WaitingChildrenError) throw error;
    const { workers = [], since = Date.now() } = ticket.data.fault ?? {};
    const isFirstTry = !workers.includes(this.name);
    const fault = { workers: isFirstTry ? [...workers, this.name] : workers, since, message: messageOf(error) };
    await ticket.updateData({ ...ticket.data, fault });
    if (blame === 'unknown') throw error;

    const { id, index } = ticket.data;
    if (this.#failing?.id !== id) this.#failing = { id, since: Date.now() };
    if (!this.#isInGrace(since) && !(isFirstTry && (await this.#hasUntriedWorker(ticket)))) throw error;
    const what = index === undefined ? 'the last step' : `partition ${index + 1}`;
    this.#onError(failure('worker', `This worker hands ${what} of ${id} back. ${fault.message}`, { cause: error }));
    return this.#handBack(ticket, pace);
  }

  async #handBack(ticket: QueuedJob<Ticket>, pace: Pace): Promise<never> {
    await ticket.moveToDelayed(Date.now() + HAND_BACK_MS, ticket.token);
    const { queue, bullmq } = this.#link;
    // Where every worker fails, resting over each of many tickets would only put off the job's end.
    if (await this.#isAnotherBusy(1)) await pace.rest(Math.min(FIRST_REST_MS * 2 ** this.#rests++, LONGEST_REST_MS));
    else if (this.#isInGrace() || (await queue.getWaitingCount()) === 0) await pace.rest(FIRST_REST_MS);
    throw new bullmq.DelayedError();
  }

  #isInGrace(ticketSince = Infinity): boolean {
    return Date.now() - Math.min(this.#failing?.since ?? 0, ticketSince) < GRACE_MS;
  }

  async #isAnotherBusy(handedBack = 0): Promise<boolean> {
    return (await this.#link.queue.getActiveCount()) > this.#inHand - handedBack;
  }

  /** A Redis that lists no clients may still have other workers. */
  async #hasUntriedWorker({ data }: QueuedJob<Ticket>): Promise<boolean> {
    const listed = await this.#link.queue.getWorkers().catch(() => []);
    const names = listed.map(({ rawname = '' }) => rawname.split(':w:')[1]);
    return !names.includes(this.name) || names.some((name) => !data.fault?.workers.includes(name));
  }

  /** One that is listed, but neither has a ticket nor took this one, is frozen or resting. */
  async #anotherWillTry(ticket: QueuedJob<Ticket>): Promise<boolean> {
    if (!(await this.#hasUntriedWorker(ticket))) return false;
    if (await this.#isAnotherBusy()) return true;
    if (Date.now() < this.#aloneUntil) return false;
    await sleep(SECOND_LOOK_MS);
    if (await this.#isAnotherBusy()) return true;
    this.#aloneUntil = Date.now() + SECOND_LOOK_MS;
    return false;
  }
}
