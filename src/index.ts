export type { Options } from './api/options.js';
export { createSerializer, createWriteStream, serialize } from './api/serialize.js';
export type { Serializer } from './api/serializer.js';
export { serializeToBuffer, serializeToStream, serializeToString } from './api/stream.js';
export { SerializeError } from './errors/errors.js';
export type { Warning } from './errors/problems.js';
export type { Progress, Summary } from './pipeline/settings.js';
export {
  defineEncoder,
  defineSink,
  type EncoderPlugin,
  type PluginContext,
  type SinkPlugin,
  type SinkWriter,
} from './render/plugins.js';
export { readPages } from './sources/pages.js';
export { readPartitions } from './sources/partitions.js';
export { type QueryOptions, readQuery } from './sources/query.js';
export type { ReadOptions } from './sources/read-options.js';
export { readFile } from './sources/source.js';
export { readTable } from './sources/table.js';
export { createPool, type Pool } from './threads/pool.js';
export type { FieldType } from './values/value.js';
