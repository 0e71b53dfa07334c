// Checks an export's options, and resolves them to what it runs on.
import { pluginEncoder } from '../encoders/plugin.js';
import { type AnyEncoder, builtInEncoder, encoders } from '../encoders/registry.js';
import { failure } from '../errors/errors.js';
import { nearest } from '../errors/wording.js';
import {
  aBoolean,
  aFunction,
  aListOfStrings,
  anInteger,
  anObject,
  type Check,
  type Checks,
  checkOptions,
  either,
  pick,
  plainData,
} from '../schema/checks.js';
import { FIELD_CHECKS, type FieldSettings, fieldSettings } from '../schema/field-options.js';
import { requireExport, resolveModule } from '../schema/modules.js';
import { sinks, sinkTypeOf } from '../sinks/registry.js';
import type { Destination } from '../sinks/sink.js';
import type { RunOptions, StepOptions } from './options.js';
import { THREAD_COUNT, ThreadPool } from './pool.js';

type Given = Record<string, unknown>;

export interface Settings extends RunOptions {
  encoderName: string;
  encoder: AnyEncoder;
  encoderOptions: Given;
  sinkName: string;
  destination: Destination;
  fields: FieldSettings;
  steps: StepOptions<Given>;
  /** Absent where the source decides. */
  sample?: number;
  atomic: boolean;
  /** Whether to take the output's SHA-256 as it is written. */
  hashes?: boolean;
  flushInterval: number;
  pool?: ThreadPool;
  /** The records in each transaction, where a refused row can be tried again. */
  transactionRecords?: number;
  onTrace(statement: string): void;
}

export const A_CHOICE: Check = either(aBoolean, aListOfStrings, aFunction);

const FIXED_COLUMN_SAMPLE = 10_000;
const STEP_CHECKS: Checks<StepOptions<unknown>> = { nullify: A_CHOICE, numify: A_CHOICE, stringify: A_CHOICE };
const RUN_CHECKS: Checks<RunOptions> = {
  threads: THREAD_COUNT,
  pool: { expects: 'a pool from createPool', accepts: (value) => value instanceof ThreadPool },
  batchSize: anInteger(1),
  atomic: aBoolean,
  flushInterval: { expects: 'a number of ms', accepts: (value) => typeof value === 'number' && value >= 0 },
  signal: { expects: 'an AbortSignal', accepts: (value) => value instanceof AbortSignal },
  onProgress: aFunction,
  onWarning: aFunction,
  onReject: aFunction,
};

/** The built-in's name, or the URL of a plug-in. */
function resolveName(option: string, given: unknown, names: string[]): string {
  if (given instanceof URL) return resolveModule(given);
  if (typeof given === 'string' && given.startsWith('+')) return resolveModule(given.slice(1));
  if (names.includes(given as string)) return given as string;
  const match = typeof given === 'string' ? nearest(given, names) : undefined;
  const choices = `${names.join(', ')}, or + and a module's path`;
  throw failure('option', `\`${option}\` must be one of ${choices}.${match ? ` Did you mean ${match}?` : ''}`);
}

function sinkNameFor(options: Given, { sink: own }: AnyEncoder): string {
  if (options.sink === undefined || (options.sink === 'array' && own === 'array')) return own ?? 'stream';
  if (own === undefined) return resolveName('sink', options.sink, ['stream', 'array', 'null']);
  throw failure('option', `The ${options.encode} encoder brings its own sink. Remove \`sink\`.`);
}

/** For an option that exists, but not with this encoder and sink. */
function explainMisplaced(name: string): string | undefined {
  const owners = (parts: object, noun: string): string[] =>
    Object.entries(parts).flatMap(([part, { options }]) =>
      Object.hasOwn(options, name) ? [`the ${part} ${noun}`] : [],
    );
  const found = [...owners(encoders, 'encoder'), ...owners(sinks, 'sink')].map((owner) =>
    owner.replace('table sink', 'dbi encoder'),
  );
  return found.length > 0 ? `\`${name}\` applies only to ${[...new Set(found)].join(' and ')}. Remove it.` : undefined;
}

export function resolveSettings(given: unknown, isAtomicByDefault: boolean): Settings {
  if (!anObject.accepts(given)) throw failure('option', "The options must be an object, such as { encode: 'json' }.");
  const options = given as Given;
  const encoderName = resolveName('encode', options.encode, Object.keys(encoders));
  const encoder = builtInEncoder(encoderName) ?? pluginEncoder(requireExport(encoderName), encoderName);
  const sinkName = sinkNameFor(options, encoder);
  const sinkType = sinkTypeOf(sinkName);

  const named = { encode: { ...plainData, accepts: () => true }, sink: { ...plainData, accepts: () => true } };
  const checks = { ...sinkType.options, ...encoder.options, ...named, ...FIELD_CHECKS, ...STEP_CHECKS, ...RUN_CHECKS };
  checkOptions(options, checks, explainMisplaced);
  if (options.pool && options.threads !== undefined) throw failure('option', 'Give `pool` or `threads`, not both.');

  const ownOptions = pick(options, encoder.options);
  const encoderOptions = encoder.settle?.(ownOptions) ?? ownOptions;
  const isWholeFile = encoder.isWholeFile?.(encoderOptions) ?? false;
  const destination = sinkType.resolve(pick(options, sinkType.options), { isWholeFile });
  const run: Omit<RunOptions, 'pool'> = pick(options, RUN_CHECKS);
  const atomic = run.atomic ?? isAtomicByDefault;
  const transactionRecords = atomic ? undefined : destination.transactionRecords;
  const defaultSample = encoder.fixedColumns ? FIXED_COLUMN_SAMPLE : undefined;
  const { dbTrace } = options;

  return {
    ...run,
    encoderName,
    encoder,
    encoderOptions,
    sinkName,
    destination,
    fields: fieldSettings(options),
    steps: pick(options, STEP_CHECKS),
    sample: transactionRecords === 1 ? 1 : ((options.sample as number | undefined) ?? defaultSample),
    atomic,
    // Parquet cannot be read before its footer, so sending it early would only make its row groups small.
    flushInterval: encoderName === 'parquet' ? Infinity : (run.flushInterval ?? 1000),
    transactionRecords,
    onTrace: (statement) =>
      typeof dbTrace === 'function' ? dbTrace(statement) : process.stderr.write(`${statement}\n`),
  };
}
