import { mkdir, open, readlink, realpath } from 'node:fs/promises';
import { dirname, resolve } from 'node:path';
import { codeOf } from '../../errors/errors.js';
import { writeFailure } from '../descriptor.js';

/** Some systems cannot sync a folder at all, and one that may not be read cannot be opened. */
const CANNOT_SYNC = ['EACCES', 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP', 'ENOSYS', 'EBADF'];

export function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
}

/** Follows links, also to a file that does not exist yet. */
export async function finalPath(path: string, exists: boolean): Promise<string> {
  if (exists) return realpath(path);
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : finalPath(resolve(await realpath(dirname(path)), link), false);
}

/** Creates the folder for a file. Returns the folders that gain an entry by that. */
export async function createFolder(file: string): Promise<string[]> {
  const first = await mkdir(dirname(file), { recursive: true });
  const changed: string[] = [];
  for (let folder = dirname(file); first && folder.length >= first.length; folder = dirname(folder)) {
    changed.push(dirname(folder));
  }
  return changed;
}

/** A new name lasts through a power cut only once its folder is synced. */
export async function syncFolders(folders: string[]): Promise<void> {
  for (const folder of new Set(folders)) {
    try {
      const handle = await open(folder, 'r');
      await handle.sync().finally(() => handle.close());
    } catch (error) {
      if (!CANNOT_SYNC.includes(codeOf(error) as string)) throw writeFailure(error, folder);
    }
  }
}
