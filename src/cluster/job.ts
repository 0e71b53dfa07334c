// Checks a job, and settles its schema once so that all its parts agree.
import { createHash } from 'node:crypto';
import { resolve } from 'node:path';
import { Sample } from '../batch/sample.js';
import { failure } from '../errors/errors.js';
import { checkNames } from '../pipeline/feed-source.js';
import type { Options } from '../pipeline/options.js';
import { RecordSerializer } from '../pipeline/serializer.js';
import { resolveSettings, type Settings } from '../pipeline/settings.js';
import { FILE_SAMPLE, RecordSource } from '../readers/source.js';
import { aName, anObject, checkOptions, checkValue } from '../schema/checks.js';
import { resolveModule } from '../schema/modules.js';
import { addEvidence, type Evidence } from '../schema/schema.js';
import { isPlainObject } from '../values/capture.js';
import type { FieldType } from '../values/value.js';
import { type Partition, type PartitionOption, recordsOf, resolvePartitions } from './partitions.js';

export interface Job {
  /** The usual options, as plain data, without those that say where the output goes. */
  options: Options;
  partitions: readonly PartitionOption[];
  /** Where the parts and the manifest go. Every worker must see it at this path. */
  directory: string;
  /** A file to join the parts into. */
  join?: string;
}

type Given = Record<string, unknown>;

export interface Definition {
  id: string;
  options: Given;
  partitions: Partition[];
  directory: string;
  join?: string;
}

export interface SettledJob extends Definition {
  evidence: [name: string, type: FieldType | null][];
}

const SET_BY_THE_CLUSTER = ['output', 'sink', 'append', 'splitRecords', 'end', 'atomic', 'createOutputDir', 'threads'];

function isJson(value: unknown): boolean {
  if (typeof value !== 'object' || value === null) {
    return ['string', 'boolean', 'undefined'].includes(typeof value) || value === null || Number.isFinite(value);
  }
  return (Array.isArray(value) || isPlainObject(value)) && Object.values(value).every(isJson);
}

function withResolvedModules(formats: unknown): unknown {
  if (!anObject.accepts(formats) || !isPlainObject(formats as object)) return formats;
  const resolved = (format: Given): unknown =>
    format?.module ? { ...format, module: resolveModule(format.module as string) } : format;
  return Object.fromEntries(
    Object.entries(formats as Record<string, Given>).map(([name, format]) => [name, resolved(format)]),
  );
}

function travellingOptions(given: Given): Given {
  const { encode, formatFields, formatTypes, types } = given;
  const isPlugin = encode instanceof URL || (typeof encode === 'string' && encode.startsWith('+'));
  const options = {
    ...given,
    encode: isPlugin ? `+${resolveModule(String(encode).replace(/^\+/, ''))}` : encode,
    types: types instanceof Map ? [...types] : types,
    formatFields: withResolvedModules(formatFields),
    formatTypes: withResolvedModules(formatTypes),
  };
  for (const [name, value] of Object.entries(options)) {
    if (value !== undefined && SET_BY_THE_CLUSTER.includes(name)) {
      throw failure(
        'option',
        `\`${name}\` does not apply to a cluster job, whose workers write parts into its directory. Remove it.`,
      );
    }
    if (!isJson(value)) {
      throw failure(
        'option',
        `\`${name}\` cannot travel to other machines. Use plain data; a format can be { module, export }.`,
      );
    }
  }
  return JSON.parse(JSON.stringify(options));
}

export function defineJob(job: Job): Definition {
  checkValue('job', job, anObject);
  checkOptions(job, {
    options: anObject,
    partitions: { expects: 'a list', accepts: Array.isArray },
    directory: aName,
    join: aName,
  });
  checkValue('directory', job.directory, aName);
  if (!job.partitions?.length) throw failure('option', 'A job needs at least one partition.');
  const gzips = /\.gz$/i.test(job.join ?? '');
  const options = travellingOptions({ ...(gzips ? { compress: 'gzip' } : {}), ...job.options });
  const { sinkName, encoderName } = resolveSettings(options, true);
  if (sinkName !== 'stream')
    throw failure('option', `A cluster job writes files, so \`encode\` cannot be ${encoderName}.`);
  if (job.join && encoderName === 'parquet') {
    throw failure(
      'option',
      'Parquet parts cannot be joined. Remove `join`: readers take a folder of parts as one table.',
    );
  }
  const partitions = job.partitions.flatMap(resolvePartitions);
  if (!isJson(partitions)) throw failure('option', "A partition's `argument` must be plain JSON data.");

  const definition = { options, partitions, directory: resolve(job.directory), join: job.join && resolve(job.join) };
  return {
    id: `job-${createHash('sha256').update(JSON.stringify(definition)).digest('hex').slice(0, 16)}`,
    ...definition,
  };
}

async function sampleOf(
  partition: Partition,
  size: number,
  { fields }: Settings,
): Promise<{ evidence: Evidence; seen: number }> {
  const source = await recordsOf(partition);
  if (source instanceof RecordSource) {
    // The workers give any warnings, when they read the same records.
    const reading = source.start(size, () => {});
    const seen = await reading.survey().finally(() => reading.close());
    return { evidence: reading.evidence, seen };
  }
  const sample = new Sample(fields, size);
  for await (const record of source) {
    sample.add(record);
    if (sample.isFull) break;
  }
  return { evidence: sample.evidence, seen: sample.records.length };
}

/** Takes the sample that one machine would, reading the partitions in order. */
export async function settleJob(definition: Definition): Promise<SettledJob> {
  const settings = resolveSettings(definition.options, true);
  const isFromModule = 'module' in definition.partitions[0];
  const evidence: Evidence = new Map();
  let left = settings.sample ?? (isFromModule ? 1 : FILE_SAMPLE);
  for (const partition of definition.partitions) {
    if (left <= 0) break;
    const sample = await sampleOf(partition, left, settings);
    for (const [name, type] of sample.evidence) addEvidence(evidence, name, type);
    left -= sample.seen;
  }
  if (!isFromModule) checkNames(settings.fields, { evidence, knowsAllColumns: false }, () => {});
  const job: SettledJob = { ...definition, evidence: Array.from(evidence, ([name, type]) => [name, type ?? null]) };
  // Making the plan checks the options against the fields, before any worker does.
  void RecordSerializer.exportOf(serializerFor(job, {})).schema.recipe;
  return job;
}

export function serializerFor(job: SettledJob, options: Given): RecordSerializer {
  const serializer = new RecordSerializer({ ...resolveSettings({ ...job.options, ...options }, true), hashes: true });
  RecordSerializer.exportOf(serializer).schema.settle(
    new Map(job.evidence.map(([name, type]) => [name, type ?? undefined])),
  );
  return serializer;
}
