// The entry point of a writer thread: it holds sinks, and makes the calls that their exports ask for.
import type { SinkCall } from '../src/sinks/hosted.js';
import { createSink } from '../src/sinks/registry.js';
import type { Sink, SinkEvent } from '../src/sinks/sink.js';
import { serve } from '../src/threads/serve.js';

const sinks = new Map<number, Promise<Sink>>();

serve<SinkCall, SinkEvent>(async (channel, call, emit) => {
  if (call.method === 'open') sinks.set(channel, createSink(call.spec, emit));
  const sink = sinks.get(channel);
  if (call.method === 'abort') sinks.delete(channel);
  const result = call.method === 'write' ? await (await sink)?.write(call.piece) : await (await sink)?.[call.method]();
  if (call.method === 'close') sinks.delete(channel);
  return result;
});
