// The last step of a job: joins the parts if asked to, then writes the manifest.
import type { JobDirectory, PartEntry, Receipt } from './directory.js';
import { type Joined, joinParts, joinRejects } from './join.js';
import { type SettledJob, serializerFor } from './settle.js';

export interface Manifest {
  version: 1;
  job: string;
  /** The output names, in order. */
  fields: string[];
  records: number;
  /** Only in a job with `rejects`. */
  rejected?: number;
  bytes: number;
  parts: PartEntry[];
  joined?: Joined;
  /** The logs of all the parts, if `rejects` is a path. */
  rejects?: Joined;
}

function entryOf({ file, records, bytes, sha256, warnings, rejected, rejects }: Receipt): PartEntry {
  return { file, records, bytes, sha256, warnings, rejected, rejects };
}

export async function finishJob(job: SettledJob, directory: JobDirectory, receipts: Receipt[]): Promise<void> {
  const total = (name: 'records' | 'rejected' | 'bytes'): number =>
    receipts.reduce((sum, receipt) => sum + (receipt[name] ?? 0), 0);
  const manifest: Manifest = {
    version: 1,
    job: job.id,
    fields: [...(serializerFor(job, {}).outputFields ?? [])],
    records: total('records'),
    rejected: job.rejects ? total('rejected') : undefined,
    bytes: total('bytes'),
    parts: receipts.map(entryOf),
    joined: job.join ? await joinParts(job, job.join, directory, receipts) : undefined,
    rejects: typeof job.rejects === 'string' ? await joinRejects(job, job.rejects, directory, receipts) : undefined,
  };
  await directory.sweep();
  await directory.writeManifest(manifest);
}
