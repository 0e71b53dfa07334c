import { closeSync, openSync, rmSync, writeSync } from 'node:fs';

const MEGABYTES = 1200;

/**
 * A virtual machine hands idle memory back to its host, and writing to such pages is several times slower.
 * Using and freeing them just before the clock starts gives every contender the same, quick ones.
 */
export function warmPages(path) {
  const fd = openSync(path, 'w');
  const megabyte = Buffer.alloc(2 ** 20);
  for (let i = 0; i < MEGABYTES; i++) writeSync(fd, megabyte);
  closeSync(fd);
  rmSync(path);
}
