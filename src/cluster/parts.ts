// Writes one part with the ordinary pipeline.
import { type Frame, NO_BYTES } from '../encoding/encoder.js';
import { sendAndClose } from '../pipeline/entry-points.js';
import type { Export } from '../pipeline/export.js';
import { RecordSerializer } from '../pipeline/serializer.js';
import { framingBytes, startOf } from '../sinks/framed.js';
import type { JobDirectory } from './directory.js';
import { type SettledJob, serializerFor } from './job.js';
import { recordsOf, stampOf } from './partitions.js';

const MAX_WARNINGS = 100;

export async function frameOf({ settings, schema }: Export): Promise<Frame> {
  return (await settings.encoder.frame?.(schema.recipe.plan)) ?? {};
}

export function beforeRecords(frame: Frame, isFirst: boolean, gzips: boolean): Promise<Uint8Array> {
  return framingBytes([frame.before?.({ records: 1, bytes: NO_BYTES }, isFirst) ?? ''], gzips);
}

async function bodyOf(target: Export, bytes: number): Promise<[number, number]> {
  const frame = await frameOf(target);
  const { gzips } = target.schema.recipe.plan;
  const start = (await framingBytes(startOf(frame), gzips)).length + (await beforeRecords(frame, true, gzips)).length;
  return [start, bytes - (await framingBytes([frame.footer?.(false) ?? ''], gzips)).length];
}

function partName({ options }: SettledJob, index: number): string {
  const format =
    options.encode === 'json' && !options.array ? 'jsonl' : String(options.encode).replace(/^\+.*/s, 'out');
  return `part-${String(index + 1).padStart(5, '0')}.${format}${options.compress === 'gzip' ? '.gz' : ''}`;
}

export async function writePart(
  job: SettledJob,
  index: number,
  directory: JobDirectory,
  running: object,
): Promise<void> {
  if (await directory.receipt(index)) return;
  const partition = job.partitions[index];
  const stamp = await stampOf(partition);
  const draft = directory.newDraft();
  const warnings: string[] = [];
  const onWarning = ({ message }: Error): unknown => warnings.length < MAX_WARNINGS && warnings.push(message);
  const serializer = serializerFor(job, { ...running, output: draft.path, onWarning });
  const { records, bytes } = await sendAndClose(serializer, await recordsOf(partition));

  const target = RecordSerializer.exportOf(serializer);
  const body: [number, number] = job.join && records > 0 ? await bodyOf(target, bytes) : [0, 0];
  const entry = {
    file: partName(job, index),
    records,
    bytes,
    sha256: target.reporter.sha256 as string,
    warnings,
  };
  await directory.claim(index, { ...entry, draft: draft.name, stamp, body });
}
