// Turns what a job reads into its partitions: a folder into its files, and a large input into ranges.
import { createHash } from 'node:crypto';
import { failure } from '../errors/errors.js';
import type { ReadWarn } from '../parse/input.js';
import { sizeOf } from '../sources/bytes.js';
import { divideFile } from '../sources/divide.js';
import { filesIn } from '../sources/folder.js';
import type { FileSlice } from '../sources/openers.js';
import { type Partition, stampOf } from '../sources/partitions.js';
import { divideTable } from '../sources/table.js';
import type { Definition } from './job.js';

/** What one part is made from: as a rule one source, but several small files where fewer partitions are asked for. */
export type Share = Source | Source[];

/** A span of a file holds only while the file has this stamp. */
type Source = Partition & { stamp?: string };

export interface Division {
  partitions: Share[];
  /** Changes when the inputs would be divided otherwise. A job whose partitions are as given has none. */
  inputs?: string;
}

/** Enough for a partition's own cost to be slight. */
const PARTITION_BYTES = 32 * 2 ** 20;
/** Beyond this many, partitions grow instead. */
const PLENTY = 256;
const LARGEST_PARTITION_BYTES = 2 ** 30;

function isFile(partition: Partition): partition is FileSlice {
  return 'file' in partition;
}

export function sourcesOf(share: Share): Source[] {
  return [share].flat();
}

/** Changes when one of its files does. */
export async function stampOfShare(share: Share): Promise<string | undefined> {
  const stamps = await Promise.all(sourcesOf(share).map(stampOf));
  return stamps.includes(undefined) ? undefined : stamps.join();
}

export async function checkSpans(share: Share): Promise<void> {
  for (const source of sourcesOf(share)) {
    if (source.stamp === undefined || !isFile(source) || source.stamp === ((await stampOf(source)) ?? source.stamp))
      continue;
    throw failure('input', `${source.file} has changed since it was divided. Submit the job again to start anew.`);
  }
}

async function withFoldersListed(partitions: Partition[], warn: ReadWarn): Promise<Partition[]> {
  const listed: Partition[][] = [];
  for (const partition of partitions) {
    const files = isFile(partition) && ((await filesIn(partition.file, partition.read ?? {}, warn)) as string[]);
    listed.push(files ? files.map((file) => ({ ...partition, file })) : [partition]);
  }
  return listed.flat();
}

/** Of the files' names, and the stamps of those that are divided. */
async function fingerprintOf(listed: Partition[], shares: Share[]): Promise<string> {
  const divided = new Set(
    shares.flatMap(sourcesOf).flatMap((source) => (isFile(source) && source.span ? source.file : [])),
  );
  const hash = createHash('sha256');
  for (const each of listed.filter(isFile))
    hash.update(`${each.file}\0${divided.has(each.file) && (await stampOf(each))}\0`);
  return hash.digest('hex').slice(0, 16);
}

/** `count` runs of neighbours, of about one size. */
function grouped(files: Partition[], sizes: number[], count: number): Share[] {
  const groups: Partition[][] = [];
  let left = sizes.reduce((sum, size) => sum + size, 0);
  for (let next = 0; groups.length < count; ) {
    const later = count - groups.length - 1;
    const [start, wanted] = [next, left / (later + 1)];
    let taken = sizes[next++];
    while (next < files.length - later && (later === 0 || taken + sizes[next] / 2 <= wanted)) taken += sizes[next++];
    groups.push(files.slice(start, next));
    left -= taken;
  }
  return groups;
}

/** One for each file, and each further one to the file whose partitions are then the largest. */
function apportioned(sizes: number[], count: number): number[] {
  const counts = sizes.map(() => 1);
  for (let left = count - sizes.length; left > 0; left--) {
    counts[
      sizes.reduce((largest, size, i) => (size / counts[i] > sizes[largest] / counts[largest] ? i : largest), 0)
    ]++;
  }
  return counts;
}

function countsBySize(sizes: number[]): number[] {
  const total = sizes.reduce((sum, size) => sum + size, 0);
  const each = Math.min(Math.max(total / PLENTY, PARTITION_BYTES), LARGEST_PARTITION_BYTES);
  return sizes.map((size) => Math.ceil(size / each));
}

async function spansOf(partition: Partition, count: number, warn: ReadWarn): Promise<Source[]> {
  if (!isFile(partition) || count < 2) return [partition];
  const stamp = await stampOf(partition);
  const spans = await divideFile(partition.file, partition.read ?? {}, count);
  if (spans.length > 0) return spans.map((span) => ({ ...partition, span, stamp }));
  const why = 'Only plain delimited text, JSON Lines, and Parquet with several row groups can be divided.';
  warn('undivided', `it is one partition. ${why}`, { file: partition.file });
  return [partition];
}

async function withTablesDivided(listed: Partition[], count: number | undefined, warn: ReadWarn): Promise<Partition[]> {
  const each = count && Math.max(Math.floor(count / listed.length), 1);
  const divided: Partition[][] = [];
  for (const one of listed) divided.push('table' in one ? await divideTable(one.dsn, one.table, each) : [one]);
  if ((each ?? 1) > 1 && divided.every((ranges) => ranges.length === 1))
    warn(
      'undivided',
      'The table is one partition. Only a primary key of one integer column divides it; or use a `query` with `key` and `cuts`.',
    );
  return divided.flat();
}

async function sharesOf(listed: Partition[], count: Definition['partitionCount'], warn: ReadWarn): Promise<Share[]> {
  if (listed.some((partition) => 'table' in partition))
    return withTablesDivided(listed, count === 'auto' ? undefined : count, warn);
  if (count === undefined) return listed;
  if (count !== 'auto' && !listed.every(isFile)) {
    throw failure(
      'option',
      'A count of partitions divides only files, folders and a table. Divide a query with `key` and `cuts`.',
    );
  }
  const sizes: number[] = [];
  for (const partition of listed) sizes.push(isFile(partition) ? ((await sizeOf(partition.file)) ?? 0) : 0);
  if (count !== 'auto' && count < listed.length) return grouped(listed, sizes, count);
  const counts = count === 'auto' ? countsBySize(sizes) : apportioned(sizes, count);
  const shares: Source[][] = [];
  for (const [i, partition] of listed.entries()) shares.push(await spansOf(partition, counts[i], warn));
  return shares.flat();
}

export async function divide({ partitions, partitionCount }: Definition, warn: ReadWarn): Promise<Division> {
  const listed = await withFoldersListed(partitions, warn);
  const shares = await sharesOf(listed, partitionCount, warn);
  const isAsGiven = JSON.stringify(shares) === JSON.stringify(partitions);
  return { partitions: shares, inputs: isAsGiven ? undefined : await fingerprintOf(listed, shares) };
}

/** Whether a stored division still fits the inputs. Inputs that have since gone change nothing. */
export async function stillFits(division: Division, { partitions }: Definition): Promise<boolean> {
  if (division.inputs === undefined || (await stampOfShare(partitions)) === undefined) return true;
  return division.inputs === (await fingerprintOf(await withFoldersListed(partitions, () => {}), division.partitions));
}
