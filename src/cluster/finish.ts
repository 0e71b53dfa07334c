// The last step of a job: joins the parts if asked to, then writes the manifest.
import { createHash } from 'node:crypto';
import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { failure } from '../errors/errors.js';
import { RecordSerializer } from '../pipeline/serializer.js';
import { FileOutlet } from '../sinks/file.js';
import { framingBytes, startOf } from '../sinks/framed.js';
import { FORMAT_VERSION, type JobDirectory, type PartEntry, type Receipt } from './directory.js';
import { type SettledJob, serializerFor } from './job.js';
import { beforeRecords, frameOf } from './parts.js';

export interface Manifest {
  version: 1;
  job: string;
  /** The output names, in order. */
  fields: string[];
  records: number;
  bytes: number;
  parts: PartEntry[];
  joined?: { file: string; bytes: number; sha256: string };
}

type Write = (bytes: Uint8Array) => Promise<void>;

const READ_BYTES = 2 ** 20;

/** Each chunk is good until the next. */
async function* chunksOf(path: string): AsyncIterable<Buffer> {
  const handle = await open(path);
  try {
    const buffer = Buffer.allocUnsafeSlow(READ_BYTES);
    for (let { bytesRead } = await handle.read(buffer); bytesRead > 0; { bytesRead } = await handle.read(buffer)) {
      yield buffer.subarray(0, bytesRead);
    }
  } finally {
    await handle.close();
  }
}

async function copyBody(directory: JobDirectory, receipt: Receipt, index: number, write: Write): Promise<void> {
  const path = join(directory.path, receipt.file);
  const [start, end] = receipt.body;
  const hash = createHash('sha256');
  let offset = 0;
  for await (const chunk of chunksOf(path)) {
    hash.update(chunk);
    await write(chunk.subarray(Math.max(start - offset, 0), Math.max(end - offset, 0)));
    offset += chunk.length;
  }
  if (hash.digest('hex') === receipt.sha256) return;
  await directory.forget(index);
  throw failure('input', `${path} has changed since it was written. Submit the job again to make it anew.`);
}

async function joinParts(
  job: SettledJob,
  file: string,
  directory: JobDirectory,
  receipts: Receipt[],
): Promise<Manifest['joined']> {
  const target = RecordSerializer.exportOf(serializerFor(job, {}));
  const { plan } = target.schema.recipe;
  const frame = await frameOf(target);
  const context = { plan, encoder: target.settings.encoder, atomic: true, emit(): void {} };
  const outlet = new FileOutlet(file, { append: false, createOutputDir: true }, context);
  const hash = createHash('sha256');
  let bytes = 0;
  const write: Write = (chunk) => {
    hash.update(chunk);
    bytes += chunk.length;
    return outlet.write(chunk);
  };

  try {
    await outlet.open(frame);
    await write(await framingBytes(startOf(frame), plan.gzips));
    let isEmpty = true;
    for (const [index, receipt] of receipts.entries()) {
      if (receipt.records === 0) continue;
      await write(await beforeRecords(frame, isEmpty, plan.gzips));
      await copyBody(directory, receipt, index, write);
      isEmpty = false;
    }
    await write(await framingBytes([frame.footer?.(isEmpty) ?? ''], plan.gzips, isEmpty));
    await outlet.end();
    await outlet.commit();
  } finally {
    await outlet.abort();
  }
  return { file, bytes, sha256: hash.digest('hex') };
}

export async function finishJob(job: SettledJob, directory: JobDirectory, receipts: Receipt[]): Promise<void> {
  const parts = receipts.map(({ file, records, bytes, sha256, warnings }) => ({
    file,
    records,
    bytes,
    sha256,
    warnings,
  }));
  const manifest: Manifest = {
    version: FORMAT_VERSION,
    job: job.id,
    fields: [...(serializerFor(job, {}).outputFields ?? [])],
    records: parts.reduce((sum, part) => sum + part.records, 0),
    bytes: parts.reduce((sum, part) => sum + part.bytes, 0),
    parts,
    joined: job.join ? await joinParts(job, job.join, directory, receipts) : undefined,
  };
  await directory.sweep();
  await directory.writeManifest(manifest);
}
