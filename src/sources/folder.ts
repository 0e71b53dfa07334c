// The files that a folder stands for: a cluster job's parts, or a data set.
import { readdir, readFile, stat } from 'node:fs/promises';
import { basename, dirname, extname, join, sep } from 'node:path';
import { asFailure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import { inputFailure, type ReadContext, type ReadWarn } from '../parse/input.js';
import type { Evidence } from '../schema/evidence.js';
import type { ByteSource } from './bytes.js';
import { formatOfPath } from './file.js';
import type { ReadOptions } from './read-options.js';

const MANIFEST = 'manifest.json';
const JOB_FOLDER = '.rowmill';
const PARTITION_FOLDER = /^([^=]+)=/;
const EACH_FOLDER = 'Export each folder by itself, and add the value in `map`.';

interface Manifest {
  parts: { file: string; bytes: number }[];
  joined?: { file: string };
}

/** A data set may have a file of that name too. */
async function manifestIn(folder: string): Promise<Manifest | undefined> {
  const manifest = await readFile(join(folder, MANIFEST), 'utf8')
    .then(JSON.parse)
    .catch(() => undefined);
  const isPart = (part: { file?: unknown }): boolean =>
    typeof part?.file === 'string' && basename(part.file) === part.file;
  return typeof manifest?.job === 'string' && Array.isArray(manifest.parts) && manifest.parts.every(isPart)
    ? manifest
    : undefined;
}

async function partsOf(folder: string, { parts }: Manifest): Promise<string[]> {
  for (const { file, bytes } of parts) {
    const stats = await stat(join(folder, file)).catch(() => undefined);
    if (stats?.size === bytes) continue;
    const problem = stats ? 'has changed since the job wrote it' : 'is missing';
    throw inputFailure(`the part ${file} ${problem}. Submit the job again to make it anew.`, folder);
  }
  return parts.map((part) => part.file);
}

async function isFolder(path: string): Promise<boolean> {
  return (await stat(path).catch(() => undefined))?.isDirectory() ?? false;
}

async function dataFilesOf(folder: string, names: string[], { from }: ReadOptions): Promise<string[]> {
  const files: string[] = [];
  for (const name of names) {
    const hasFormat = formatOfPath(name) !== undefined || (from !== undefined && extname(name) === '');
    if (hasFormat && !(await isFolder(join(folder, name)))) files.push(name);
  }
  if (files.length > 0) return files;
  const partition = names.find((name) => PARTITION_FOLDER.test(name));
  if (partition !== undefined)
    throw inputFailure(
      `it is partitioned into folders such as ${quoted(partition)}, which are not read. ${EACH_FOLDER}`,
      folder,
    );
  throw inputFailure('the folder has no file with an extension that rowmill reads. Name the files themselves.', folder);
}

/** Anything but a folder stands for itself. */
export async function filesIn(source: ByteSource, options: ReadOptions, warn: ReadWarn): Promise<ByteSource[]> {
  if (typeof source !== 'string' || source === '-' || !(await isFolder(source))) return [source];
  const entries = await readdir(source).catch((error: unknown) => {
    throw asFailure(error, 'input', `Cannot read ${source}`);
  });
  const manifest = await manifestIn(source);
  if (!manifest && entries.includes(JOB_FOLDER))
    throw inputFailure('it holds a cluster job that has not finished. Submit the job again, and wait for it.', source);

  const names = entries.filter((name) => !/^[._]/.test(name)).sort();
  const files = manifest ? await partsOf(source, manifest) : await dataFilesOf(source, names, options);
  const expected = new Set([...files, ...(manifest ? [MANIFEST, basename(manifest.joined?.file ?? '')] : [])]);
  const reason = manifest ? 'the manifest does not list it' : 'it is no file with an extension that rowmill reads';
  for (const name of names.filter((each) => !expected.has(each)))
    warn('skipped-file', `it is not read, since ${reason}. To read it, name it as an input.`, {
      file: join(source, name),
    });
  return files.map((name) => join(source, name));
}

/** In a partitioned data set, a folder such as `year=2030` may be all that holds a column. */
export function warnOfFolderFields(
  files: ByteSource[],
  evidence: Evidence,
  { fields, shape, warn }: ReadContext,
): void {
  const paths = files.filter((file) => typeof file === 'string');
  if (paths.length < 2) return;
  for (const folder of new Set(paths.flatMap((path) => dirname(path).split(sep)))) {
    const field = PARTITION_FOLDER.exec(folder)?.[1];
    if (
      field === undefined ||
      evidence.has(field) ||
      fields?.includes(field) === false ||
      shape?.excluded.includes(field)
    )
      continue;
    warn('folder-field', `it is only in the names of partition folders, which are not read as values. ${EACH_FOLDER}`, {
      field,
    });
  }
}
