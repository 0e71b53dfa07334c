// What all the ways to write a file share, and the two that take nothing back.
import { constants, type Stats } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { codeOf } from '../../errors/errors.js';
import type { Frame } from '../../render/encoder.js';
import { pauseAfter, writeAll } from '../descriptor.js';
import type { Continuation } from '../outlet.js';
import type { SinkContext } from '../sink.js';

export interface FileTarget {
  path: string;
  /** What is at the path, if anything. */
  old: Stats | undefined;
  context: SinkContext;
  isAborted(): boolean;
}

/** Its methods are those of an outlet. They are called one at a time, `abort` too. */
export abstract class FileWriter {
  protected handle: FileHandle | undefined;

  constructor(protected readonly target: FileTarget) {}

  protected get fd(): number {
    return (this.handle as FileHandle).fd;
  }

  abstract open(frame: Frame): Promise<Continuation | undefined>;

  write(bytes: Uint8Array): Promise<void> {
    return writeAll(this.fd, bytes, this.target.isAborted);
  }

  async writeForNow(_bytes: Uint8Array): Promise<void> {}

  async end(): Promise<void> {
    await this.handle?.close();
  }

  async commit(): Promise<string[]> {
    return [];
  }

  async abort(): Promise<void> {
    await this.handle?.close().catch(() => {});
  }
}

export class InPlaceFile extends FileWriter {
  #length = 0;

  async open(): Promise<undefined> {
    this.handle = await open(this.target.path, 'w');
  }

  override async write(bytes: Uint8Array): Promise<void> {
    await super.write(bytes);
    this.#length += bytes.length;
  }

  /** A write at a position leaves the file's own position where it is. */
  override async writeForNow(bytes: Uint8Array): Promise<void> {
    await this.handle?.write(bytes, 0, bytes.length, this.#length);
  }
}

/** A pipe is opened without blocking, so that one with a slow reader, or none yet, ties up no thread. */
export class Device extends FileWriter {
  async open(): Promise<undefined> {
    const { path, old, isAborted } = this.target;
    const isPipe = old?.isFIFO();
    for (let tries = 1; !this.handle && !isAborted(); tries++) {
      try {
        this.handle = await open(path, constants.O_WRONLY | (isPipe ? constants.O_NONBLOCK : constants.O_APPEND));
      } catch (error) {
        if (codeOf(error) !== 'ENXIO' || !isPipe) throw error;
        await pauseAfter(tries);
      }
    }
  }
}
