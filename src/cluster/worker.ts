// Takes tickets from the queue. BullMQ does the locking and the retrying.
import type { Job as QueuedJob } from 'bullmq';
import { failure } from '../errors/errors.js';
import { counted } from '../errors/wording.js';
import { THREAD_COUNT } from '../pipeline/pool.js';
import { aFunction, anInteger, checkOptions } from '../schema/checks.js';
import { JobDirectory, type Receipt } from './directory.js';
import { finishJob } from './finish.js';
import { writePart } from './parts.js';
import { type Link, openLink, QUEUE_CHECKS, type QueueOptions, type Ticket } from './redis.js';

export interface WorkOptions extends QueueOptions {
  /** Partitions at a time. One already uses every core. */
  concurrency?: number;
  threads?: number;
  /** How long a silent worker keeps its partition, in ms, before another takes it. By default 30,000. */
  lockDuration?: number;
  /** Hears of failed attempts and of trouble with Redis. Both are retried. */
  onError?: (error: Error) => void;
}

export interface ClusterWorker extends AsyncDisposable {
  /** Finishes the partitions in hand, and takes no more. */
  close(): Promise<void>;
}

/** A worker's death says little about its partition, so several are forgiven. */
const MAX_STALLS = 5;
const FAILURES_NAMED = 3;

async function explainMissing(parent: QueuedJob<Ticket>, missing: number[]): Promise<string> {
  const reasons = Object.entries(await parent.getIgnoredChildrenFailures());
  const named = missing.slice(0, FAILURES_NAMED).map((index) => {
    const reason = reasons.find(([key]) => key.endsWith(`${parent.data.id}-${index}`))?.[1];
    return `Partition ${index + 1}: ${reason ?? 'its part is gone.'}`;
  });
  return [`${counted(missing.length, 'partition')} failed.`, ...named].join(' ');
}

async function perform(ticket: QueuedJob<Ticket>, { bullmq }: Link, threads: number | undefined): Promise<void> {
  const { id, index } = ticket.data;
  const directory = new JobDirectory(ticket.data.directory);
  const job = await directory.readJob(id);
  if (!job) throw failure('input', `This worker cannot see the job in ${directory.path}. Mount it at that path.`);
  if (index !== undefined) return writePart(job, index, directory, { threads });

  const receipts: (Receipt | undefined)[] = [];
  for (const each of job.partitions.keys()) receipts.push(await directory.receipt(each));
  const missing = [...receipts.keys()].filter((each) => !receipts[each]);
  if (missing.length > 0) throw new bullmq.UnrecoverableError(await explainMissing(ticket, missing));
  await finishJob(job, directory, receipts as Receipt[]);
}

export async function work(options: WorkOptions = {}): Promise<ClusterWorker> {
  checkOptions(options, {
    ...QUEUE_CHECKS,
    concurrency: anInteger(1),
    threads: THREAD_COUNT,
    lockDuration: anInteger(500),
    onError: aFunction,
  });
  const { concurrency = 1, threads, lockDuration = 30_000, onError = () => {} } = options;
  const link = await openLink(options, true);
  const worker = new link.bullmq.Worker<Ticket>(link.queueName, (ticket) => perform(ticket, link, threads), {
    connection: link.connection,
    concurrency,
    lockDuration,
    stalledInterval: lockDuration,
    maxStalledCount: MAX_STALLS,
  });
  worker.on('error', onError);
  worker.on('failed', (_ticket, error) => onError(error));
  await worker.waitUntilReady();

  /** BullMQ would wait without end for a Redis that has gone. What it cannot report is found again by its receipt. */
  async function close(): Promise<void> {
    const { connection } = link;
    const lost = new Promise((resolve) => connection.once('close', resolve));
    await Promise.race([worker.close(connection.status !== 'ready'), lost]);
    connection.disconnect();
  }
  return { close, [Symbol.asyncDispose]: close };
}
