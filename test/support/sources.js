// Sources that tell how far they have been read.
import { setTimeout as sleep } from 'node:timers/promises';

export function endless(recordOf = (id) => ({ id })) {
  const source = {
    made: 0,
    isClosed: false,
    *[Symbol.iterator]() {
      try {
        for (;;) yield recordOf(source.made++);
      } finally {
        source.isClosed = true;
      }
    },
  };
  return source;
}

/** Resolves to a count once it has stopped growing. */
export async function untilStill(count) {
  for (let last; last !== count(); await sleep(300)) last = count();
  return count();
}
