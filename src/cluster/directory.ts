// A job's directory: its parts and manifest, and under `.rowmill` its definition and a receipt for each part.
import { randomUUID } from 'node:crypto';
import { link, mkdir, open, readdir, readFile, rename, rm, stat } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, failure } from '../errors/errors.js';
import type { SettledJob } from './job.js';
import { stampOf } from './partitions.js';

export const FORMAT_VERSION = 1;

export interface PartEntry {
  /** Relative to the directory. */
  file: string;
  records: number;
  bytes: number;
  sha256: string;
  warnings: string[];
}

export interface Receipt extends PartEntry {
  /** The attempt's own file, until it is renamed to `file`. */
  draft: string;
  stamp?: string;
  /** Where the records lie, between the part's own header and footer. */
  body: [start: number, end: number];
}

function unless(code: string): (error: unknown) => undefined {
  return (error) => {
    if (codeOf(error) !== code) throw error;
  };
}

export class JobDirectory {
  readonly manifestPath: string;
  readonly #work: string;

  constructor(readonly path: string) {
    this.manifestPath = join(path, 'manifest.json');
    this.#work = join(path, '.rowmill');
  }

  async readJob(id: string): Promise<SettledJob | undefined> {
    const stored = await this.#read<SettledJob & { version: number }>(join(this.#work, 'job.json'));
    if (!stored || (stored.id === id && stored.version === FORMAT_VERSION)) return stored;
    throw failure(
      'option',
      `${this.path} holds another job, ${stored.id}. Choose another \`directory\`, or remove this one.`,
    );
  }

  /** If two submit at once, both go on with the definition that was stored first. */
  async storeJob(job: SettledJob): Promise<SettledJob> {
    await mkdir(this.#work, { recursive: true });
    await this.#writeOnce(join(this.#work, 'job.json'), { version: FORMAT_VERSION, ...job });
    return (await this.readJob(job.id)) as SettledJob;
  }

  newDraft(): { name: string; path: string } {
    const name = `draft-${randomUUID()}`;
    return { name, path: join(this.#work, name) };
  }

  /** The first receipt stored decides which attempt is the part, so a doubled attempt changes nothing. */
  async claim(index: number, receipt: Receipt): Promise<void> {
    await this.#writeOnce(this.#receiptPath(index), receipt);
    if ((await this.receipt(index))?.draft !== receipt.draft)
      await rm(join(this.#work, receipt.draft), { force: true });
  }

  /** Also finishes the rename of an attempt that died after storing its receipt. */
  async receipt(index: number): Promise<Receipt | undefined> {
    const receipt = await this.#read<Receipt>(this.#receiptPath(index));
    if (receipt) await rename(join(this.#work, receipt.draft), join(this.path, receipt.file)).catch(unless('ENOENT'));
    return receipt;
  }

  /** Forgets a part whose file is gone or cut, or whose input has changed. Returns whether the part still stands. */
  async revalidate(job: SettledJob, index: number): Promise<boolean> {
    const receipt = await this.receipt(index);
    if (!receipt) return false;
    const size = (await stat(join(this.path, receipt.file)).catch(unless('ENOENT')))?.size;
    const stamp = (await stampOf(job.partitions[index])) ?? receipt.stamp;
    if (size === receipt.bytes && stamp === receipt.stamp) return true;
    await this.forget(index);
    return false;
  }

  async forget(index: number): Promise<void> {
    await rm(this.#receiptPath(index), { force: true });
  }

  async writeManifest(manifest: object): Promise<void> {
    await rename(await this.#draftOf(manifest), this.manifestPath);
  }

  readManifest<Manifest>(): Promise<Manifest | undefined> {
    return this.#read(this.manifestPath);
  }

  /** Removes what killed attempts left behind. */
  async sweep(): Promise<void> {
    const litter = (await readdir(this.#work)).filter((name) => name.includes('draft-'));
    await Promise.all(litter.map((name) => rm(join(this.#work, name), { force: true })));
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
