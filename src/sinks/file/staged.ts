// A file that is written beside its path, and renamed once it is whole.

import { constants, createReadStream } from 'node:fs';
import { access, open, readdir, rename, rm, writeFile } from 'node:fs/promises';
import { basename, dirname, join } from 'node:path';
import { asFailure, codeOf } from '../../errors/errors.js';
import { ignorable } from '../../threads/deferred.js';
import { copyAttributes } from './attributes.js';
import { FileWriter } from './direct.js';
import { finalPath } from './folders.js';

const IN_PLACE = 'To write it in place, turn `atomic` off.';
/** A mounted file cannot be renamed over, nor can another user's in a sticky folder, or one that is open on Windows. */
const CANNOT_RENAME = ['EBUSY', 'EXDEV', 'EPERM'];

const STAGED_NAME = /^\.(.+)\.[\da-z]{8}\.tmp$/s;
/** With the rest of a staged name, this fits any file system. */
const MAX_NAME = 50;

/** Removes what killed exports to this path have left. No other export to it may be running. */
export async function removeStagedFiles(path: string): Promise<void> {
  const final = await finalPath(path, true);
  for (const name of await readdir(dirname(final)).catch(() => [])) {
    const isItsOwn = STAGED_NAME.exec(name)?.[1] === basename(final) && basename(final).length < MAX_NAME;
    if (isItsOwn) await rm(join(dirname(final), name)).catch(() => {});
  }
}

export class StagedFile extends FileWriter {
  #path = this.target.path;
  #stagedPath: string | undefined;
  /** They are found while the records are written. */
  #losses: Promise<string[]> = Promise.resolve([]);

  async open(): Promise<undefined> {
    const { old, context } = this.target;
    this.#path = await finalPath(this.#path, Boolean(old));
    // A rename would replace even a file that may not be written.
    if (old) await access(this.#path, constants.W_OK);
    const name = `.${basename(this.#path).slice(0, MAX_NAME)}.${Math.random().toString(36).slice(2, 10)}.tmp`;
    const path = join(dirname(this.#path), name);
    this.handle = await open(path, 'wx', old ? 0o600 : 0o666).catch((error: unknown) => {
      throw old ? asFailure(error, 'sink.create', `Cannot stage a file beside ${this.#path}`, IN_PLACE) : error;
    });
    this.#stagedPath = path;
    context.emit({ type: 'staged', undo: { path } });
    if (!old) return;
    this.#losses = ignorable(copyAttributes(old, this.#path, path, this.handle));
  }

  override async end(): Promise<void> {
    await this.#losses;
    await this.handle?.sync();
    await super.end();
  }

  override async commit(): Promise<string[]> {
    const staged = this.#stagedPath as string;
    try {
      await rename(staged, this.#path);
      await this.#warnOfLosses();
    } catch (error) {
      if (!this.target.old || !CANNOT_RENAME.includes(codeOf(error) as string)) throw error;
      await this.#copyInPlace(staged);
    }
    this.#stagedPath = undefined;
    return [dirname(this.#path)];
  }

  override async abort(): Promise<void> {
    // The copying of attributes would make the file anew.
    await this.#losses.catch(() => {});
    await super.abort();
    if (this.#stagedPath) await rm(this.#stagedPath, { force: true });
  }

  async #warnOfLosses(): Promise<void> {
    const losses = await this.#losses;
    if (losses.length === 0) return;
    const message = `${this.#path} was replaced by a new file, and lost its ${losses.join(' and its ')}. ${IN_PLACE}`;
    this.target.context.emit({ type: 'warning', code: 'file-attributes', message });
  }

  async #copyInPlace(staged: string): Promise<void> {
    const handle = await open(this.#path, constants.O_WRONLY | constants.O_TRUNC);
    try {
      await writeFile(handle, createReadStream(staged, { highWaterMark: 2 ** 20 }));
      await handle.sync();
    } catch (error) {
      throw asFailure(error, 'sink.write', `${this.#path} cannot be renamed over, and the copy into it is incomplete`);
    } finally {
      await handle.close();
    }
    await rm(staged);
    const reason = 'it is mounted, or in use, or its folder forbids a rename';
    const message = `${this.#path} was overwritten in place, since ${reason}. A reader may have seen part of it.`;
    this.target.context.emit({ type: 'warning', code: 'in-place', message });
  }
}
