// A stand-in for a sink that lives on a writer thread.
import { toWire } from '../errors/wire.js';
import type { Piece } from '../render/encoder.js';
import type { ThreadPool, WriterKind } from '../threads/pool.js';
import type { SinkSpec } from './registry.js';
import type { Sink, SinkContext, SinkEvent } from './sink.js';

export type SinkCall =
  { method: 'open'; spec: SinkSpec } | { method: 'write'; piece: Piece } | { method: 'flush' | 'close' | 'abort' };

export function hostedSink(pool: ThreadPool, place: WriterKind, spec: SinkSpec, emit: SinkContext['emit']): Sink {
  const { call, release } = pool.writer(place).open<SinkCall, SinkEvent>({
    mayRunSqlite: place === 'databases',
    onEvent: emit,
    onDeath: (error) => emit({ type: 'broken', error: toWire(error) }),
  });
  return {
    open: () => call({ method: 'open', spec }),
    write: (piece) => call({ method: 'write', piece }),
    flush: () => call({ method: 'flush' }),
    close: () => call({ method: 'close' }),
    abort: () => call({ method: 'abort' }),
    release,
  };
}
