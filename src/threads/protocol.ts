// The envelopes of the messages that pass between threads.
import type { WireError } from '../errors/wire.js';

export type Outcome<Result> = { result: Result } | { error: WireError };

/** A call to one of the objects that a thread holds. */
export interface Request<Call> {
  channel: number;
  request: number;
  call: Call;
}

/** Asks the thread to set the flag and do no more. */
export interface ParkRequest {
  parked: Int32Array;
}

export type Reply<Event> = ({ request: number } & Outcome<unknown>) | { channel: number; event: Event };
