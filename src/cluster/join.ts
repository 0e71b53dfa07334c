// Joins a job's parts into the file that one machine would write. Compressed records are copied as they are.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { join } from 'node:path';
import type { Chunks, Codec } from '../compression/codec.js';
import { compressionOfContent, loadCodec } from '../compression/registry.js';
import { failure } from '../errors/errors.js';
import type { Export } from '../pipeline/export.js';
import { syncFolders } from '../sinks/file/folders.js';
import { FileOutlet } from '../sinks/file/index.js';
import { removeStagedFiles } from '../sinks/file/staged.js';
import { Output } from '../sinks/outlet.js';
import type { SinkEvent } from '../sinks/sink.js';
import type { JobDirectory, Receipt } from './directory.js';
import { beforeRecords, frameOf } from './parts.js';
import { rejectsOf } from './rejects.js';
import { exportFor, type SettledJob } from './settle.js';

export interface Joined {
  file: string;
  bytes: number;
  sha256: string;
  /** Of what the file lost by being replaced, if anything. */
  warnings?: string[];
}

const READ_BYTES = 2 ** 20;

/** Fails at its end if the part is not what its receipt says. */
async function* bodyOf(directory: JobDirectory, receipt: Receipt, index: number): Chunks {
  const path = join(directory.path, receipt.file);
  const [start, end] = receipt.body;
  const hash = createHash('sha256');
  let offset = 0;
  for await (const chunk of createReadStream(path, { highWaterMark: READ_BYTES }) as AsyncIterable<Buffer>) {
    hash.update(chunk);
    yield chunk.subarray(Math.max(start - offset, 0), Math.max(end - offset, 0));
    offset += chunk.length;
  }
  if (hash.digest('hex') === receipt.sha256) return;
  await directory.forget(index);
  throw failure('input', `${path} has changed since it was written. It will be made anew.`);
}

async function* written(blocks: Chunks, output: Output): Chunks {
  for await (const chunk of blocks) {
    await output.writeBlocks(chunk);
    yield chunk;
  }
}

/** Some stored parts hold a gzip member for each batch, and so cannot be copied into one. */
async function holdsContainers(directory: JobDirectory, { file, body: [start] }: Receipt): Promise<boolean> {
  const first = await createReadStream(join(directory.path, file), { start, end: start + 3 }).toArray();
  return compressionOfContent(Buffer.concat(first)) !== undefined;
}

async function copyBody(
  directory: JobDirectory,
  receipt: Receipt,
  index: number,
  output: Output,
  codec?: Codec,
): Promise<void> {
  const body = bodyOf(directory, receipt, index);
  if (!codec) {
    for await (const chunk of body) await output.writeContent(chunk);
    return;
  }
  try {
    if (await holdsContainers(directory, receipt)) {
      for await (const content of codec.decompress(body)) await output.writeContent(content);
    } else {
      for await (const content of codec.decompressBlocks(written(body, output)))
        output.addDigest(codec.digest(content));
    }
  } catch (error) {
    // A changed part is the likeliest cause, and the one that submitting again mends.
    for await (const _chunk of bodyOf(directory, receipt, index));
    throw error;
  }
}

/** `write` must end the output. */
async function writeWhole(
  file: string,
  { settings, schema }: Export,
  codec: Codec | undefined,
  write: (output: Output) => Promise<void>,
): Promise<Joined> {
  const warnings: string[] = [];
  const emit = (event: SinkEvent): unknown => event.type === 'warning' && warnings.push(event.message);
  const context = { plan: schema.recipe.plan, encoder: settings.encoder, atomic: true, emit };
  const outlet = new FileOutlet(file, { append: false, createOutputDir: true }, context);
  const hash = createHash('sha256');
  let bytes = 0;
  const count = (chunk: Uint8Array): void => {
    hash.update(chunk);
    bytes += chunk.length;
  };
  try {
    await write(new Output(outlet, codec, count));
    await syncFolders(await outlet.commit());
  } finally {
    await outlet.abort();
  }
  // A worker that was killed at this step has left its own.
  await removeStagedFiles(file);
  return { file, bytes, sha256: hash.digest('hex'), ...(warnings.length > 0 && { warnings }) };
}

export async function joinParts(
  job: SettledJob,
  file: string,
  directory: JobDirectory,
  receipts: Receipt[],
): Promise<Joined> {
  const target = exportFor(job);
  const frame = await frameOf(target);
  const codec = await loadCodec(target.schema.recipe.plan.compression);
  return writeWhole(file, target, codec, async (output) => {
    await output.open(frame);
    let isEmpty = true;
    for (const [index, receipt] of receipts.entries()) {
      if (receipt.records === 0) continue;
      await output.writeContent(beforeRecords(frame, isEmpty));
      await copyBody(directory, receipt, index, output, codec);
      isEmpty = false;
    }
    await output.end(frame.footer?.(isEmpty) ?? '');
  });
}

export async function joinRejects(
  job: SettledJob,
  file: string,
  directory: JobDirectory,
  receipts: Receipt[],
): Promise<Joined> {
  return writeWhole(file, exportFor(job), undefined, async (output) => {
    await output.open({});
    for await (const chunk of rejectsOf(directory, receipts)) await output.writeContent(chunk);
    await output.end('');
  });
}
