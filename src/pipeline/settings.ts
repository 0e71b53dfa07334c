// What an export runs on, and what it gives back.
import type { SerializeError } from '../errors/errors.js';
import type { Warning } from '../errors/problems.js';
import type { AnyEncoder } from '../formats/registry.js';
import type { StepOptions } from '../schema/choices.js';
import type { FieldSettings } from '../schema/field-options.js';
import type { Destination } from '../sinks/sink.js';
import type { MapStep } from '../sources/map.js';
import type { Pool, ThreadPool } from '../threads/pool.js';

export interface Progress {
  records: number;
  bytes: number;
}

export interface Summary extends Progress {
  rejected: number;
  /** The array of the array sink. */
  output?: unknown[];
}

export interface RunOptions {
  /** 0 runs on the calling thread. By default, threads start once a job proves large. */
  threads?: number;
  pool?: Pool;
  /** Records per batch. */
  batchSize?: number;
  /** All or nothing. On by default for `serialize`. */
  atomic?: boolean;
  /** A partial batch goes out after this many ms. */
  flushInterval?: number;
  signal?: AbortSignal;
  onProgress?: (progress: Progress) => void;
  onWarning?: (warning: Warning) => void;
  /** Skips a record that cannot be written. Without it, the first such record fails the export. */
  onReject?: (error: SerializeError) => unknown;
}

export interface Settings extends RunOptions {
  encoderName: string;
  encoder: AnyEncoder;
  encoderOptions: Record<string, unknown>;
  sinkName: string;
  destination: Destination;
  fields: FieldSettings;
  steps: StepOptions<Record<string, unknown>>;
  /** Absent where the source decides. */
  sample?: number;
  /** Fields and types come from a pass over the whole source, where it allows one. */
  samplesAll: boolean;
  map?: MapStep;
  limit?: number;
  atomic: boolean;
  /** Whether to take the output's SHA-256 as it is written. */
  hashes?: boolean;
  flushInterval: number;
  pool?: ThreadPool;
  /** The records in each transaction, where a refused row can be tried again. */
  transactionRecords?: number;
  onTrace: (statement: string) => unknown;
}
