import { FramedSink } from './framed.js';
import type { SinkType } from './sink.js';

const doNothing = async (): Promise<undefined> => undefined;

/** Counts the bytes and discards them. */
export const nowhere: SinkType = {
  options: {},
  resolve: () => ({ target: undefined, place: 'caller' }),
  create: (_target, context) =>
    new FramedSink(context, () => ({ open: doNothing, write: doNothing, end: doNothing, abort: doNothing })),
};
