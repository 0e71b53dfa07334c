import { loadEncoder } from '../formats/registry.js';
import type { Plan } from '../schema/plan.js';
import { array } from './array.js';
import { nowhere } from './null.js';
import { pluginSink } from './plugin.js';
import type { Sink, SinkContext, SinkType } from './sink.js';
import { stream } from './stream.js';
import { table } from './table/index.js';

/** `table` is not for the `sink` option: the dbi encoder brings it along. */
export const sinks = { stream, array, null: nowhere, table };

export type AnySinkType = SinkType<Record<string, unknown>>;

/** All that a thread needs to make a sink. */
export interface SinkSpec {
  /** A name in the registry, or the URL of a plug-in. */
  name: string;
  target: unknown;
  plan: Plan;
  atomic: boolean;
  hashes?: boolean;
}

export function sinkTypeOf(nameOrUrl: string): AnySinkType {
  const type = Object.hasOwn(sinks, nameOrUrl) ? sinks[nameOrUrl as keyof typeof sinks] : pluginSink(nameOrUrl);
  return type as unknown as AnySinkType;
}

export async function createSink({ name, target, ...context }: SinkSpec, emit: SinkContext['emit']): Promise<Sink> {
  return sinkTypeOf(name).create(target, { ...context, emit, encoder: await loadEncoder(context.plan.encoder) });
}
