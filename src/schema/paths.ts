// What a path in an option stands for.
import { resolve } from 'node:path';
import { fileURLToPath } from 'node:url';
import { asFailure, failure } from '../errors/errors.js';

/** One letter before the colon is a drive. */
const SCHEME = /^([a-z][a-z\d+.-]+):\/\//i;
const WINDOWS_DEVICES = '\\\\.\\';

/** Such a path has no entry in any folder. */
export function isWindowsDevice(path: string): boolean {
  return process.platform === 'win32' && path.startsWith(WINDOWS_DEVICES);
}

/** `what` names the path in a message. A URL may hold a secret, so only its scheme is shown. */
export function localPath(what: string, given: string | URL): string {
  const scheme = given instanceof URL ? given.protocol.slice(0, -1) : SCHEME.exec(given)?.[1].toLowerCase();
  // Node would make a file of that name, which Windows itself can hardly remove.
  if (!scheme)
    return process.platform === 'win32' && /^nul:?$/i.test(`${given}`) ? `${WINDOWS_DEVICES}nul` : `${given}`;
  if (scheme !== 'file')
    throw failure('option', `${what} must be local, and not a URL of ${scheme}://. Give a path, or use a pipe.`);
  try {
    return fileURLToPath(given);
  } catch (error) {
    throw asFailure(error, 'option', `${what} is no URL of a local file`, 'Give a path.');
  }
}

/** For a path that another thread or machine will open. */
export function absolutePath(what: string, given: string | URL): string {
  const path = localPath(what, given);
  return isWindowsDevice(path) ? path : resolve(path);
}
