// A file by its path. What is there, `append` and `atomic` decide how it is written.
import { stat } from 'node:fs/promises';
import { asFailure, codeOf } from '../../errors/errors.js';
import type { Frame } from '../../render/encoder.js';
import { isWindowsDevice } from '../../schema/paths.js';
import { writeFailure } from '../descriptor.js';
import type { Continuation, Outlet } from '../outlet.js';
import type { SinkContext } from '../sink.js';
import { AppendedFile } from './appended.js';
import { Device, type FileWriter, InPlaceFile } from './direct.js';
import { createFolder, unlessMissing } from './folders.js';
import { StagedFile } from './staged.js';

export interface FileOptions {
  append: boolean;
  createOutputDir: boolean;
}

/** These name an open descriptor. Renaming over the file behind it would cut the descriptor off. */
const DESCRIPTOR_PATH = /^\/(?:dev\/(?:fd\/|std)|proc\/)/;

export class FileOutlet implements Outlet {
  readonly #path: string;
  readonly #options: FileOptions;
  readonly #context: SinkContext;
  #file: FileWriter | undefined;
  #changedFolders: string[] = [];
  #isAborted = false;
  /** The call in progress. The file is not closed under it. */
  #pending: Promise<unknown> = Promise.resolve();

  constructor(path: string, options: FileOptions, context: SinkContext) {
    this.#path = path;
    this.#options = options;
    this.#context = context;
  }

  get keepsPartial(): boolean {
    return !this.#context.atomic && !(this.#file instanceof Device);
  }

  open(frame: Frame): Promise<Continuation | undefined> {
    const opening = this.#open(frame);
    this.#pending = opening;
    return opening.catch((error: unknown) => {
      const advice = codeOf(error) === 'ENOENT' ? 'Create its folder, or set `createOutputDir`.' : 'Check `output`.';
      throw asFailure(error, 'sink.create', `Cannot create ${this.#path}`, advice);
    });
  }

  write(bytes: Uint8Array): Promise<void> {
    return this.#track((file) => file.write(bytes));
  }

  writeForNow(bytes: Uint8Array): Promise<void> {
    return this.#track((file) => file.writeForNow(bytes));
  }

  end(): Promise<void> {
    return this.#track((file) => file.end());
  }

  async commit(): Promise<string[]> {
    const folders = await this.#track((file) => file.commit());
    return this.#context.atomic ? [...folders, ...this.#changedFolders] : [];
  }

  async abort(): Promise<void> {
    this.#isAborted = true;
    await this.#pending.catch(() => {});
    await this.#file?.abort();
  }

  async #open(frame: Frame): Promise<Continuation | undefined> {
    const { append, createOutputDir } = this.#options;
    const hasFolder = !isWindowsDevice(this.#path);
    if (createOutputDir && hasFolder) this.#changedFolders = await createFolder(this.#path);
    const old = hasFolder ? await stat(this.#path).catch(unlessMissing) : undefined;
    const isDevice = !hasFolder || (old && (!old.isFile() || DESCRIPTOR_PATH.test(this.#path)));
    const Writer = isDevice ? Device : append ? AppendedFile : this.#context.atomic ? StagedFile : InPlaceFile;
    this.#file = new Writer({ path: this.#path, old, context: this.#context, isAborted: () => this.#isAborted });
    return this.#file.open(frame);
  }

  #track<T>(use: (file: FileWriter) => Promise<T>): Promise<T> {
    const work = use(this.#file as FileWriter);
    this.#pending = work;
    return work.catch((error: unknown) => {
      throw writeFailure(error, this.#path);
    });
  }
}
