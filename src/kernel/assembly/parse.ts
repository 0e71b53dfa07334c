// The parsing kernel's exports.
export { useBatch } from './parse/cells';
export { cutAtBrackets, cutAtBreaks, cutLines, cutRows } from './parse/cut';
export { parseDelimited, useColumns } from './parse/delimited';
export { useWords } from './parse/delimited-cells';
export { useDialect } from './parse/dialect';
export { listDistinct } from './parse/distinct';
export { parseJson, useKeyTable } from './parse/json-records';

export function freeMemoryStart(): usize {
  return __heap_base;
}
