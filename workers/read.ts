// The entry point of a reader thread: it holds inputs, and makes the calls that their exports ask for.
import { InputHost } from '../src/sources/host.js';
import type { InputCall, InputEvent } from '../src/sources/hosted.js';
import { serve } from '../src/threads/serve.js';

const hosts = new Map<number, InputHost>();

serve<InputCall, InputEvent>(async (channel, call, emit) => {
  if (call.method === 'open') hosts.set(channel, new InputHost(emit));
  const host = hosts.get(channel);
  if (call.method === 'close') hosts.delete(channel);
  return host?.perform(call);
});
