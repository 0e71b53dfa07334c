// The exports of the kernel that reads cells as their columns' precise types.
export { convertDecimals, convertEpochs, convertTimes, convertUuids, useBatch } from './convert/columns';

export function freeMemoryStart(): usize {
  return __heap_base;
}
