// The exports of the kernel that decodes a server's rows.
export { pendingCells, useBatch } from './wire/cells';
export { decodeMysql } from './wire/mysql';
export { decodePostgres } from './wire/postgres';

export function freeMemoryStart(): usize {
  return __heap_base;
}
