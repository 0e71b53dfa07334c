// What a destination provides. Sinks know nothing of threads: all that they take and return is plain data.

import type { WarningCode } from '../errors/problems.js';
import type { WireError } from '../errors/wire.js';
import type { AnyEncoder } from '../formats/registry.js';
import type { Piece } from '../render/encoder.js';
import type { Checks } from '../schema/checks.js';
import type { ColumnRule, Plan } from '../schema/plan.js';
import type { WriterKind } from '../threads/pool.js';
import type { Undo } from '../threads/undo.js';

export type { Undo };

/** A record of a piece, by its index there, that a database did not store. */
export interface Refusal {
  index: number;
  message: string;
  cause: WireError;
  /** Only from `close`, where `index` counts every record that the sink was given. */
  payload?: unknown;
}

export interface Written {
  /** All that the sink has written so far. */
  bytes: number;
  /** Of all the bytes, once closed, if the context asks for it. */
  sha256?: string;
  /** Records that were skipped. */
  skipped?: Refusal[];
  /** Neither this record nor any after it was stored, so they can be tried again. */
  halt?: Refusal;
}

/** Calls come one at a time, except for `abort`. */
export interface Sink {
  /** A sink with typed columns says what they hold. */
  open(): Promise<ColumnRule[] | undefined>;
  write(piece: Piece): Promise<Written>;
  flush(): Promise<void>;
  close(): Promise<Written>;
  /** Undoes what is staged and frees everything. It lets a commit that has begun finish. */
  abort(): Promise<void>;
  /** For a stand-in: the export will make no more calls, and waits for no more answers. */
  release?(): void;
}

export type SinkEvent =
  | { type: 'staged'; undo: Undo }
  | { type: 'trace'; sql: string }
  | { type: 'warning'; code: WarningCode; message: string; field?: string }
  | { type: 'broken'; error: WireError };

export interface SinkContext {
  plan: Plan;
  encoder: AnyEncoder;
  atomic: boolean;
  hashes?: boolean;
  emit(event: SinkEvent): void;
}

/**
 * Where a sink runs. `caller` is for objects that cannot leave their thread. `files` may run on either; the others
 * get writer threads of their own, where blocking or exiting harms no other kind.
 */
export type Place = 'caller' | WriterKind;

export interface Destination<Target = unknown> {
  /** Plain data, unless the place is `caller`. */
  target: Target;
  place: Place;
  /** A name in the registry of compressions. */
  compression?: string;
  /** The records in each part, where the output is split. */
  partRecords?: number;
  /** The records in each transaction, where those are not atomic. */
  transactionRecords?: number;
  /** Under `atomic`, how many pieces it may be given before it has answered for the first. */
  writesAhead?: number;
  /** Called if the export fails before its sink is made. */
  abandon?(): void;
}

export interface SinkType<Options = object, Target = unknown> {
  options: Checks<Options>;
  /** Checks the options against each other, on the calling thread. */
  resolve(options: Options, about: { isWholeFile: boolean; encoder: AnyEncoder }): Destination<Target>;
  create(target: Target, context: SinkContext): Sink;
}
