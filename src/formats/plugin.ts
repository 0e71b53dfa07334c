// Fits a user's encoder to the interface of the built-in ones.

import { failure } from '../errors/errors.js';
import type { Bytes } from '../kernel/template.js';
import { type Encoder, NO_BYTES, toBytes } from '../render/encoder.js';
import type { EncoderPlugin, PluginContext } from '../render/plugins.js';
import { plainData } from '../schema/checks.js';
import { outputNames, type Plan } from '../schema/plan.js';
import { recordOf, wellFormed, withOneNull } from '../values/convert.js';
import type { FieldType } from '../values/value.js';

type Options = Record<string, unknown>;

export function contextOf(plan: Plan, typeMap: Partial<Record<FieldType, string>> = {}): PluginContext<Options> {
  const types = Object.fromEntries(plan.columns.map(({ outputName, type }) => [outputName, typeMap[type] ?? type]));
  return { fields: outputNames(plan), types, options: plan.options };
}

export function withoutNewline(line: Bytes): Bytes {
  return typeof line === 'string' ? line.replace(/\r?\n$|\r$/, '') : line;
}

export function pluginEncoder(loaded: unknown, url: string): Encoder<Options> {
  const plugin = loaded as EncoderPlugin;
  if (typeof plugin?.encode !== 'function') {
    throw failure('option', `${url} is no encoder. Its default export must come from defineEncoder.`);
  }
  const checked = (result: unknown): Bytes => {
    if (typeof result === 'string' || result instanceof Uint8Array) return result;
    throw failure(
      'worker',
      `The encoder ${url} must return a string or a Uint8Array, not a value of type ${typeof result}.`,
    );
  };

  return {
    options: Object.fromEntries(Object.keys(plugin.options ?? {}).map((name) => [name, plainData])),
    settle: (options) => ({ ...plugin.options, ...options }),
    typeMap: () => plugin.typeMap ?? {},
    sink: plugin.sink && url,

    create(plan) {
      const context = contextOf(plan, plugin.typeMap);
      return (pass) => {
        const rows: Bytes[] = [];
        const records = pass.eachRow(
          (value) => withOneNull(value, pass.warn),
          (values) => {
            const row = checked(plugin.encode(recordOf(context.fields, values), context));
            rows.push(typeof row === 'string' ? wellFormed(row, pass.warn) : new Uint8Array(row));
          },
        );
        if (plan.makesItems) return { records, bytes: NO_BYTES, items: rows.map(withoutNewline) };
        return { records, bytes: Buffer.concat(rows.map(toBytes)) };
      };
    },

    frame(plan) {
      const context = contextOf(plan, plugin.typeMap);
      return {
        header: plugin.header && [checked(plugin.header(context))],
        footer: plugin.footer && (() => checked(plugin.footer?.(context))),
      };
    },
  };
}
