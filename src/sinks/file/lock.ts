// Lets one export at a time append to a file. Node has no flock, and a lock file would outlive a killed process.
// So the lock is a name that the system frees with its holder: an abstract socket on Linux, a named pipe on Windows.
import type { Stats } from 'node:fs';
import { codeOf } from '../../errors/errors.js';

export type Unlock = () => void;

const PREFIXES: Partial<Record<NodeJS.Platform, string>> = { linux: '\0', android: '\0', win32: '\\\\.\\pipe\\' };
/** Node versions differ in whether they pad an abstract name to its full length. */
const NAME_LENGTH = 108;
/** macOS and the BSDs can lock a file as they open it. */
const O_EXLOCK = 0x20;

async function lockByName(name: string): Promise<Unlock> {
  const { createServer } = await import('node:net');
  const server = createServer((socket) => socket.destroy()).unref();
  await new Promise<void>((resolve, reject) =>
    server.on('error', reject).listen({ path: name, exclusive: true }, resolve),
  );
  return () => server.close();
}

async function lockByOpening(path: string): Promise<Unlock> {
  const { closeSync, constants, openSync } = await import('node:fs');
  const fd = openSync(path, constants.O_WRONLY | constants.O_NONBLOCK | O_EXLOCK);
  return () => closeSync(fd);
}

/** Gives nothing while another holds the lock. Where no lock can be had at all, the export goes on without one. */
export async function tryLock(path: string, { dev, ino }: Stats): Promise<Unlock | undefined> {
  const prefix = PREFIXES[process.platform];
  try {
    if (prefix) return await lockByName(`${prefix}rowmill-append-${dev}-${ino}`.padEnd(NAME_LENGTH, '.'));
    return /darwin|bsd/.test(process.platform) ? await lockByOpening(path) : () => {};
  } catch (error) {
    return codeOf(error) === 'EADDRINUSE' || codeOf(error) === 'EAGAIN' ? undefined : () => {};
  }
}
