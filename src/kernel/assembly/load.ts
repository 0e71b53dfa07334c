// The loading kernel's exports.
export { useForm } from './load/forms';
export { encodeRows, reserve, useColumns } from './load/rows';
export { useHeap } from './load/values';

export function freeMemoryStart(): usize {
  return __heap_base;
}
