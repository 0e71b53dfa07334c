// Checks an export's options, and resolves them to what it runs on.

import { failure } from '../errors/errors.js';
import { nearest } from '../errors/wording.js';
import { pluginEncoder } from '../formats/plugin.js';
import { type AnyEncoder, encoders } from '../formats/registry.js';
import type { RunOptions, Settings } from '../pipeline/settings.js';
import {
  aBoolean,
  aFunction,
  anInteger,
  anObject,
  type Check,
  type Checks,
  checkOptions,
  either,
  pick,
  plainData,
} from '../schema/checks.js';
import type { StepOptions } from '../schema/choices.js';
import { A_CHOICE } from '../schema/choices.js';
import { aModuleExport, FIELD_CHECKS, fieldSettings } from '../schema/field-options.js';
import { requireExport, resolveModule } from '../schema/modules.js';
import { sinks, sinkTypeOf } from '../sinks/registry.js';
import type { MapStep } from '../sources/map.js';
import { THREAD_COUNT, ThreadPool } from '../threads/pool.js';
import type { SelectOptions } from './options.js';

type Given = Record<string, unknown>;

const FIXED_COLUMN_SAMPLE = 10_000;
const STEP_CHECKS: Checks<StepOptions<unknown>> = { nullify: A_CHOICE, numify: A_CHOICE, stringify: A_CHOICE };
const MODULE_EXPORTS: Check = {
  expects: 'a list of those',
  accepts: (value) => Array.isArray(value) && value.length > 0 && value.every(aModuleExport.accepts),
};
const SELECT_CHECKS: Checks<SelectOptions> = {
  map: either(aFunction, aModuleExport, MODULE_EXPORTS),
  limit: anInteger(0),
};
/** A plug-in's own option by one of these names is the plug-in's alone. */
const LEFT_TO_PLUGINS = [
  'map',
  'limit',
  'flatten',
  'exclude',
  'precise',
  'parseTimes',
  'formatTimes',
  'timeZone',
  'invalidTimes',
];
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

/** What other libraries call these options. */
const OTHER_NAMES = new Map(
  Object.entries({ columns: 'fields', separator: 'delimiter', sheetName: 'sheet', filter: 'map' }),
);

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

/** For an option that exists, but by another name, or not with this encoder and sink. */
function explainMisplaced(name: string): string | undefined {
  if (OTHER_NAMES.has(name)) return `There is no option "${name}". Did you mean \`${OTHER_NAMES.get(name)}\`?`;
  const owners = (parts: object, noun: string): string[] =>
    Object.entries(parts).flatMap(([part, { options }]) =>
      Object.hasOwn(options, name) ? [`the ${part} ${noun}`] : [],
    );
  const found = [...owners(Object.fromEntries(encoders), 'encoder'), ...owners(sinks, 'sink')].map((owner) =>
    owner.replace('table sink', 'dbi encoder'),
  );
  return found.length > 0 ? `\`${name}\` applies only to ${[...new Set(found)].join(' and ')}. Remove it.` : undefined;
}

function mapStepOf(map: SelectOptions['map']): MapStep | undefined {
  if (typeof map !== 'object') return map as MapStep | undefined;
  return [map].flat().map((step) => ({ url: resolveModule(step.module), name: step.export ?? 'default' }));
}

export function resolveSettings(given: unknown, isAtomicByDefault: boolean): Settings {
  if (!anObject.accepts(given)) throw failure('option', "The options must be an object, such as { encode: 'json' }.");
  const options = given as Given;
  const encoderName = resolveName('encode', options.encode, [...encoders.keys()]);
  const encoder = encoders.get(encoderName) ?? pluginEncoder(requireExport(encoderName), encoderName);
  const sinkName = sinkNameFor(options, encoder);
  const sinkType = sinkTypeOf(sinkName);

  const named = { encode: { ...plainData, accepts: () => true }, sink: { ...plainData, accepts: () => true } };
  const isGeneral = ([name]: [string, unknown]): boolean =>
    !(LEFT_TO_PLUGINS.includes(name) && name in encoder.options);
  const generalChecks = Object.fromEntries(
    Object.entries({ ...FIELD_CHECKS, ...SELECT_CHECKS, ...STEP_CHECKS, ...RUN_CHECKS }).filter(isGeneral),
  );
  checkOptions(options, { ...sinkType.options, ...encoder.options, ...named, ...generalChecks }, explainMisplaced);
  const general: Given = pick(options, generalChecks);
  const { map, limit }: SelectOptions = general;
  if (options.pool && options.threads !== undefined) throw failure('option', 'Give `pool` or `threads`, not both.');

  const ownOptions = pick(options, encoder.options);
  const encoderOptions = encoder.settle?.(ownOptions) ?? ownOptions;
  const isWholeFile = encoder.isWholeFile?.(encoderOptions) ?? false;
  const destination = sinkType.resolve(pick(options, sinkType.options), { isWholeFile, encoder });
  const run: Omit<RunOptions, 'pool'> = pick(options, RUN_CHECKS);
  const atomic = run.atomic ?? isAtomicByDefault;
  const transactionRecords = atomic ? undefined : destination.transactionRecords;
  const defaultSample = encoder.fixedColumns || encoder.measure ? FIXED_COLUMN_SAMPLE : undefined;
  const samplesAll = options.sample === 'all';
  const { dbTrace } = options;

  return {
    ...run,
    encoderName,
    encoder,
    encoderOptions,
    sinkName,
    destination,
    fields: fieldSettings(general),
    steps: pick(options, STEP_CHECKS),
    map: mapStepOf(map),
    limit,
    sample: samplesAll
      ? Infinity
      : transactionRecords === 1
        ? 1
        : ((options.sample as number | undefined) ?? defaultSample),
    samplesAll,
    atomic,
    flushInterval: encoder.hasIndex ? Infinity : (run.flushInterval ?? 1000),
    transactionRecords,
    onTrace: (statement) =>
      typeof dbTrace === 'function' ? dbTrace(statement) : process.stderr.write(`${statement}\n`),
  };
}
