export {
  defineEncoder,
  defineSink,
  type EncoderPlugin,
  type PluginContext,
  type SinkPlugin,
  type SinkWriter,
} from './encoding/plugins.js';
export { SerializeError } from './errors/errors.js';
export type { Warning } from './errors/problems.js';
export { createSerializer, createWriteStream, serialize } from './pipeline/entry-points.js';
export type { Options, Progress, Summary } from './pipeline/options.js';
export { createPool, type Pool } from './pipeline/pool.js';
export type { Serializer } from './pipeline/serializer.js';
export type { ReadOptions } from './readers/options.js';
export { readFile, readQuery } from './readers/source.js';
export type { FieldType } from './values/value.js';
