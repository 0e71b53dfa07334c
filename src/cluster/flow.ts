// A job in the queue: a BullMQ flow with a child for each missing part, and a parent that finishes the job.
import type { JobsOptions, Queue, Job as QueuedJob } from 'bullmq';
import type { Link, Ticket } from './redis.js';

const BACKOFF = { type: 'exponential', delay: 500 };
const PENDING = ['waiting', 'active', 'delayed'] as const;

export function childId(id: string, index: number): string {
  return `${id}-${index}`;
}

/** The parent runs even after failures, so that the other parts get written. It keeps the reason for each failure. */
function childOf(data: Ticket, index: number, attempts?: number): { name: string; data: Ticket; opts: JobsOptions } {
  const ending = { ignoreDependencyOnFailure: true, removeOnComplete: true, removeOnFail: true };
  return {
    name: 'part',
    data: { ...data, index },
    opts: { ...ending, attempts, backoff: BACKOFF, jobId: childId(data.id, index) },
  };
}

/** Why each partition that has used up its attempts failed, by index. */
export async function failuresOf(parent: QueuedJob<Ticket>): Promise<Map<number, string>> {
  const reasons = Object.entries(await parent.getIgnoredChildrenFailures());
  return new Map(reasons.map(([key, reason]) => [Number(key.slice(key.lastIndexOf('-') + 1)), reason]));
}

/** Whether a job that has not ended will go on by itself. An eviction or a failover may have taken some of its keys. */
export async function isIntact({ queue, connection }: Link, id: string): Promise<boolean> {
  // Tickets only leave the queue, so what is read later must be in what is read first.
  const pending = new Set(await queue.getRanges([...PENDING], 0, -1));
  const parent = await queue.getJob(id);
  if (parent?.data.id !== id) return false;
  const { unprocessed = [] } = await parent.getDependencies();
  if (unprocessed.length === 0) return !['unknown', 'waiting-children'].includes(await parent.getState());
  if ((await parent.getState()) === 'unknown') return false;
  const lost = await Promise.all(
    unprocessed.map(async (key) => {
      const isQueued = pending.has(key.slice(key.lastIndexOf(':') + 1)) && (await connection.hexists(key, 'data'));
      return isQueued ? [] : [key];
    }),
  );
  if (lost.flat().length === 0) return true;
  // One may have finished since it was listed.
  const { unprocessed: left = [] } = await parent.getDependencies();
  return !lost.flat().some((key) => left.includes(key));
}

/** A ticket in a worker's hands stays, unless the queue has lost track of it. */
async function remove(queue: Queue<Ticket>, { connection }: Link, id: string): Promise<void> {
  if (await queue.remove(id, { removeChildren: false })) return;
  if ((await queue.getJobState(id)) === 'active' && (await connection.hexists(queue.toKey(id), 'data'))) return;
  await connection.del(`${queue.toKey(id)}:lock`);
  await queue.remove(id, { removeChildren: false });
}

/** Takes the place of whatever is left of the job's earlier flow. */
export async function replaceFlow(
  link: Link,
  data: Ticket,
  { partitions, missing, attempts }: { partitions: number; missing: number[]; attempts: number },
): Promise<void> {
  const { bullmq, connection, queue } = link;
  // The parent goes first, or the removal of its last child would start it.
  await remove(queue, link, data.id);
  await Promise.all(Array.from({ length: partitions }, (_, index) => remove(queue, link, childId(data.id, index))));

  const { name: queueName } = queue;
  const producer = new bullmq.FlowProducer({ connection });
  producer.on('error', () => {});
  const children = missing.map((index) => ({ ...childOf(data, index, attempts), queueName }));
  await producer
    .add({ name: 'finish', queueName, data, opts: { attempts, backoff: BACKOFF, jobId: data.id }, children })
    .finally(() => producer.close());
}

/** Queues partitions under a parent that is in hand. Returns whether it now waits for them. */
export async function addChildren(
  { queue, connection }: Link,
  parent: QueuedJob<Ticket>,
  indexes: number[],
): Promise<boolean> {
  const { id, directory } = parent.data;
  await connection.del(`${queue.toKey(id)}:failed`);
  const children = indexes.map((index) => childOf({ id, directory }, index, parent.opts.attempts));
  const under = { id, queue: parent.queueQualifiedName };
  await queue.addBulk(children.map((child) => ({ ...child, opts: { ...child.opts, parent: under } })));
  return parent.moveToWaitingChildren(parent.token as string);
}

/** The parent stays, for `status`. BullMQ would keep an entry for each of its children with it. */
export async function forgetChildren({ queue, connection }: Link, id: string): Promise<void> {
  await connection.del(`${queue.toKey(id)}:processed`);
}
