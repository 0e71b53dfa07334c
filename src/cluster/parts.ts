// Writes one part with the ordinary pipeline.

import { createHash } from 'node:crypto';
import { readFile, rm, writeFile } from 'node:fs/promises';
import { promisify } from 'node:util';
import { gzip } from 'node:zlib';
import { RecordSerializer } from '../api/serializer.js';
import { isTooNarrow } from '../api/whole-export.js';
import { extensionOfCompression, loadCodec } from '../compression/registry.js';
import { WarningDigest } from '../errors/digest.js';
import { extensionOfEncoding } from '../formats/registry.js';
import type { Export } from '../pipeline/export.js';
import { type Frame, NO_BYTES, toBytes } from '../render/encoder.js';
import { joined, startOf } from '../sinks/outlet.js';
import { partitionSource } from '../sources/partitions.js';
import { type JobDirectory, type PartEntry, REJECTS_FOLDER } from './directory.js';
import { checkSpans, sourcesOf, stampOfShare } from './division.js';
import type { Pace } from './pace.js';
import { RejectsDraft } from './rejects.js';
import { isWrappedAfterwards, type SettledJob, serializerFor } from './settle.js';
import { evidenceOfWhole, mayWiden } from './widening.js';

interface Running {
  threads: number | undefined;
  pace: Pace;
}

const MAX_WARNINGS = 100;

export async function frameOf({ settings, schema }: Export): Promise<Frame> {
  return (await settings.encoder.frame?.(schema.recipe.plan)) ?? {};
}

export function beforeRecords(frame: Frame, isFirst: boolean): Uint8Array {
  return toBytes(frame.before?.({ records: 1, bytes: NO_BYTES }, isFirst) ?? '');
}

async function bodyOf(target: Export, bytes: number): Promise<[number, number]> {
  const frame = await frameOf(target);
  const codec = await loadCodec(target.schema.recipe.plan.compression);
  const sizeOf = (content: Uint8Array): number =>
    (codec && content.length > 0 ? codec.compress(content) : content).length;
  const container = codec?.container();
  const start = (container?.start.length ?? 0) + sizeOf(joined(startOf(frame))) + sizeOf(beforeRecords(frame, true));
  return [start, bytes - sizeOf(toBytes(frame.footer?.(false) ?? '')) - (container?.end().length ?? 0)];
}

/** A plug-in's format has no known extension. */
function extensionFor({ settings: { encoderName, encoderOptions, destination } }: Export): string {
  const extension = extensionOfEncoding(encoderName, encoderOptions) ?? 'out';
  return `.${extension}${extensionOfCompression(destination.compression)}`;
}

async function wrap(path: string, part: PartEntry): Promise<PartEntry> {
  const wrapped = await promisify(gzip)(await readFile(path));
  await writeFile(path, wrapped, { flush: true });
  const sha256 = createHash('sha256').update(wrapped).digest('hex');
  return { ...part, file: `${part.file}.gz`, bytes: wrapped.length, sha256 };
}

async function attempt(
  job: SettledJob,
  index: number,
  directory: JobDirectory,
  { threads, pace }: Running,
): Promise<void> {
  const share = job.partitions[index];
  const stamp = await stampOfShare(share);
  await checkSpans(share);
  const name = `part-${String(index + 1).padStart(5, '0')}`;
  const [draft, rejectsDraft] = [directory.newDraft(), directory.newDraft()];
  const rejects = new RejectsDraft(rejectsDraft.path, index + 1);
  const warnings = index === 0 ? [...(job.retyped ?? [])] : [];
  const digest = new WarningDigest(({ message }) => warnings.length < MAX_WARNINGS && warnings.push(message));
  const serializer = serializerFor(job, {
    threads,
    output: draft.path,
    onWarning: digest.add,
    onReject: job.rejects && rejects.add,
  });
  const target = RecordSerializer.exportOf(serializer);
  const source = partitionSource(sourcesOf(share));
  const widens = target.settings.encoder.fixedColumns !== undefined && (await mayWiden(job, source));
  if (widens) target.reporter.isFatal = (error) => isTooNarrow(target, error);

  async function commit(): Promise<void> {
    const { records, bytes, rejected } = await serializer.close();
    digest.flush();
    await Promise.all([rejects.end(), checkSpans(share)]);
    const part = {
      file: name + extensionFor(target),
      records,
      bytes,
      sha256: target.reporter.sha256 as string,
      warnings,
    };
    await directory.claim(index, {
      ...(isWrappedAfterwards(job) ? await wrap(draft.path, part) : part),
      rejected: job.rejects ? rejected : undefined,
      ...(rejected > 0 && { rejects: `${REJECTS_FOLDER}/${name}.jsonl`, rejectsDraft: rejectsDraft.name }),
      draft: draft.name,
      stamp,
      round: job.round,
      body: job.join && records > 0 ? await bodyOf(target, bytes) : [0, 0],
    });
  }

  try {
    await serializer.sendAll(source);
    await pace.whileCommitting(commit);
  } catch (error) {
    await serializer.abort();
    await rejects.close();
    // Once a receipt names the drafts, they are renamed by this. Whatever is left is of no use.
    await directory.receipt(index);
    for (const { path } of [draft, rejectsDraft]) await rm(path, { force: true }).catch(() => {});
    if (!widens || !isTooNarrow(target, error)) throw error;
    await directory.storeEvidence(index, await evidenceOfWhole(job, source, threads));
  }
}

export async function writePart(
  job: SettledJob,
  index: number,
  directory: JobDirectory,
  running: Running,
): Promise<void> {
  const isDone = async (): Promise<boolean> =>
    index >= job.partitions.length || (await directory.receiptOf(job, index)) !== undefined;
  if (await isDone()) return;
  // A doubled attempt may find its draft swept away, and that is no failure.
  await attempt(job, index, directory, running).catch(async (error: unknown) => {
    if (!(await isDone())) throw error;
  });
}
