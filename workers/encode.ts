// The entry point of each thread in the pool.
import { toWire } from '../src/errors/wire.js';
import type { Encoded, EncodeTask, Outcome } from '../src/pipeline/protocol.js';
import { runTask } from '../src/pipeline/task.js';

/** An error goes back as data: thrown, it would lose its class, or kill the thread if it could not be cloned. */
export async function encode(task: EncodeTask): Promise<Outcome<Encoded>> {
  try {
    return { result: await runTask(task) };
  } catch (error) {
    return { error: toWire(error) };
  }
}

/** Answers once a thread has loaded. */
export function ping(): void {}
