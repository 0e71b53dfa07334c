// Exports take turns, one for each pass of the event loop, so that many of them delay it no longer than one does.
// The queue outlives any one export, so it keeps the real timer when a user's tests fake the global one.
import { setImmediate } from 'node:timers';

const waiting: (() => void)[] = [];

function giveTurn(): void {
  waiting.shift()?.();
  if (waiting.length > 0) setImmediate(giveTurn);
}

export function nextTurn(): Promise<void> {
  return new Promise((resolve) => {
    if (waiting.push(resolve) === 1) setImmediate(giveTurn);
  });
}

/** A slow source gives the event loop a turn this often, even inside a batch. */
const TURN_MS = 3;
const RECORDS_PER_CLOCK_READ = 64;

export class TurnClock {
  #turnEnds = performance.now() + TURN_MS;
  #untilRead = RECORDS_PER_CLOCK_READ;

  /** To be asked after each record. */
  isOver(): boolean {
    if (--this.#untilRead > 0) return false;
    this.#untilRead = RECORDS_PER_CLOCK_READ;
    return performance.now() > this.#turnEnds;
  }

  restart(): void {
    this.#turnEnds = performance.now() + TURN_MS;
  }
}
