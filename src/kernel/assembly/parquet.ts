// The Parquet kernel's exports.
export { findBounds, greatestValue, leastValue } from './parquet/bounds';
export { unlz4, unsnappy } from './parquet/decompress';
export { buildDictionary, dictionaryCount } from './parquet/dictionary';
export { takeColumn, useBatch } from './parquet/from-cells';
export { skipValues } from './parquet/plain';
export { countEqual, readRuns, startBits, startRuns } from './parquet/read-runs';
export { snappy } from './parquet/snappy';
export { lookUp, spreadCells, toCells } from './parquet/to-cells';
export { deltaCount, joinedSize, joinStreams, joinValues, readDeltas } from './parquet/to-plain';
export { heapUsed, toRows } from './parquet/to-rows';
export { countPresent, deltaBits, writeBooleans, writeDeltas, writeIndexes, writeLevels } from './parquet/write-runs';

export function freeMemoryStart(): usize {
  return __heap_base;
}
