// The types of the options. `settings.ts` checks the same at run time.
import type { encoders } from '../encoders/registry.js';
import type { Encoder } from '../encoding/encoder.js';
import type { SerializeError } from '../errors/errors.js';
import type { Warning } from '../errors/problems.js';
import type { FieldName, FieldOptions } from '../schema/field-options.js';
import type { ArrayOptions } from '../sinks/array.js';
import type { PluginSinkOptions } from '../sinks/plugin.js';
import type { StreamOptions } from '../sinks/stream.js';
import type { TableOptions } from '../sinks/table.js';
import type { FieldType } from '../values/value.js';
import type { Pool } from './pool.js';

export interface Progress {
  records: number;
  bytes: number;
}

export interface Summary extends Progress {
  rejected: number;
  /** The array of the array sink. */
  output?: unknown[];
}

/** What is known of an export's fields. What is not settled yet is `undefined`. */
export interface Schema<Row = Record<string, unknown>> {
  readonly fields: readonly FieldName<Row>[] | undefined;
  readonly types: Readonly<Partial<Record<FieldName<Row>, FieldType>>> | undefined;
  readonly outputFields: readonly string[] | undefined;
  /** By output name, after the encoder's type map. */
  readonly outputTypes: Readonly<Record<string, string>> | undefined;
  readonly numericFields: readonly FieldName<Row>[] | undefined;
  readonly stringFields: readonly FieldName<Row>[] | undefined;
  readonly booleanFields: readonly FieldName<Row>[] | undefined;
  readonly typeIndex: Readonly<Record<FieldType | 'numeric' | 'notString', readonly FieldName<Row>[]>> | undefined;
  readonly nullified: readonly FieldName<Row>[];
  readonly numified: readonly FieldName<Row>[];
  readonly stringified: readonly FieldName<Row>[];
  readonly hasFields: boolean;
  readonly hasTypes: boolean;
  readonly hasNullify: boolean;
}

/** `true` chooses all fields for `nullify`, the numeric ones for `numify`, and the string ones for `stringify`. */
export type FieldChoice<Row = Record<string, unknown>> =
  boolean | readonly FieldName<Row>[] | ((serializer: Schema<Row>) => readonly string[] | undefined);

export interface StepOptions<Row> {
  /** `''` becomes null. */
  nullify?: FieldChoice<Row>;
  /** Decimal text becomes a number. */
  numify?: FieldChoice<Row>;
  /** A value becomes its text. */
  stringify?: FieldChoice<Row>;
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

type PluginName = `+${string}` | URL;

type SinkOptions =
  | ({ sink?: 'stream' } & StreamOptions)
  | ({ sink: 'array' } & ArrayOptions)
  | { sink: 'null' }
  | ({ sink: PluginName } & PluginSinkOptions);

type Encoders = typeof encoders;
type FormatName = Exclude<keyof Encoders, 'dbi' | 'array' | 'null'>;
type OptionsOf<E> = E extends Encoder<infer Options, infer _Settled> ? Options : never;

type OutputOptions =
  | ({ [Name in FormatName]: { encode: Name } & OptionsOf<Encoders[Name]> }[FormatName] & SinkOptions)
  | ({ encode: 'array'; sink?: 'array' } & ArrayOptions)
  | ({ encode: 'dbi' } & TableOptions)
  | { encode: 'null' }
  | ({ encode: PluginName; [option: string]: unknown } & SinkOptions);

export type Options<Row = Record<string, unknown>> = FieldOptions<Row> & StepOptions<Row> & RunOptions & OutputOptions;
