import { write } from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import { promisify } from 'node:util';
import { asFailure, codeOf, type SerializeError } from '../errors/errors.js';
import type { Outlet } from './outlet.js';

const writeSome = promisify(write);
const MAX_PAUSE_MS = 20;
/** A reader that keeps up empties a pipe sooner than a timer can fire. */
const TRIES_WITHOUT_PAUSE = 8;

export function writeFailure(error: unknown, name: string): SerializeError {
  const isFull = codeOf(error) === 'ENOSPC' || codeOf(error) === 'EDQUOT';
  return asFailure(
    error,
    'sink.write',
    `Cannot write to ${name}`,
    isFull ? 'Free some space, or choose another `output`.' : '',
  );
}

export async function pauseAfter(tries: number): Promise<void> {
  if (tries > TRIES_WITHOUT_PAUSE) await sleep(Math.min(tries - TRIES_WITHOUT_PAUSE, MAX_PAUSE_MS));
}

/** A write may be short, and a full pipe may refuse it for now. */
export async function writeAll(fd: number, bytes: Uint8Array, isAborted: () => boolean): Promise<void> {
  for (let done = 0, tries = 0; done < bytes.length && !isAborted(); ) {
    try {
      done += (await writeSome(fd, bytes, done, bytes.length - done, null)).bytesWritten;
      tries = 0;
    } catch (error) {
      if (codeOf(error) !== 'EAGAIN') throw error;
      await pauseAfter(++tries);
    }
  }
}

/** The caller's descriptor, which stays open. */
export function descriptorOutlet(fd: number): Outlet {
  let isAborted = false;
  return {
    open: async () => undefined,
    write: (bytes) =>
      writeAll(fd, bytes, () => isAborted).catch((error: unknown) => {
        throw writeFailure(error, fd === 1 ? 'stdout' : `file descriptor ${fd}`);
      }),
    end: async () => {},
    async abort() {
      isAborted = true;
    },
  };
}
