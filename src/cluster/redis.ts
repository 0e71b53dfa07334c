import type { Queue } from 'bullmq';
import type { Redis } from 'ioredis';
import { asFailure, failure } from '../errors/errors.js';
import { aName, type Checks } from '../schema/checks.js';
import { importPeer } from '../schema/modules.js';

export interface QueueOptions {
  /** A Redis URL. By default `REDIS_URL`, or else `redis://127.0.0.1:6379`. */
  redis?: string;
  /** Workers take only the jobs of their queue. By default `rowmill`. */
  queue?: string;
}

/** All that passes through Redis. The rest of a job is in its directory. */
export interface Ticket {
  id: string;
  directory: string;
  /** The partition, from 0. The ticket without one finishes the job. */
  index?: number;
  /** The workers that have failed at it, when the first did, and why the last did. */
  fault?: { workers: string[]; since: number; message: string };
}

export interface Link {
  bullmq: typeof import('bullmq');
  connection: Redis;
  queue: Queue<Ticket>;
  label: string;
}

export const QUEUE_CHECKS: Checks<QueueOptions> = {
  redis: { ...aName, isSecret: true },
  queue: { expects: 'a name without colons', accepts: (value) => aName.accepts(value) && !String(value).includes(':') },
};

const PEERS = 'bullmq ioredis';
const CONNECT_TIMEOUT_MS = 4000;
const RECONNECT_MS = 250;
/** About 30 s of reconnecting. */
const CLIENT_RETRIES = 120;
/** Longer than BullMQ ever blocks. A primary that vanishes closes no connection. */
const SILENCE_MS = 20_000;
/** What a primary answers once it has become a replica. Its address then leads to the new primary. */
const DEMOTED = /\b(?:READONLY|UNBLOCKED)\b/;
const RECONNECT_AND_RESEND = 2;

/** The first attempt fails at once. After that, a worker waits for Redis without end, and a client for a while. */
export async function openLink({ redis, queue: name = 'rowmill' }: QueueOptions, isWorker: boolean): Promise<Link> {
  const url = redis ?? process.env.REDIS_URL ?? 'redis://127.0.0.1:6379';
  if (!/^rediss?:/.test(url) || !URL.canParse(url))
    throw failure('option', '`redis` must be a URL such as redis://host:6379.');
  const label = `Redis at ${new URL(url).host}`;
  const { Redis } = await importPeer(() => import('ioredis'), PEERS, 'option');
  const bullmq = await importPeer(() => import('bullmq'), PEERS, 'option');

  let hasConnected = false;
  let firstError: unknown;
  const connection = new Redis(url, {
    lazyConnect: true,
    connectTimeout: CONNECT_TIMEOUT_MS,
    maxRetriesPerRequest: isWorker ? null : CLIENT_RETRIES,
    commandTimeout: isWorker ? undefined : CLIENT_RETRIES * RECONNECT_MS,
    socketTimeout: SILENCE_MS,
    reconnectOnError: ({ message }) => hasConnected && DEMOTED.test(message) && RECONNECT_AND_RESEND,
    retryStrategy: () => (hasConnected ? RECONNECT_MS : null),
  });
  connection.on('error', (error) => {
    firstError ??= new Error(error.message || error.name);
  });
  // Something may accept the connection and then never answer.
  const deadline = setTimeout(() => connection.stream.destroy(new Error('it does not answer')), CONNECT_TIMEOUT_MS);
  try {
    await connection.connect();
    // ioredis goes on in database 0 if it cannot select the one in the URL.
    if (firstError) throw firstError;
  } catch (error) {
    connection.disconnect();
    throw asFailure(firstError ?? error, 'worker', `Cannot reach ${label}`, 'Start it, or correct `redis`.');
  } finally {
    clearTimeout(deadline);
  }
  hasConnected = true;
  const queue = new bullmq.Queue<Ticket>(name, { connection });
  queue.on('error', () => {});
  return { bullmq, connection, queue, label };
}

export async function closeLink({ queue, connection }: Link): Promise<void> {
  await queue.close().catch(() => {});
  connection.disconnect();
}
