// The row kernel's exports.
export { encodeRows, reserve, useBatch, useTemplate } from './encode/rows';

export function freeMemoryStart(): usize {
  return __heap_base;
}
