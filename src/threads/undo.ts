// Takes back what an unfinished export did to a file. It is synchronous, so that it can run as the process ends.
import { appendFileSync, closeSync, fstatSync, ftruncateSync, openSync, readSync, rmSync } from 'node:fs';

/** Bytes that an export appended, with none of another program's among them. */
export interface Addition {
  /** Tells the file from one that has since taken its name. */
  inode: number;
  /** Their start and end. It is shared memory, so every thread sees it grow. */
  span: Float64Array;
  /** What they took the place of. */
  replaced?: Uint8Array;
  /** The export made the file. */
  isNewFile?: boolean;
}

/** Plain data. Without an addition, the whole file is removed. */
export interface Undo {
  path: string;
  addition?: Addition;
}

export function readRange(fd: number, start: number, end: number): Buffer {
  const bytes = Buffer.alloc(Math.max(end - start, 0));
  return bytes.subarray(0, bytes.length > 0 ? readSync(fd, bytes, 0, bytes.length, start) : 0);
}

function cutOut(path: string, fd: number, { inode, span, replaced, isNewFile }: Addition): void {
  const [start, end] = span;
  const { ino, size } = fstatSync(fd);
  if (ino !== inode || !(start <= size)) return;
  const kept = Buffer.concat([replaced ?? Buffer.alloc(0), readRange(fd, end, size)]);
  ftruncateSync(fd, start);
  span.fill(NaN);
  if (kept.length > 0) appendFileSync(path, kept);
  else if (isNewFile && start === 0) rmSync(path);
}

/** Those of one file must go newest first. A second call changes nothing. */
export function undo({ path, addition }: Undo): void {
  if (!addition) {
    rmSync(path, { force: true });
    return;
  }
  const fd = openSync(path, 'r+');
  try {
    cutOut(path, fd, addition);
  } finally {
    closeSync(fd);
  }
}
