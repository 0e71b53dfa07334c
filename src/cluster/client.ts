// Submits jobs, and tells how they are doing.
import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Queue } from 'bullmq';
import { asFailure, failure } from '../errors/errors.js';
import { onAbort } from '../pipeline/signals.js';
import { anInteger, checkOptions } from '../schema/checks.js';
import { JobDirectory } from './directory.js';
import type { Manifest } from './finish.js';
import { defineJob, type Job, type SettledJob, settleJob } from './job.js';
import { type Link, openLink, QUEUE_CHECKS, type QueueOptions, type Ticket } from './redis.js';

export interface SubmitOptions extends QueueOptions {
  /** Tries for each partition. By default 3. */
  attempts?: number;
}

export interface Submitted {
  id: string;
  partitions: number;
  /** The partitions that have no part yet. */
  missing: number;
}

export interface JobStatus {
  id: string;
  state: 'running' | 'completed' | 'failed';
  partitions: number;
  done: number;
  records: number;
  /** Partitions are numbered from 1. */
  failures: { partition: number; error: string }[];
  /** Why the job failed. */
  error?: string;
}

const POLL_MS = 100;
const BACKOFF = { type: 'exponential', delay: 500 };

async function withQueue<T>(options: QueueOptions, use: (queue: Queue<Ticket>, link: Link) => Promise<T>): Promise<T> {
  const link = await openLink(options, false);
  const queue = new link.bullmq.Queue<Ticket>(link.queueName, { connection: link.connection });
  queue.on('error', () => {});
  try {
    return await use(queue, link);
  } catch (error) {
    throw asFailure(error, 'worker', `Cannot use the queue in ${link.label}, or the job's directory`);
  } finally {
    await queue.close().catch(() => {});
    link.connection.disconnect();
  }
}

async function addFlow(
  { bullmq, connection, queueName }: Link,
  job: SettledJob,
  missing: number[],
  attempts: number,
): Promise<void> {
  const data: Ticket = { id: job.id, directory: job.directory };
  const retries = { attempts, backoff: BACKOFF };
  // The parent runs even after failures, so that the other parts get written and every failure is named.
  const children = missing.map((index) => ({
    name: 'part',
    queueName,
    data: { ...data, index },
    opts: { ...retries, jobId: `${job.id}-${index}`, ignoreDependencyOnFailure: true },
  }));
  const producer = new bullmq.FlowProducer({ connection });
  producer.on('error', () => {});
  await producer
    .add({ name: 'finish', queueName, data, opts: { ...retries, jobId: job.id }, children })
    .finally(() => producer.close());
}

/** Submitting the same job again queues only the parts that are missing. */
export async function submit(job: Job, options: SubmitOptions = {}): Promise<Submitted> {
  checkOptions(options, { ...QUEUE_CHECKS, attempts: anInteger(1) });
  const definition = defineJob(job);
  return withQueue(options, async (queue, link) => {
    const { id, partitions } = definition;
    const directory = new JobDirectory(definition.directory);
    const settled = (await directory.readJob(id)) ?? (await directory.storeJob(await settleJob(definition)));
    const earlier = await queue.getJob(id);
    const isRunning = earlier !== undefined && !['completed', 'failed'].includes(await earlier.getState());
    const missing: number[] = [];
    for (const index of partitions.keys()) {
      if (!(await (isRunning ? directory.receipt(index) : directory.revalidate(settled, index)))) missing.push(index);
    }
    if (!isRunning) {
      await rm(directory.manifestPath, { force: true });
      await earlier?.remove();
      await Promise.all(missing.map((index) => queue.remove(`${id}-${index}`)));
      await addFlow(link, settled, missing, options.attempts ?? 3);
    }
    return { id, partitions: partitions.length, missing: missing.length };
  });
}

async function stateOf(
  queue: Queue<Ticket>,
  id: string,
): Promise<{ state: JobStatus['state']; directory: JobDirectory; error?: string }> {
  // The state is read first, so that a failed job's reason is there when the job is read.
  const state = await queue.getJobState(id);
  const parent = await queue.getJob(id);
  if (!parent)
    throw failure(
      'option',
      `The queue ${queue.name} has no job ${id}. Check the id and \`queue\`, or submit it again.`,
    );
  const directory = new JobDirectory(parent.data.directory);
  if (state === 'failed') return { state, directory, error: parent.failedReason };
  return { state: state === 'completed' ? state : 'running', directory };
}

export async function status(id: string, options: QueueOptions = {}): Promise<JobStatus> {
  checkOptions(options, QUEUE_CHECKS);
  return withQueue(options, async (queue) => {
    const { directory, ...outcome } = await stateOf(queue, id);
    const job = await directory.readJob(id);
    if (!job) throw failure('input', `The job's directory, ${directory.path}, is gone or is not mounted here.`);
    const report: JobStatus = { id, ...outcome, partitions: job.partitions.length, done: 0, records: 0, failures: [] };
    for (const index of job.partitions.keys()) {
      const receipt = await directory.receipt(index);
      const error = receipt ? undefined : (await queue.getJob(`${id}-${index}`))?.failedReason;
      if (error) report.failures.push({ partition: index + 1, error });
      report.done += receipt ? 1 : 0;
      report.records += receipt?.records ?? 0;
    }
    return report;
  });
}

async function manifestOf(queue: Queue<Ticket>, id: string, signal: AbortSignal | undefined): Promise<Manifest> {
  for (; ; await sleep(POLL_MS, undefined, { signal })) {
    const { state, directory, error } = await stateOf(queue, id);
    if (state === 'failed') throw failure('worker', `The job ${id} failed. ${error}`);
    if (state !== 'completed') continue;
    const manifest = await directory.readManifest<Manifest>();
    if (manifest) return manifest;
    throw failure('input', `The job is done, but ${directory.manifestPath} is gone or is not mounted here.`);
  }
}

/** Resolves to the manifest, or rejects with why the job failed. Aborting `signal` ends the wait, not the job. */
export async function wait(
  id: string,
  { signal, ...options }: QueueOptions & { signal?: AbortSignal } = {},
): Promise<Manifest> {
  checkOptions(options, QUEUE_CHECKS);
  let stopListening: (() => void) | undefined;
  const stopped = new Promise<never>((_, reject) => {
    const stop = (): void =>
      reject(failure('aborted', `Stopped waiting for the job ${id}, which goes on.`, { cause: signal?.reason }));
    stopListening = signal && onAbort(signal, stop);
  });
  const outcome = withQueue(options, (queue) => Promise.race([stopped, manifestOf(queue, id, signal)]));
  return Promise.race([stopped, outcome]).finally(stopListening);
}
