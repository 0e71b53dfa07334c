// Gives the parts of several inputs in list order, while later inputs run ahead of the first.
import type { Input, Part, ReadContext, ReadTarget } from './input.js';
import { bufferSizesOf, owned } from './parts.js';
import { ReadAhead } from './read-ahead.js';

/** Once this much waits its turn, only the first input goes on. */
const MAX_AHEAD_BYTES = 96 * 2 ** 20;
const MAX_AHEAD_INPUTS = 256;
const FIRST_INPUT_PARTS = 2;

export type Opener = () => Promise<Input>;

async function* partsOf(open: Opener, target: ReadTarget): AsyncIterable<Part> {
  const input = await open();
  yield* input.parts(target);
  await input.close();
}

function bytesOf(part: Part): number {
  return bufferSizesOf(part).reduce((sum, size) => sum + size, 0);
}

/** For inputs that share a thread. Whoever opened one that is left unfinished closes it. */
export async function* partsInTurn(openers: readonly Opener[], target: ReadTarget): AsyncIterable<Part> {
  for (const open of openers) yield* partsOf(open, target);
}

/** For hosted inputs. The earliest that is unfinished never waits for a later one. */
export async function* partsInOrder(
  openers: readonly Opener[],
  target: ReadTarget,
  { workers, signal }: Pick<ReadContext, 'workers' | 'signal'>,
  maxInputs = MAX_AHEAD_INPUTS,
): AsyncIterable<Part> {
  if (workers.count <= 1) return yield* partsInTurn(openers, target);
  const started: ReadAhead<Part>[] = [];
  let next = 0;
  let aheadBytes = 0;

  function hasRoom(input: ReadAhead<Part>): boolean {
    return aheadBytes < MAX_AHEAD_BYTES || (input === started[0] && input.items.length < FIRST_INPUT_PARTS);
  }

  function mayStartAnother(): boolean {
    if (next === openers.length || signal.aborted) return false;
    const running = started.filter((input) => !input.isDone).length;
    return running < workers.count && aheadBytes < MAX_AHEAD_BYTES && started.length < maxInputs;
  }

  function pull(): void {
    aheadBytes = started.flatMap((input) => input.items).reduce((sum, part) => sum + bytesOf(part), 0);
    while (mayStartAnother()) started.push(new ReadAhead(owned(partsOf(openers[next++], target)), hasRoom, pull));
    for (const input of started) input.pull();
  }

  try {
    for (pull(); started.length > 0; pull()) {
      yield* started[0];
      started.shift();
    }
    // Only an abort leaves an input unopened.
    if (next < openers.length) signal.throwIfAborted();
  } finally {
    next = openers.length;
    for (const input of started) input.stop();
  }
}
