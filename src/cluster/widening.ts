// A value after the sample may not fit a column that rowmill chose. One machine then finds wider types, and starts
// again, once. In a job, each partition that meets such a value notes what it holds, and the last step starts again.
import { warningFor } from '../errors/problems.js';
import { evidenceOfAll } from '../feeds/survey.js';
import { addEvidence } from '../schema/evidence.js';
import type { RecordSource } from '../sources/source.js';
import type { JobDirectory } from './directory.js';
import { evidenceOf, exportFor, type SettledJob, type StoredEvidence, storedEvidence } from './settle.js';

/** A job of version 1 keeps the types that it began with. */
export async function mayWiden(job: SettledJob, source: RecordSource): Promise<boolean> {
  return job.version > 1 && !job.retyped && job.options.sample !== 'all' && source.canBeReadTwice();
}

export async function evidenceOfWhole(
  job: SettledJob,
  source: RecordSource,
  threads?: number,
): Promise<StoredEvidence> {
  const target = exportFor(job, { threads, onReject: job.rejects && (() => {}) });
  if (!target.start()) await target.refusal();
  return storedEvidence(await evidenceOfAll(target, source, false).finally(() => target.abort()));
}

/** The job with types that hold what its partitions have noted, if any has. Its parts are void if the types change. */
export async function widened(job: SettledJob, directory: JobDirectory): Promise<SettledJob | undefined> {
  const notes = job.retyped ? [] : await directory.readEvidence();
  if (notes.length === 0) return undefined;
  const evidence = evidenceOf(job.evidence);
  for (const [name, observed] of notes.flat())
    if (evidence.has(name)) addEvidence(evidence, name, observed ?? undefined);
  const wider = { ...job, evidence: storedEvidence(evidence) };
  const changes = exportFor(wider).schema.retypedSince(exportFor(job).schema);
  const retyped = changes.map(({ field, message }) => warningFor('retyped', message, { field }).message);
  return retyped.length > 0 ? { ...wider, retyped, round: (job.round ?? 0) + 1 } : { ...job, retyped };
}
