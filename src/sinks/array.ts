import { failure } from '../errors/errors.js';
import { withoutNewline } from '../formats/plugin.js';
import type { Frame } from '../render/encoder.js';
import { outputNames } from '../schema/plan.js';
import type { SinkType } from './sink.js';

export interface ArrayOptions {
  /** The array to append to. By default a new one, at `serializer.output` and in the summary. */
  output?: unknown[];
}

export const array: SinkType<ArrayOptions, unknown[]> = {
  options: { output: { expects: 'an array', accepts: Array.isArray } },

  resolve({ output = [] }, { isWholeFile }) {
    if (isWholeFile)
      throw failure('option', 'This format is one whole file, so the array `sink` cannot list its records.');
    return { target: output, place: 'caller' };
  },

  create(output, { plan, encoder, atomic }) {
    const staged = atomic ? [] : output;
    let frame: Frame = {};
    let bytes = 0;
    let isEmpty = true;
    const add = (items: readonly unknown[]): void => {
      for (const item of items) {
        staged.push(item);
        if (typeof item === 'string' || item instanceof Uint8Array) bytes += Buffer.byteLength(item);
      }
    };

    return {
      async open() {
        frame = (await encoder.frame?.(plan)) ?? {};
        if (plan.encoder === 'array' && plan.columns.length > 0) add([outputNames(plan)]);
        add((frame.header ?? []).map(withoutNewline));
      },
      async write({ items = [] }) {
        isEmpty = false;
        add(items);
        return { bytes };
      },
      flush: async () => {},
      async close() {
        if (frame.footer) add([withoutNewline(frame.footer(isEmpty))]);
        if (atomic) for (const item of staged) output.push(item);
        return { bytes };
      },
      abort: async () => {},
    };
  },
};
