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
