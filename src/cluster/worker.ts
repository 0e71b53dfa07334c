// Takes tickets from the queue. BullMQ does the locking and the retrying.
import type { Job as QueuedJob } from 'bullmq';
import { harmless } from '../errors/callbacks.js';
import { failure } from '../errors/errors.js';
import { counted } from '../errors/wording.js';
import { aFunction, anInteger, checkOptions } from '../schema/checks.js';
import { THREAD_COUNT } from '../threads/pool.js';
import { JobDirectory, type Receipt } from './directory.js';
import { Faults } from './faults.js';
import { finishJob } from './finish.js';
import { addChildren, failuresOf, forgetChildren } from './flow.js';
import { Pace } from './pace.js';
import { writePart } from './parts.js';
import { closeLink, type Link, openLink, QUEUE_CHECKS, type QueueOptions, type Ticket } from './redis.js';
import type { SettledJob } from './settle.js';
import { widened } from './widening.js';

export interface WorkOptions extends QueueOptions {
  /** Partitions at a time. One already uses every core. */
  concurrency?: number;
  threads?: number;
  /** How long a silent worker keeps its partition, in ms, before another takes it. By default 30,000. */
  lockDuration?: number;
  /** Hears of failed attempts, of partitions handed back, and of trouble with Redis. All are retried. */
  onError?: (error: Error) => void;
}

export interface ClusterWorker extends AsyncDisposable {
  /** Finishes the partitions in hand, and takes no more. */
  close(): Promise<void>;
}

/** A worker's death says little about its partition, so several are forgiven. */
const MAX_STALLS = 5;
/** A lost lock is found by the second check after it runs out. */
const STALL_CHECKS_PER_LOCK = 10;
const RETRY_MS = 1000;
const FAILURES_NAMED = 3;

function explainMissing(missing: number[], reasons: Map<number, string>): string {
  const named = missing
    .slice(0, FAILURES_NAMED)
    .map((index) => `Partition ${index + 1}: ${reasons.get(index) ?? 'its part is gone. Submit the job again.'}`);
  return [`${counted(missing.length, 'partition')} failed.`, ...named].join(' ');
}

async function finish(
  parent: QueuedJob<Ticket>,
  link: Link,
  stored: SettledJob,
  directory: JobDirectory,
): Promise<void> {
  const wider = await widened(stored, directory);
  const job = wider ? await directory.replaceJob(stored, wider) : stored;
  const receipts: (Receipt | undefined)[] = [];
  for (const index of job.partitions.keys()) receipts.push(await directory.receiptOf(job, index));
  const missing = [...receipts.keys()].filter((index) => !receipts[index]);
  await forgetChildren(link, job.id);
  if (missing.length === 0) return finishJob(job, directory, receipts as Receipt[]);

  // A part that is missing with no failure is of a new round, or was found to have changed.
  const reasons = await failuresOf(parent);
  if (!wider && missing.some((index) => reasons.has(index)))
    throw new link.bullmq.UnrecoverableError(explainMissing(missing, reasons));
  if (await addChildren(link, parent, missing)) throw new link.bullmq.WaitingChildrenError();
  return finish(parent, link, job, directory);
}

async function perform(ticket: QueuedJob<Ticket>, link: Link, pace: Pace, threads: number | undefined): Promise<void> {
  const { id, index } = ticket.data;
  const { UnrecoverableError } = link.bullmq;
  if (id === undefined) throw new UnrecoverableError('Redis has lost a ticket. Submit its job again.');
  const directory = new JobDirectory(ticket.data.directory);
  const job = await directory.readJob(id);
  if (!job) throw failure('worker', `This worker cannot see the job in ${directory.path}. Mount it at that path.`);
  if (index !== undefined) return writePart(job, index, directory, { threads, pace });

  return finish(ticket, link, job, directory);
}

export async function work(options: WorkOptions = {}): Promise<ClusterWorker> {
  checkOptions(options, {
    ...QUEUE_CHECKS,
    concurrency: anInteger(1),
    threads: THREAD_COUNT,
    lockDuration: anInteger(500),
    onError: aFunction,
  });
  const { concurrency = 1, threads, lockDuration = 30_000 } = options;
  const onError = harmless('onError', options.onError ?? (() => {}));
  const link = await openLink(options, true);
  const faults = new Faults(link, onError);
  const process = (ticket: QueuedJob<Ticket>): Promise<void> =>
    faults.guard(ticket, pace, () => perform(ticket, link, pace, threads));
  const worker = new link.bullmq.Worker<Ticket>(link.queue.name, process, {
    connection: link.connection,
    name: faults.name,
    concurrency,
    lockDuration,
    stalledInterval: Math.ceil(lockDuration / STALL_CHECKS_PER_LOCK),
    maxStalledCount: MAX_STALLS,
    runRetryDelay: RETRY_MS,
  });
  const pace = new Pace(worker);
  worker.on('error', onError);
  worker.on('failed', (_ticket, error) => onError(error));
  await worker.waitUntilReady();

  /** BullMQ would wait without end for a Redis that has gone. What it cannot report is found again by its receipt. */
  async function close(): Promise<void> {
    const { connection } = link;
    pace.stop();
    const lost = new Promise((resolve) => connection.once('close', resolve));
    await Promise.race([worker.close(connection.status !== 'ready'), lost]);
    await closeLink(link);
  }
  return { close, [Symbol.asyncDispose]: close };
}
