// Gives a staged file the attributes of the file that it will replace.
import type { Stats } from 'node:fs';
import type { FileHandle } from 'node:fs/promises';
import { counted } from '../../errors/wording.js';

const PROGRAM_TIMEOUT_MS = 10_000;

/** What the program prints, or nothing if it fails or is missing. */
async function outputOf(program: string, args: string[]): Promise<string | undefined> {
  const { execFile } = await import('node:child_process');
  return new Promise<string | undefined>((resolve) => {
    execFile(program, args, { timeout: PROGRAM_TIMEOUT_MS }, (error, stdout) => resolve(error ? undefined : stdout));
  }).catch(() => undefined);
}

/** Node cannot see an ACL. GNU cp copies one, and where that fails, ls marks a file that has one. */
async function keepsAcl(from: string, to: string): Promise<boolean> {
  if (process.platform === 'win32') return true;
  if ((await outputOf('cp', ['--attributes-only', '--preserve=mode,xattr', '--', from, to])) !== undefined) return true;
  const listing = await outputOf('ls', [process.platform === 'darwin' ? '-lde' : '-ld', '--', from]);
  return !/^\S{10}\+|^ \d+: /m.test(listing ?? '');
}

/** Both paths are absolute. Returns the names of what the staged file could not be given. */
export async function copyAttributes(old: Stats, from: string, to: string, staged: FileHandle): Promise<string[]> {
  // Only a privileged process may give a file away, but any member of a group may choose that group.
  await staged
    .chown(old.uid, old.gid)
    .catch(() => staged.chown(-1, old.gid))
    .catch(() => {});
  const hasAcl = await keepsAcl(from, to);
  await staged.chmod(old.mode & 0o7777).catch(() => {});
  const { uid, gid, mode } = await staged.stat();
  const losses = [
    uid !== old.uid && 'owner',
    gid !== old.gid && 'group',
    mode !== old.mode && 'mode',
    !hasAcl && 'ACL',
    old.nlink > 1 && `${counted(old.nlink - 1, 'other hard link')}, where the old content stays`,
  ];
  return losses.filter((loss) => loss !== false);
}
