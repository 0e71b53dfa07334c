// The parsing kernel's exports.
export { useBatch } from './cells';
export { cutAtBrackets, cutAtBreaks, cutLines, cutRows } from './cut';
export { parseDelimited, useColumns, useDialect } from './delimited';
export { parseJson, useKeyTable } from './json-records';

export function freeMemoryStart(): usize {
  return __heap_base;
}
