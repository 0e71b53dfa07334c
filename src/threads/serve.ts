// The far end of a `RemoteThread`.
import { type MessagePort, parentPort } from 'node:worker_threads';
import { toWire } from '../errors/wire.js';
import type { ParkRequest, Reply, Request } from './protocol.js';

export type Perform<Call, Event> = (channel: number, call: Call, emit: (event: Event) => void) => Promise<unknown>;

function park({ parked }: ParkRequest): void {
  Atomics.store(parked, 0, 1);
  Atomics.notify(parked, 0);
  Atomics.wait(parked, 0, 1);
}

export function serve<Call, Event>(perform: Perform<Call, Event>): void {
  const port = parentPort as MessagePort;
  const post = (reply: Reply<Event>): void => port.postMessage(reply);
  port.on('message', (message: Request<Call> | ParkRequest) => {
    if ('parked' in message) return park(message);
    const { channel, request, call } = message;
    perform(channel, call, (event) => post({ channel, event }))
      .then((result) => post({ request, result }))
      .catch((error: unknown) => post({ request, error: toWire(error) }));
  });
}
