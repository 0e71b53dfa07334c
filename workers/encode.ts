// The entry point of each thread in the pool.
import { toWire } from '../src/errors/wire.js';
import { runTask, type Task } from '../src/tasks/registry.js';
import type { Outcome } from '../src/threads/protocol.js';

/** An error goes back as data: thrown, it would lose its class, or kill the thread if it could not be cloned. */
export async function run(task: Task): Promise<Outcome<unknown>> {
  try {
    return { result: await runTask(task) };
  } catch (error) {
    return { error: toWire(error) };
  }
}

/** Answers once a thread has loaded. */
export function ping(): void {}
