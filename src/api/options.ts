// The types of the options. `settings.ts` checks the same at run time.

import type { Encoders } from '../formats/registry.js';
import type { RunOptions } from '../pipeline/settings.js';
import type { Encoder } from '../render/encoder.js';
import type { StepOptions } from '../schema/choices.js';
import type { FieldOptions } from '../schema/field-options.js';
import type { ArrayOptions } from '../sinks/array.js';
import type { PluginSinkOptions } from '../sinks/plugin.js';
import type { StreamOptions } from '../sinks/stream.js';
import type { TableOptions } from '../sinks/table/index.js';

type PluginName = `+${string}` | URL;

type SinkOptions =
  | ({ sink?: 'stream' } & StreamOptions)
  | ({ sink: 'array' } & ArrayOptions)
  | { sink: 'null' }
  | ({ sink: PluginName } & PluginSinkOptions);

type Without<Options, Names extends PropertyKey> = Options extends unknown ? Omit<Options, Names> : never;

type FormatName = Exclude<keyof Encoders, 'dbi' | 'array' | 'null'>;
type OptionsOf<Name extends FormatName> = Encoders[Name] extends Encoder<infer Own, infer _Settled> ? Own : never;
/** A format's own option takes the place of a sink's, as Parquet's `compress` does. */
type FormatWith<Name extends FormatName, Sink> = OptionsOf<Name> & Without<Sink, keyof OptionsOf<Name>>;

type NamedFormat = {
  [Name in FormatName]: { encode: Name extends 'json' ? Name | 'jsonl' : Name } & FormatWith<Name, SinkOptions>;
}[FormatName];

/** A format that is chosen at run time takes the options that all share. */
type AnyFormat = { encode: FormatName | 'jsonl' } & SinkOptions;

/** The output's extension says the format. */
type ImpliedFormat = { encode?: undefined; output: string | URL } & (
  | { [Name in FormatName]: FormatWith<Name, StreamOptions> }[FormatName]
  | Omit<TableOptions, 'dsn'>
);

type PluginOutput = { encode: PluginName; [option: string]: unknown } & SinkOptions;

type OutputOptions =
  | AnyFormat
  | NamedFormat
  | ImpliedFormat
  | ({ encode: 'array'; sink?: 'array' } & ArrayOptions)
  | ({ encode: 'dbi' } & TableOptions)
  | { encode: 'null' }
  | PluginOutput;

/** Any name is a field of it, and a function format may take any type. */
export type UnknownRow = Record<string, never>;

/** The options that name fields. */
type Naming<Row> = Omit<FieldOptions<Row>, 'flatten'> & StepOptions<Row>;

type Unopened = Date | Uint8Array | readonly unknown[] | ReadonlySet<unknown> | ((...values: never) => unknown);

interface Path<Name extends string = string, Value = unknown> {
  name: Name;
  value: Value;
}

/** Each field that `flatten` can make. Past three levels, any path is taken. */
type PathsIn<Value, Prefix extends string = '', Levels extends unknown[] = []> = Value extends Unopened
  ? never
  : Value extends object
    ? Levels['length'] extends 3
      ? Path<`${Prefix}${string}`>
      : {
          [Key in keyof Value & string]-?:
            | Path<`${Prefix}${Key}`, Value[Key]>
            | PathsIn<Value[Key], `${Prefix}${Key}.`, [...Levels, Key]>;
        }[keyof Value & string]
    : never;

type RecordOf<Paths> = { [Each in Paths as (Each & Path)['name']]: (Each & Path)['value'] };

/** Names are checked against what `flatten` makes of a record. With another separator, any name is taken. */
type Flattening<Row> =
  | ({ flatten: { separator: string; depth?: number } } & Naming<UnknownRow>)
  | ({ flatten: boolean | { separator?: undefined; depth?: number } } & Naming<RecordOf<PathsIn<Row>>>)
  | ({ flatten?: undefined } & Naming<Row>);

interface MapModule {
  module: string | URL;
  export?: string;
}

export interface SelectOptions<Row = Record<string, unknown>, Mapped = object> {
  /** Gives the record to write, or nothing to drop it. A module's export runs in the pool, and several in turn. */
  map?: ((record: Row) => Mapped | object | null | undefined) | MapModule | readonly MapModule[];
  /** Stop after this many records have passed `map`, and close the source. */
  limit?: number;
}

/** The compiler explains a mistake by the last choice that comes close, so the plain one is last. */
type Shaping<Row, Mapped> = Pick<SelectOptions, 'limit'> &
  (
    | (Required<Pick<SelectOptions<Row, Mapped>, 'map'>> & Flattening<NoInfer<Mapped>>)
    | ({ map?: undefined } & Flattening<Row>)
  );

/** `Mapped` is what `map` returns. A plug-in may have an option of its own by a name such as `limit`. */
export type Options<Row = Record<string, unknown>, Mapped = UnknownRow> = RunOptions &
  ((Shaping<Row, Mapped> & OutputOptions) | (Omit<Naming<Row>, 'exclude'> & PluginOutput));
