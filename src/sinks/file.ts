// A file by its path. Under `atomic` it is staged beside the old one, or, when appending, cut back on failure.
import { constants, type Stats } from 'node:fs';
import { access, type FileHandle, mkdir, open, readlink, realpath, rename, rm, stat, truncate } from 'node:fs/promises';
import { basename, dirname, join, resolve } from 'node:path';
import type { Frame } from '../encoding/encoder.js';
import { asFailure, codeOf } from '../errors/errors.js';
import type { Bytes } from '../kernel/template.js';
import { startOfAppend } from './append.js';
import { pauseAfter, writeAll, writeFailure } from './descriptor.js';
import type { Outlet } from './framed.js';
import type { SinkContext, Undo } from './sink.js';

export interface FileOptions {
  append: boolean;
  createOutputDir: boolean;
}

/** These name an open descriptor. Renaming over the file behind it would cut the descriptor off. */
const DESCRIPTOR_PATH = /^\/(?:dev\/(?:fd\/|std)|proc\/)/;

function unlessMissing(error: unknown): undefined {
  if (codeOf(error) !== 'ENOENT') throw error;
}

/** Follows links, also to a file that does not exist yet. */
async function finalPath(path: string, exists: boolean): Promise<string> {
  if (exists) return realpath(path);
  const link = await readlink(path).catch(() => undefined);
  return link === undefined ? path : finalPath(resolve(await realpath(dirname(path)), link), false);
}

export class FileOutlet implements Outlet {
  readonly #options: FileOptions;
  readonly #context: SinkContext;
  #path: string;
  #handle: FileHandle | undefined;
  #undo: Undo | undefined;
  #isRegular = true;
  #isAborted = false;
  /** The call in progress. The file is not closed under it. */
  #pending: Promise<unknown> = Promise.resolve();

  constructor(path: string, options: FileOptions, context: SinkContext) {
    this.#path = path;
    this.#options = options;
    this.#context = context;
  }

  get keepsPartial(): boolean {
    return this.#isRegular && !this.#undo;
  }

  open(frame: Frame): Promise<Bytes[] | undefined> {
    const opening = this.#open(frame);
    this.#pending = opening;
    return opening.catch((error: unknown) => {
      const advice = codeOf(error) === 'ENOENT' ? 'Create its folder, or set `createOutputDir`.' : 'Check `output`.';
      throw asFailure(error, 'sink.create', `Cannot create ${this.#path}`, advice);
    });
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.#track(writeAll((this.#handle as FileHandle).fd, bytes, () => this.#isAborted));
  }

  end(): Promise<void> {
    return this.#track(this.#syncAndClose());
  }

  async commit(): Promise<void> {
    if (this.#undo && !this.#options.append) await this.#track(rename(this.#undo.path, this.#path));
    this.#undo = undefined;
  }

  async abort(): Promise<void> {
    this.#isAborted = true;
    await this.#pending.catch(() => {});
    await this.#handle?.close().catch(() => {});
    if (!this.#undo) return;
    const { path, length } = this.#undo;
    await (length === undefined ? rm(path, { force: true }) : truncate(path, length));
  }

  async #open(frame: Frame): Promise<Bytes[] | undefined> {
    const { append, createOutputDir } = this.#options;
    if (createOutputDir) await mkdir(dirname(this.#path), { recursive: true });
    const old = await stat(this.#path).catch(unlessMissing);
    this.#isRegular = !old || (old.isFile() && !DESCRIPTOR_PATH.test(this.#path));
    if (!this.#isRegular) await this.#openDevice(old as Stats);
    else if (append) return this.#openToAppend(old, frame);
    else if (this.#context.atomic) await this.#openStaged(old);
    else this.#handle = await open(this.#path, 'w');
  }

  /** A pipe is opened without blocking, so that one with a slow reader, or none yet, ties up no thread. */
  async #openDevice(device: Stats): Promise<void> {
    const flags = constants.O_WRONLY | (device.isFIFO() ? constants.O_NONBLOCK : constants.O_APPEND);
    for (let tries = 1; !this.#handle && !this.#isAborted; tries++) {
      try {
        this.#handle = await open(this.#path, flags);
      } catch (error) {
        if (codeOf(error) !== 'ENXIO' || !device.isFIFO()) throw error;
        await pauseAfter(tries);
      }
    }
  }

  async #openToAppend(old: Stats | undefined, frame: Frame): Promise<Bytes[] | undefined> {
    const start = await startOfAppend(this.#path, old?.size ?? 0, frame, this.#context.plan.gzips);
    this.#path = await finalPath(this.#path, Boolean(old));
    this.#handle = await open(this.#path, 'a');
    if (this.#context.atomic) this.#stage({ path: this.#path, length: old?.size });
    return start;
  }

  async #openStaged(old: Stats | undefined): Promise<void> {
    this.#path = await finalPath(this.#path, Boolean(old));
    // A rename would replace even a file that may not be written.
    if (old) await access(this.#path, constants.W_OK);
    const name = `.${basename(this.#path).slice(0, 50)}.${Math.random().toString(36).slice(2, 10)}.tmp`;
    const path = join(dirname(this.#path), name);
    this.#handle = await open(path, 'wx', old ? 0o600 : 0o666);
    this.#stage({ path });
    if (!old) return;
    // Only a privileged process may keep another user as the owner.
    await this.#handle.chown(old.uid, old.gid).catch(() => {});
    await this.#handle.chmod(old.mode & 0o7777);
  }

  #stage(undo: Undo): void {
    this.#undo = undo;
    this.#context.emit({ type: 'staged', undo });
  }

  async #syncAndClose(): Promise<void> {
    if (this.#undo) await this.#handle?.sync();
    await this.#handle?.close();
  }

  #track(work: Promise<void>): Promise<void> {
    this.#pending = work;
    return work.catch((error: unknown) => {
      throw writeFailure(error, this.#path);
    });
  }
}
