// Parquet is read from its end, so what comes through a pipe is first kept in a temporary file.
import { type FileHandle, mkdtemp, open, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { asFailure } from '../../../errors/errors.js';
import type { OpenFile } from '../../../parse/input.js';

/** The file loses its name at once, so it is gone however the process ends. */
async function openNameless(): Promise<FileHandle> {
  const folder = await mkdtemp(join(tmpdir(), 'rowmill-'));
  try {
    return await open(join(folder, 'input'), 'wx+', 0o600);
  } finally {
    await rm(folder, { recursive: true, force: true });
  }
}

export async function spool({ queue, file }: OpenFile, signal: AbortSignal): Promise<FileHandle> {
  let handle: FileHandle | undefined;
  try {
    handle = await openNameless();
    await writeFile(handle, queue.drain(), { signal });
    return handle;
  } catch (error) {
    await handle?.close();
    throw asFailure(error, 'input', `Cannot keep ${file} in ${tmpdir()}`, 'Make room there, or set TMPDIR.');
  }
}
