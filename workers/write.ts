// The entry point of a writer thread: it holds sinks, and makes the calls that their exports ask for.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { toWire } from '../src/errors/wire.js';
import type { ParkRequest, WriterMessage, WriterRequest } from '../src/pipeline/protocol.js';
import { createSink } from '../src/sinks/registry.js';
import type { Sink } from '../src/sinks/sink.js';

const port = parentPort as MessagePort;
const sinks = new Map<number, Promise<Sink>>();
const post = (message: WriterMessage): void => port.postMessage(message);

async function perform(call: WriterRequest): Promise<unknown> {
  if (call.method === 'open')
    sinks.set(
      call.sink,
      createSink(call.spec, (event) => post({ sink: call.sink, event })),
    );
  const sink = sinks.get(call.sink);
  if (call.method === 'abort') sinks.delete(call.sink);
  const result = call.method === 'write' ? await (await sink)?.write(call.piece) : await (await sink)?.[call.method]();
  if (call.method === 'close') sinks.delete(call.sink);
  return result;
}

function park({ parked }: ParkRequest): void {
  Atomics.store(parked, 0, 1);
  Atomics.notify(parked, 0);
  Atomics.wait(parked, 0, 1);
}

port.on('message', (call: WriterRequest | ParkRequest) => {
  if ('parked' in call) return park(call);
  perform(call).then(
    (result) => post({ request: call.request, result }),
    (error: unknown) => post({ request: call.request, error: toWire(error) }),
  );
});
