// A job's directory: its parts and manifest, and under `.rowmill` its definition and a receipt for each part.
import { randomUUID } from 'node:crypto';
import { existsSync } from 'node:fs';
import { link, mkdir, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, failure } from '../errors/errors.js';
import { syncFolders } from '../sinks/file/folders.js';
import { stampOfShare } from './division.js';
import { JOB_VERSION, type SettledJob, type StoredEvidence } from './settle.js';

/** Readers of a data set pass over a name that starts like this. */
export const REJECTS_FOLDER = '_rejects';
const EVIDENCE = 'evidence-';

export interface PartEntry {
  /** Relative to the directory. */
  file: string;
  records: number;
  bytes: number;
  sha256: string;
  warnings: string[];
  /** Only in a job with `rejects`. */
  rejected?: number;
  /** The log of those records, if there are any. Relative to the directory. */
  rejects?: string;
}

export interface Receipt extends PartEntry {
  /** The attempt's own file, until it is renamed to `file`. */
  draft: string;
  /** Likewise for `rejects`. */
  rejectsDraft?: string;
  /** Of the input, when it was read. */
  stamp?: string;
  round?: number;
  /** Where the records lie, between the part's own header and footer. */
  body: [start: number, end: number];
}

function unless(code: string): (error: unknown) => undefined {
  return (error) => {
    if (codeOf(error) !== code) throw error;
  };
}

function renamesOf({ draft, file, rejectsDraft, rejects }: Receipt): [draft: string, file: string][] {
  return rejectsDraft && rejects
    ? [
        [draft, file],
        [rejectsDraft, rejects],
      ]
    : [[draft, file]];
}

export class JobDirectory {
  readonly manifestPath: string;
  readonly #work: string;
  readonly #jobPath: string;

  constructor(readonly path: string) {
    this.manifestPath = join(path, 'manifest.json');
    this.#work = join(path, '.rowmill');
    this.#jobPath = join(this.#work, 'job.json');
  }

  async readJob(id: string): Promise<SettledJob | undefined> {
    const stored = await this.#read<SettledJob>(this.#jobPath);
    if (stored && stored.version > JOB_VERSION) {
      throw failure('option', `${this.path} holds a job of a newer version of rowmill. Upgrade it on this machine.`);
    }
    if (!stored || stored.id === id) return stored;
    throw failure(
      'option',
      `${this.path} holds another job, ${stored.id}. Choose another \`directory\`, or remove this one.`,
    );
  }

  /** If two submit at once, both go on with the definition that was stored first. */
  async storeJob(job: SettledJob): Promise<SettledJob> {
    await mkdir(this.#work, { recursive: true });
    if (job.rejects) await mkdir(join(this.path, REJECTS_FOLDER), { recursive: true });
    await this.#writeOnce(this.#jobPath, job);
    await syncFolders([this.#work, this.path]);
    return (await this.readJob(job.id)) as SettledJob;
  }

  newDraft(): { name: string; path: string } {
    const name = `draft-${randomUUID()}`;
    return { name, path: join(this.#work, name) };
  }

  /** The parts of an earlier round are removed. If that is cut short, the rest are when they are next looked at. */
  async replaceJob(earlier: SettledJob, job: SettledJob): Promise<SettledJob> {
    await rm(this.manifestPath, { force: true });
    await rename(await this.#draftOf(job), this.#jobPath);
    for (const index of earlier.partitions.keys()) await this.receiptOf(job, index);
    for (const path of await this.#named(EVIDENCE)) await rm(path, { force: true });
    return job;
  }

  /** In place of a part that the job's types are too narrow for. */
  async storeEvidence(index: number, evidence: StoredEvidence): Promise<void> {
    await rename(await this.#draftOf(evidence), join(this.#work, `${EVIDENCE}${index + 1}.json`));
  }

  async readEvidence(): Promise<StoredEvidence[]> {
    const all: StoredEvidence[] = [];
    for (const path of await this.#named(EVIDENCE)) all.push((await this.#read<StoredEvidence>(path)) ?? []);
    return all;
  }

  /** The first receipt stored decides which attempt is the part, so a doubled attempt changes nothing. */
  async claim(index: number, receipt: Receipt): Promise<void> {
    await this.#writeOnce(this.#receiptPath(index), receipt);
    if ((await this.receipt(index))?.draft === receipt.draft) return;
    for (const [draft] of renamesOf(receipt)) await rm(join(this.#work, draft), { force: true });
  }

  /** Also finishes the renames of an attempt that died after storing its receipt. */
  async receipt(index: number): Promise<Receipt | undefined> {
    const receipt = await this.#read<Receipt>(this.#receiptPath(index));
    for (const [draft, file] of receipt ? renamesOf(receipt) : []) {
      const path = join(this.#work, draft);
      // Looking first spares a client that may only read the directory.
      if (await stat(path).catch(unless('ENOENT'))) await rename(path, join(this.path, file)).catch(unless('ENOENT'));
    }
    return receipt;
  }

  /** A worker that woke late may have claimed a part for an earlier round of the job. */
  async receiptOf(job: SettledJob, index: number): Promise<Receipt | undefined> {
    const receipt = await this.receipt(index);
    if (!receipt || receipt.round === job.round) return receipt;
    await this.forget(index);
    return undefined;
  }

  /** Forgets a part whose files are gone or cut, or whose input has changed. Returns whether the part still stands. */
  async revalidate(job: SettledJob, index: number): Promise<boolean> {
    const receipt = await this.receiptOf(job, index);
    if (!receipt) return false;
    const sizeOf = async (file: string): Promise<number | undefined> =>
      (await stat(join(this.path, file)).catch(unless('ENOENT')))?.size;
    const isWhole =
      (await sizeOf(receipt.file)) === receipt.bytes && (!receipt.rejects || (await sizeOf(receipt.rejects)));
    if (isWhole && receipt.stamp === ((await stampOfShare(job.partitions[index])) ?? receipt.stamp)) return true;
    await this.forget(index);
    return false;
  }

  /** The receipt goes last, so that the files removed are never those of a new attempt. */
  async forget(index: number): Promise<void> {
    const receipt = await this.receipt(index);
    for (const [, file] of receipt ? renamesOf(receipt) : []) await rm(join(this.path, file), { force: true });
    await rm(this.#receiptPath(index), { force: true });
  }

  /** Once it is there, so are the parts, even after a power cut. */
  async writeManifest(manifest: object): Promise<void> {
    const rejects = join(this.path, REJECTS_FOLDER);
    await syncFolders([this.#work, this.path, ...(existsSync(rejects) ? [rejects] : [])]);
    await rename(await this.#draftOf(manifest), this.manifestPath);
    await syncFolders([this.path]);
  }

  readManifest<Manifest>(): Promise<Manifest | undefined> {
    return this.#read(this.manifestPath);
  }

  /** Removes what killed attempts left behind. */
  async sweep(): Promise<void> {
    await Promise.all((await this.#named('draft-')).map((path) => rm(path, { force: true })));
  }

  async #named(part: string): Promise<string[]> {
    return (await readdir(this.#work)).filter((name) => name.includes(part)).map((name) => join(this.#work, name));
  }

  #receiptPath(index: number): string {
    return join(this.#work, `${index + 1}.json`);
  }

  async #read<Content>(path: string): Promise<Content | undefined> {
    const text = await readFile(path, 'utf8').catch(unless('ENOENT'));
    return text === undefined ? undefined : JSON.parse(text);
  }

  async #draftOf(content: object): Promise<string> {
    const { path } = this.newDraft();
    const handle = await open(path, 'wx');
    await handle
      .writeFile(`${JSON.stringify(content, null, 2)}\n`)
      .then(() => handle.sync())
      .finally(() => handle.close());
    return path;
  }

  /** Unlike a rename, a link does not replace what is there. */
  async #writeOnce(path: string, content: object): Promise<void> {
    const draft = await this.#draftOf(content);
    await link(draft, path)
      .catch(unless('EEXIST'))
      .finally(() => rm(draft, { force: true }));
  }
}
