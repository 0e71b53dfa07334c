// Encodes one batch. The pool's threads run this, and so does the calling thread when it works alone.
import { deserialize, serialize } from 'node:v8';
import type { Batch } from '../batch/batch.js';
import { sharedCopy } from '../batch/buffers.js';
import { loadEncoder } from '../encoders/registry.js';
import type { EncodeRows, Piece } from '../encoding/encoder.js';
import { Pass } from '../encoding/pass.js';
import type { Problem } from '../errors/problems.js';
import { ownCopy } from '../kernel/copy.js';
import { parseRange } from '../readers/range.js';
import type { Plan } from '../schema/plan.js';
import { loadTransforms, type Transform } from '../schema/transform.js';
import type { Cargo, Encoded, EncodeTask } from './protocol.js';

interface Job {
  plan: Plan;
  transforms: Transform[];
  encode: EncodeRows;
  compress?: (bytes: Uint8Array) => Uint8Array;
}

const MAX_JOBS = 64;
const jobs = new Map<string, Job>();

export function planKey(plan: Plan): string {
  return serialize(plan).toString('latin1');
}

async function compile(key: string): Promise<Job> {
  const plan: Plan = deserialize(Buffer.from(key, 'latin1'));
  const job = {
    plan,
    transforms: await loadTransforms(plan),
    encode: await (await loadEncoder(plan.encoder)).create(plan),
    compress: plan.gzips ? (await import('node:zlib')).gzipSync : undefined,
  };
  if (jobs.size >= MAX_JOBS) jobs.delete(jobs.keys().next().value as string);
  jobs.set(key, job);
  return job;
}

export function batchOf(cargo: Cargo): Batch {
  return 'syntax' in cargo ? parseRange(cargo) : cargo;
}

export function stopsExport(problem: Problem, plan: Plan): boolean {
  return !plan.skipsRejected || problem.isFatal === true;
}

/** Moves the bytes out of the encoder's memory. */
function stowed(piece: Piece, { compress }: Job, output: SharedArrayBuffer | undefined): Piece {
  const bytes = compress && piece.records > 0 ? compress(piece.bytes) : piece.bytes;
  return { ...piece, bytes: output ? sharedCopy(bytes, output) : ownCopy(bytes) };
}

export async function runTask({ plan: key, cargo, output, spans }: EncodeTask): Promise<Encoded> {
  const job = jobs.get(key) ?? (await compile(key));
  const { plan, transforms, encode } = job;
  const batch = batchOf(cargo);
  const end = batch.problems.find((problem) => stopsExport(problem, plan))?.row ?? batch.rows;

  const passes = (spans ?? [[0, end]]).map(([from, to]) => new Pass(batch, from, to, plan, transforms));
  const pieces = passes.map((pass) => stowed(encode(pass), job, spans ? undefined : output));

  const problems = [batch, ...passes].flatMap((found) => found.problems).sort((a, b) => a.row - b.row);
  const stop = problems.findIndex((problem) => stopsExport(problem, plan));
  const notices = [batch, ...passes].flatMap((found) => found.notices).sort((a, b) => a.row - b.row);
  return { rows: batch.rows, pieces, problems: stop < 0 ? problems : problems.slice(0, stop + 1), notices };
}
