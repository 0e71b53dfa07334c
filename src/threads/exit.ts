// When the process ends: removes what unfinished exports have staged, and says how many records they lose.
import { writeSync } from 'node:fs';
import { counted } from '../errors/wording.js';
import { type Undo, undo } from './undo.js';

export interface Unfinished {
  undos: readonly Undo[];
  unwritten(): number;
}

const unfinished = new Set<Unfinished>();
const lastSteps = new Set<() => void>();
/** Lost by exports that failed with nobody asking. A count, so that the exports themselves can be freed. */
let lostUnseen = 0;

export function undoAll(undos: readonly Undo[]): void {
  for (const each of undos.toReversed()) {
    try {
      undo(each);
    } catch {
      // Nothing more can be done for this file, and the others still need their turn.
    }
  }
}

function onExit(): void {
  for (const step of lastSteps) step();
  let count = lostUnseen;
  for (const { undos, unwritten } of unfinished) {
    undoAll(undos);
    count += unwritten();
  }
  if (count === 0) return;
  // `process.emitWarning` needs another turn of the event loop, and none is left.
  try {
    writeSync(
      2,
      `rowmill: the process ended with ${counted(count, 'record')} not written. Await close() on each serializer.\n`,
    );
  } catch {
    // stderr is closed.
  }
}

function listenForExit(): void {
  if (!process.listeners('exit').includes(onExit)) process.on('exit', onExit);
}

export function watchUntilDone(entry: Unfinished): void {
  listenForExit();
  unfinished.add(entry);
}

/** Runs if the process ends. Returns the way to cancel it. */
export function beforeProcessEnds(step: () => void): () => void {
  listenForExit();
  lastSteps.add(step);
  return () => lastSteps.delete(step);
}

export function stopWatching(entry: Unfinished): void {
  unfinished.delete(entry);
}

/** A negative count takes it back, once the caller has seen the failure. */
export function noteLost(count: number): void {
  lostUnseen += count;
}
