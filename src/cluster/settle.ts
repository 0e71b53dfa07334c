// Settles a job's partitions and schema once, so that all its parts agree.

import { RecordSerializer } from '../api/serializer.js';
import { resolveSettings } from '../api/settings.js';
import type { Warning } from '../errors/problems.js';
import { startReading, surveySource } from '../feeds/survey.js';
import { encoders } from '../formats/registry.js';
import type { Export } from '../pipeline/export.js';
import type { Evidence, Observed } from '../schema/evidence.js';
import { partitionSource } from '../sources/partitions.js';
import { type Division, divide, sourcesOf } from './division.js';
import type { Definition } from './job.js';

type Given = Record<string, unknown>;

/**
 * Version 2 may hold spans, groups of files, `rejects` and precise types, which a worker that knows only version 1
 * would overlook. A job of version 1 is read as it is.
 */
export const JOB_VERSION = 2;

export type StoredEvidence = [name: string, observed: Observed | null][];

export interface SettledJob extends Omit<Definition, 'partitions'>, Division {
  version: number;
  evidence: StoredEvidence;
  /** Counts the times that it has started again. Only the parts of this round are its own. */
  round?: number;
  /** The warnings of the columns that it has widened. It tries that once. */
  retyped?: string[];
}

export function storedEvidence(evidence: Evidence): StoredEvidence {
  return Array.from(evidence, ([name, observed]) => [name, observed ?? null]);
}

export function evidenceOf(stored: StoredEvidence): Evidence {
  return new Map(stored.map(([name, observed]) => [name, observed ?? undefined])) as Evidence;
}

/** The warnings of a part's own records are left to its worker. */
const TOLD_AT_SUBMIT = ['skipped-file', 'undivided', 'unknown-field', 'retyped'];

/** Takes the sample that one machine would, reading the partitions in order. */
export async function settleJob(definition: Definition, onWarning: (warning: Warning) => void): Promise<SettledJob> {
  const settings = resolveSettings(
    {
      ...definition.options,
      threads: definition.options.sample === 'all' ? undefined : 0,
      onWarning: (warning: Warning) => TOLD_AT_SUBMIT.includes(warning.code) && onWarning(warning),
      onReject: definition.rejects && (() => {}),
    },
    true,
  );
  // As for any other objects, the first record settles the fields.
  if ('module' in definition.partitions[0]) settings.sample ??= 1;
  const target = RecordSerializer.exportOf(new RecordSerializer(settings));
  const division = await divide(definition, target.reporter.warn);
  const source = partitionSource(division.partitions.flatMap(sourcesOf));
  if (!target.start()) await target.refusal();
  const reading = startReading(target, source);
  try {
    await surveySource(target, source, reading);
  } finally {
    await reading.close();
    await target.abort();
  }
  // Making the plan checks the options against the fields, before any worker does.
  void target.schema.recipe;
  const evidence = storedEvidence(target.schema.evidence ?? new Map());
  return { version: JOB_VERSION, ...definition, ...division, evidence };
}

/** In version 1, gzip wraps each part whole, Parquet too. The rest of such a job's parts must match. */
export function isWrappedAfterwards({ version, options }: SettledJob): boolean {
  return version === 1 && options.compress === 'gzip' && encoders.get(options.encode as string)?.hasIndex === true;
}

export function serializerFor(job: SettledJob, running: Given): RecordSerializer {
  const options = { ...job.options, ...running, ...(isWrappedAfterwards(job) && { compress: undefined }) };
  const serializer = new RecordSerializer({ ...resolveSettings(options, true), hashes: true });
  RecordSerializer.exportOf(serializer).schema.settle(evidenceOf(job.evidence));
  return serializer;
}

export function exportFor(job: SettledJob, running: Given = {}): Export {
  return RecordSerializer.exportOf(serializerFor(job, running));
}
