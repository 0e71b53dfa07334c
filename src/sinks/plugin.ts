// Fits a user's sink to the interface of the built-in ones.

import { asFailure, type ErrorCode, failure } from '../errors/errors.js';
import { contextOf } from '../formats/plugin.js';
import { ownCopy } from '../kernel/copy.js';
import type { EncoderPlugin, SinkPlugin, SinkWriter } from '../render/plugins.js';
import { anObject, plainData } from '../schema/checks.js';
import { importExport } from '../schema/modules.js';
import { FramedSink } from './framed.js';
import type { Outlet } from './outlet.js';
import type { SinkContext, SinkType } from './sink.js';

export interface PluginSinkOptions {
  /** Plain data for the sink's `open`. */
  sinkOptions?: Record<string, unknown>;
}

function pluginOutlet(url: string, { sinkOptions }: PluginSinkOptions, { plan, encoder, atomic }: SinkContext): Outlet {
  let writer: SinkWriter | undefined;
  let isAborted = false;
  async function guarded(code: ErrorCode, call: () => unknown): Promise<undefined> {
    try {
      await call();
    } catch (error) {
      throw asFailure(error, code, `The sink ${url} failed`);
    }
  }

  return {
    async open() {
      const loaded = await importExport(url);
      const isEncodersOwn = url === plan.encoder;
      const plugin = (isEncodersOwn ? (loaded as EncoderPlugin).sink : loaded) as SinkPlugin | undefined;
      if (typeof plugin?.open !== 'function') {
        throw failure('option', `${url} is no sink. Its default export must come from defineSink.`);
      }
      const context = { ...contextOf(plan, encoder.typeMap?.(plan.options)), atomic };
      await guarded('sink.create', async () => {
        writer = await plugin.open(isEncodersOwn ? context : { ...context, options: sinkOptions ?? {} });
        if (isAborted) await writer.abort?.();
      });
    },
    write: (bytes) => guarded('sink.write', () => (writer as SinkWriter).write(ownCopy(bytes))),
    flush: () => guarded('sink.write', () => writer?.flush?.()),
    end: async () => {},
    async commit(): Promise<undefined> {
      await guarded('sink.write', () => writer?.close?.());
      writer = undefined;
    },
    abort() {
      isAborted = true;
      return guarded('sink.write', () => writer?.abort?.());
    },
  };
}

export function pluginSink(url: string): SinkType<PluginSinkOptions, PluginSinkOptions> {
  return {
    options: {
      sinkOptions: { ...plainData, accepts: (value) => anObject.accepts(value) && plainData.accepts(value) },
    },
    resolve: ({ sinkOptions }) => ({ target: { sinkOptions }, place: 'plugins' }),
    create: (target, context) => new FramedSink(context, () => pluginOutlet(url, target, context)),
  };
}
