// Every message that passes between threads.
import type { Batch } from '../batch/batch.js';
import type { Piece } from '../encoding/encoder.js';
import type { Notice, Problem } from '../errors/problems.js';
import type { WireError } from '../errors/wire.js';
import type { TextRange } from '../readers/range.js';
import type { SinkSpec } from '../sinks/registry.js';
import type { SinkEvent } from '../sinks/sink.js';

export type Cargo = Batch | TextRange;
export type Span = [from: number, to: number];

export interface EncodeTask {
  /** The plan, serialized. Threads keep what they compile from it under this key. */
  plan: string;
  cargo: Cargo;
  /** Where the bytes go if they fit. */
  output: SharedArrayBuffer;
  /** Rows to encode as separate pieces. By default, all as one. */
  spans?: Span[];
}

export interface Encoded {
  rows: number;
  pieces: Piece[];
  /** In order. None follows one that stops the export. */
  problems: Problem[];
  notices: Notice[];
}

export type Outcome<Result> = { result: Result } | { error: WireError };

export type SinkCall =
  { method: 'open'; spec: SinkSpec } | { method: 'write'; piece: Piece } | { method: 'flush' | 'close' | 'abort' };

export type WriterRequest = SinkCall & { sink: number; request: number };
/** Asks the thread to set the flag and do no more. */
export type ParkRequest = { parked: Int32Array };
export type WriterMessage = ({ request: number } & Outcome<unknown>) | { sink: number; event: SinkEvent };
