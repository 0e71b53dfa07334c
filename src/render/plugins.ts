// The shapes of users' encoders and sinks.
import type { FieldType } from '../values/value.js';

export interface PluginContext<Options> {
  /** The output names, in order. */
  fields: readonly string[];
  /** By output name, after the encoder's type map. */
  types: Readonly<Record<string, string>>;
  options: Options;
}

export interface SinkWriter {
  /** Gets the output in order, a call at a time. It may keep the chunk. */
  write(chunk: Uint8Array): unknown;
  flush?(): unknown;
  /** The export succeeded. */
  close?(): unknown;
  /** The export failed. This may come while another call is still pending. */
  abort?(): unknown;
}

/** Runs on the writer thread. */
export interface SinkPlugin<Options = Record<string, unknown>> {
  open(context: PluginContext<Options> & { atomic: boolean }): SinkWriter | Promise<SinkWriter>;
}

/** Runs in the pool, where no thread sees every record, so it must keep no state between them. */
export interface EncoderPlugin<Options = Record<string, unknown>> {
  /** Its own options, with their defaults. */
  options?: Options;
  typeMap?: Partial<Record<FieldType, string>>;
  header?(context: PluginContext<Options>): string | Uint8Array;
  /** The record is keyed by output name, and has been through its transforms. Throwing rejects it. */
  encode(record: Record<string, unknown>, context: PluginContext<Options>): string | Uint8Array;
  footer?(context: PluginContext<Options>): string | Uint8Array;
  /** Makes the encoder its own sink. */
  sink?: SinkPlugin<Options>;
}

export function defineEncoder<Options extends object = object>(plugin: EncoderPlugin<Options>): EncoderPlugin<Options> {
  return plugin;
}

export function defineSink<Options extends object = object>(plugin: SinkPlugin<Options>): SinkPlugin<Options> {
  return plugin;
}
