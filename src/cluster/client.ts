// Submits jobs, and tells how they are doing.
import { rm } from 'node:fs/promises';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Job as QueuedJob } from 'bullmq';
import { WarningDigest } from '../errors/digest.js';
import { asFailure, failure, type SerializeError } from '../errors/errors.js';
import type { Warning } from '../errors/problems.js';
import { aFunction, anInteger, checkOptions } from '../schema/checks.js';
import { onAbort } from '../threads/signals.js';
import { JobDirectory } from './directory.js';
import { stillFits } from './division.js';
import type { Manifest } from './finish.js';
import { childId, failuresOf, isIntact, replaceFlow } from './flow.js';
import { type Definition, defineJob, type Job } from './job.js';
import { closeLink, type Link, openLink, QUEUE_CHECKS, type QueueOptions, type Ticket } from './redis.js';
import { checkRejectsFile } from './rejects.js';
import { type SettledJob, settleJob } from './settle.js';

export interface SubmitOptions extends QueueOptions {
  /** Tries for each partition. By default 3. */
  attempts?: number;
  /** Hears what is found as the job is settled. The warnings of its records are in the manifest. */
  onWarning?: (warning: Warning) => void;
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
  /** Only in a job with `rejects`. */
  rejected?: number;
  /** Partitions are numbered from 1. */
  failures: { partition: number; error: string }[];
  /** Why the job failed. */
  error?: string;
}

interface Found {
  parent: QueuedJob<Ticket>;
  state: JobStatus['state'];
  directory: JobDirectory;
}

const ATTEMPTS = 3;
const POLL_MS = 50;
const POLLS_PER_CHECK = 40;

async function withLink<T>(options: QueueOptions, use: (link: Link) => Promise<T>): Promise<T> {
  const link = await openLink(options, false);
  try {
    return await use(link);
  } catch (error) {
    throw asFailure(error, 'worker', `Cannot use the queue in ${link.label}, or the job's directory`);
  } finally {
    await closeLink(link);
  }
}

/** The ticket's own fields say how it ended, even if the queue's lists are lost. */
async function find({ queue }: Link, id: string): Promise<Found | undefined> {
  const parent = await queue.getJob(id);
  if (parent?.data.id !== id) return undefined;
  const directory = new JobDirectory(parent.data.directory);
  if (!parent.finishedOn) return { parent, directory, state: 'running' };
  const listed = await parent.getState();
  const hasFailed = listed === 'unknown' ? Boolean(parent.failedReason) : listed === 'failed';
  return { parent, directory, state: hasFailed ? 'failed' : 'completed' };
}

function unknownJob({ queue }: Link, id: string): SerializeError {
  return failure('option', `The queue ${queue.name} has no job ${id}. Check the id and \`queue\`, or submit it again.`);
}

async function jobIn(directory: JobDirectory, id: string): Promise<SettledJob> {
  const job = await directory.readJob(id);
  if (job) return job;
  throw failure('input', `The job's directory, ${directory.path}, is gone or is not mounted here.`);
}

async function missingParts(job: SettledJob, hasPart: (index: number) => Promise<unknown>): Promise<number[]> {
  const missing: number[] = [];
  for (const index of job.partitions.keys()) if (!(await hasPart(index))) missing.push(index);
  return missing;
}

async function enqueue(link: Link, job: SettledJob, directory: JobDirectory, attempts: number): Promise<number[]> {
  const missing = await missingParts(job, (index) => directory.revalidate(job, index));
  await rm(directory.manifestPath, { force: true });
  await replaceFlow(
    link,
    { id: job.id, directory: job.directory },
    { partitions: job.partitions.length, missing, attempts },
  );
  return missing;
}

/** Inputs that would be divided otherwise make every part void, so the job is then settled anew. */
async function settled(
  definition: Definition,
  directory: JobDirectory,
  isRunning: boolean,
  onWarning: (warning: Warning) => void,
): Promise<SettledJob> {
  const stored = await directory.readJob(definition.id);
  if (stored && (await stillFits(stored, definition))) return stored;
  if (stored && isRunning) {
    throw failure(
      'input',
      `The inputs of ${stored.id} have changed while it runs. Wait for it to end, and submit it again.`,
    );
  }
  if (typeof definition.rejects === 'string') await checkRejectsFile(definition.rejects);
  const job = await settleJob(definition, onWarning);
  return stored ? directory.replaceJob(stored, { ...job, round: (stored.round ?? 0) + 1 }) : directory.storeJob(job);
}

/** Submitting the same job again queues only the parts that are missing. */
export async function submit(job: Job, options: SubmitOptions = {}): Promise<Submitted> {
  checkOptions(options, { ...QUEUE_CHECKS, attempts: anInteger(1), onWarning: aFunction });
  const digest = new WarningDigest();
  const { attempts = ATTEMPTS, onWarning = digest.add } = options;
  const definition = defineJob(job);
  return withLink(options, async (link) => {
    const { id } = definition;
    const directory = new JobDirectory(definition.directory);
    const isRunning = async (): Promise<boolean> => (await find(link, id))?.state === 'running' && isIntact(link, id);
    const stored = await settled(definition, directory, await isRunning(), onWarning).finally(digest.flush);
    const missing = (await isRunning())
      ? await missingParts(stored, (index) => directory.receipt(index))
      : await enqueue(link, stored, directory, attempts);
    return { id, partitions: stored.partitions.length, missing: missing.length };
  });
}

export async function status(id: string, options: QueueOptions = {}): Promise<JobStatus> {
  checkOptions(options, QUEUE_CHECKS);
  return withLink(options, async (link) => {
    const found = await find(link, id);
    if (!found) throw unknownJob(link, id);
    const { parent, state, directory } = found;
    const job = await jobIn(directory, id);
    const failed = await failuresOf(parent);
    const report: JobStatus = { id, state, partitions: job.partitions.length, done: 0, records: 0, failures: [] };
    if (state === 'failed') report.error = parent.failedReason;
    for (const index of job.partitions.keys()) {
      const receipt = await directory.receipt(index);
      const child = receipt ? undefined : await link.queue.getJob(childId(id, index));
      const error = receipt ? undefined : (failed.get(index) ?? child?.data.fault?.message ?? child?.failedReason);
      if (error) report.failures.push({ partition: index + 1, error });
      report.done += receipt ? 1 : 0;
      report.records += receipt?.records ?? 0;
      if (job.rejects) report.rejected = (report.rejected ?? 0) + (receipt?.rejected ?? 0);
    }
    return report;
  });
}

/** Someone may be submitting the job again, so a lost key counts only when it is missed twice. */
async function manifestOf(link: Link, id: string, signal: AbortSignal | undefined): Promise<Manifest> {
  let wasIntact = true;
  for (let polls = 0, lastSeen = -Infinity; ; polls++, await sleep(POLL_MS, undefined, { signal })) {
    const found = await find(link, id);
    if (!found && polls - lastSeen > POLLS_PER_CHECK) throw unknownJob(link, id);
    if (!found) continue;
    lastSeen = polls;
    const { parent, state, directory } = found;
    if (state === 'failed') throw failure('worker', `The job ${id} failed. ${parent.failedReason}`);
    if (state === 'completed') {
      const manifest = await directory.readManifest<Manifest>();
      if (manifest) return manifest;
      throw failure('input', `The job is done, but ${directory.manifestPath} is gone or is not mounted here.`);
    }
    if ((polls + 1) % POLLS_PER_CHECK !== 0) continue;
    const isLost: boolean = !(await isIntact(link, id));
    if (isLost && !wasIntact)
      await enqueue(link, await jobIn(directory, id), directory, parent.opts.attempts ?? ATTEMPTS);
    wasIntact = !isLost || !wasIntact;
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
  const outcome = withLink(options, (link) => Promise.race([stopped, manifestOf(link, id, signal)]));
  return Promise.race([stopped, outcome]).finally(stopListening);
}
