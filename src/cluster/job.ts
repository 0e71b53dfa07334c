// Checks a job, and gives it its id.
import { createHash } from 'node:crypto';
import type { Options } from '../api/options.js';
import { resolveSettings } from '../api/settings.js';
import { compressionOfPath } from '../compression/registry.js';
import { failure } from '../errors/errors.js';
import { encoderNameOf } from '../formats/registry.js';
import type { Settings } from '../pipeline/settings.js';
import { aBoolean, aName, anInteger, anObject, checkOptions, checkValue, either, oneOf } from '../schema/checks.js';
import { resolveModule } from '../schema/modules.js';
import { absolutePath } from '../schema/paths.js';
import { type Partition, type PartitionOption, resolvePartitions } from '../sources/partitions.js';
import { isPlainObject } from '../values/capture.js';

export interface Job {
  /** The usual options, as plain data, without those that say where the output goes. */
  options: Options;
  partitions: readonly PartitionOption[];
  /** Divides the files among about this many partitions. `auto` goes by their size. */
  partitionCount?: number | 'auto';
  /** Where the parts and the manifest go. Every worker must see it at this path. */
  directory: string;
  /** A file to join the parts into. */
  join?: string;
  /** Sets bad records aside, in a log for each part. With a path, those logs are also joined into that file. */
  rejects?: boolean | string;
}

type Given = Record<string, unknown>;

export interface Definition {
  id: string;
  options: Given;
  partitions: Partition[];
  partitionCount?: number | 'auto';
  directory: string;
  join?: string;
  rejects?: true | string;
}

const MAX_PARTITIONS = 99_999;
const SET_BY_THE_CLUSTER = ['output', 'sink', 'append', 'splitRecords', 'end', 'atomic', 'createOutputDir', 'threads'];

function isJson(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) {
    return ['string', 'boolean', 'undefined'].includes(typeof value) || value === null || Number.isFinite(value);
  }
  return (Array.isArray(value) || isPlainObject(value)) && Object.values(value).every(isJson);
}

function withResolvedModule(given: unknown): unknown {
  const module = (given as Given | undefined)?.module as string | undefined;
  return module ? { ...(given as Given), module: resolveModule(module) } : given;
}

function withResolvedModules(formats: unknown): unknown {
  if (!anObject.accepts(formats) || !isPlainObject(formats as object)) return formats;
  return Object.fromEntries(
    Object.entries(formats as Given).map(([name, format]) => [name, withResolvedModule(format)]),
  );
}

/** The keys keep their order, on which the job's id depends. */
function travellingOptions(given: Given): Given {
  const { encode, formatFields, formatTypes, types, map } = given;
  const isPlugin = encode instanceof URL || (typeof encode === 'string' && encode.startsWith('+'));
  const options = {
    ...given,
    encode: isPlugin ? `+${resolveModule(String(encode).replace(/^\+/, ''))}` : encoderNameOf(encode),
    types: types instanceof Map ? [...types] : types,
    formatFields: withResolvedModules(formatFields),
    formatTypes: withResolvedModules(formatTypes),
    map: Array.isArray(map) ? map.map(withResolvedModule) : withResolvedModule(map),
  };
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && SET_BY_THE_CLUSTER.includes(name)) {
      throw failure(
        'option',
        `\`${name}\` does not apply to a cluster job, whose workers write parts into its directory. Remove it.`,
      );
    }
    if (!isJson(value)) {
      const advice =
        name === 'onReject' ? "Set the job's `rejects`" : 'Use plain data; a format or a map can be { module, export }';
      throw failure('option', `\`${name}\` cannot travel to other machines. ${advice}.`);
    }
  }
  return JSON.parse(JSON.stringify(options));
}

function checkCanRunInParts(
  { sinkName, encoderName, encoder }: Settings,
  options: Given,
  join: string | undefined,
): void {
  if (sinkName !== 'stream')
    throw failure('option', `A cluster job writes files, so \`encode\` cannot be ${encoderName}.`);
  if (join && (encoder.hasIndex || encoder.measure)) {
    throw failure(
      'option',
      `Parts in ${encoderName} cannot be joined, since each is laid out as a whole. Remove \`join\`, and use the parts.`,
    );
  }
  if (options.limit !== undefined && !Object.hasOwn(encoder.options, 'limit')) {
    throw failure(
      'option',
      '`limit` does not apply to a cluster job, whose partitions do not wait for each other. Remove it.',
    );
  }
}

export function defineJob(job: Job): Definition {
  checkValue('job', job, anObject);
  checkOptions(job, {
    options: anObject,
    partitions: { expects: 'a list', accepts: Array.isArray },
    partitionCount: either(anInteger(1, MAX_PARTITIONS), oneOf('auto')),
    directory: aName,
    join: aName,
    rejects: either(aBoolean, aName),
  });
  checkValue('directory', job.directory, aName);
  if (!job.partitions?.length) throw failure('option', 'A job needs at least one partition.');
  const compress = compressionOfPath(job.join ?? '');
  const options = travellingOptions({ ...(compress ? { compress } : {}), ...job.options });
  checkCanRunInParts(resolveSettings(options, true), options, job.join);
  const partitions = job.partitions.flatMap((option) => resolvePartitions(option));
  if (!isJson(partitions))
    throw failure('option', "A partition's `argument` and `parameters` must be plain JSON data.");

  const { partitionCount } = job;
  const definition = {
    options,
    partitions,
    directory: absolutePath('`directory`', job.directory),
    join: job.join && absolutePath('`join`', job.join),
    rejects: typeof job.rejects === 'string' ? absolutePath('`rejects`', job.rejects) : job.rejects || undefined,
    // What rowmill chooses is no part of what the job is, so a directory made without that choice is still this job's.
    partitionCount: partitionCount === 'auto' ? undefined : partitionCount,
  };
  const id = `job-${createHash('sha256').update(JSON.stringify(definition)).digest('hex').slice(0, 16)}`;
  return { id, ...definition, partitionCount };
}
