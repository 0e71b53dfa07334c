// Encodes one batch, or merges the pieces of several.
import { isUint8Array } from 'node:util/types';
import { deserialize, serialize } from 'node:v8';
import { sharedRoom } from '../batch/buffers.js';
import { type CompressPiece, loadCompressor } from '../compression/registry.js';
import type { Notice, Problem } from '../errors/problems.js';
import { loadEncoder } from '../formats/registry.js';
import { copyBytes } from '../kernel/copy.js';
import type { Work } from '../parse/input.js';
import type { EncodeRows, MergePieces, Piece } from '../render/encoder.js';
import { Pass } from '../render/pass.js';
import type { Plan } from '../schema/plan.js';
import { loadTransforms, type Transform } from '../schema/transform.js';
import type { Merge } from '../sinks/grouped.js';
import { batchOf } from '../sources/decode.js';

export type Span = [from: number, to: number];

export interface EncodeTask {
  /** The plan, serialized. Threads keep what they compile from it under this key. */
  plan: string;
  work: Work;
  /** Where the bytes go if they fit. */
  output: SharedArrayBuffer;
  /** Rows to encode as separate pieces. By default, all as one. */
  spans?: Span[];
}

export type MergeTask = Merge & Pick<EncodeTask, 'plan'>;

export interface Encoded {
  rows: number;
  pieces: Piece[];
  /** In order. None follows one that stops the export. */
  problems: Problem[];
  notices: Notice[];
}

interface Job {
  plan: Plan;
  transforms: Transform[];
  encode: EncodeRows;
  merge?: MergePieces;
  compress?: CompressPiece;
}

const MAX_JOBS = 64;
const jobs = new Map<string, Job>();

export function planKey(plan: Plan): string {
  return serialize(plan).toString('latin1');
}

async function compile(key: string): Promise<Job> {
  const plan: Plan = deserialize(Buffer.from(key, 'latin1'));
  const encoder = await loadEncoder(plan.encoder);
  const job = {
    plan,
    transforms: await loadTransforms(plan),
    encode: await encoder.create(plan),
    merge: await encoder.group?.create(plan),
    compress: await loadCompressor(plan),
  };
  if (jobs.size >= MAX_JOBS) jobs.delete(jobs.keys().next().value as string);
  jobs.set(key, job);
  return job;
}

export function stopsExport(problem: Problem, plan: Plan): boolean {
  return !plan.skipsRejected || problem.isFatal === true;
}

/** How much of an output buffer the piece takes. */
export function stowedLength({ bytes, compressed }: Piece): number {
  return bytes.length + (isUint8Array(compressed) ? compressed.length : 0);
}

/** Moves the bytes out of the encoder's memory, and after them a digest that is bytes too. */
function stowed(encoded: Piece, { compress }: Job, output: SharedArrayBuffer | undefined): Piece {
  const piece = compress && encoded.records > 0 ? compress(encoded) : encoded;
  const length = stowedLength(piece);
  const room = output ? sharedRoom(length, output) : Buffer.allocUnsafeSlow(length);
  const bytes = room.subarray(0, piece.bytes.length);
  copyBytes(piece.bytes, room);
  if (!isUint8Array(piece.compressed)) return { ...piece, bytes };
  copyBytes(piece.compressed, room, bytes.length);
  return { ...piece, bytes, compressed: room.subarray(bytes.length) };
}

export async function encode({ plan: key, work, output, spans }: EncodeTask): Promise<Encoded> {
  const job = jobs.get(key) ?? (await compile(key));
  const { plan, transforms } = job;
  const batch = batchOf(work);
  const end = batch.problems.find((problem) => stopsExport(problem, plan))?.row ?? batch.rows;

  const passes = (spans ?? [[0, end]]).map(([from, to]) => new Pass(batch, from, to, plan, transforms));
  const pieces = passes.map((pass) => stowed(job.encode(pass), job, spans ? undefined : output));

  const problems = [batch, ...passes].flatMap((found) => found.problems).sort((a, b) => a.row - b.row);
  const stop = problems.findIndex((problem) => stopsExport(problem, plan));
  const notices = [batch, ...passes].flatMap((found) => found.notices).sort((a, b) => a.row - b.row);
  return { rows: batch.rows, pieces, problems: stop < 0 ? problems : problems.slice(0, stop + 1), notices };
}

export async function merge({ plan: key, runs, skip, records, output }: MergeTask): Promise<Piece> {
  const job = jobs.get(key) ?? (await compile(key));
  return stowed((job.merge as MergePieces)(runs, skip, records), job, output);
}
