// A file that is added to in place. Other exports wait for its lock. Other programs do not, so it notes which bytes
// are its own, and under `atomic` a failure takes back only those.
import { closeSync, constants, fstatSync, ftruncateSync, openSync } from 'node:fs';
import { type FileHandle, open, stat } from 'node:fs/promises';
import { dirname } from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { failure } from '../../errors/errors.js';
import type { Frame } from '../../render/encoder.js';
import { type Addition, readRange, undo } from '../../threads/undo.js';
import type { Continuation } from '../outlet.js';
import { continuationOf } from './continuation.js';
import { FileWriter } from './direct.js';
import { finalPath, unlessMissing } from './folders.js';
import { tryLock, type Unlock } from './lock.js';

/** An export that holds the lock and writes nothing may be waiting for this one. */
const PATIENCE_MS = 10_000;
const POLL_MS = 20;
const REPLACED = 'something removed or replaced it during the export';

export class AppendedFile extends FileWriter {
  #path = this.target.path;
  #unlock: Unlock | undefined;
  #inode = 0;
  /** Newest first. */
  #additions: Addition[] = [];
  /** Where the file would end if nothing else wrote to it. */
  #end = 0;
  /** So many bytes before that give way to the next write. */
  #provisional = 0;

  async open(frame: Frame): Promise<Continuation | undefined> {
    if (frame.footer) throw failure('option', 'This format ends with a footer, so `append` cannot add to it.');
    const { old, context } = this.target;
    this.#path = await finalPath(this.#path, Boolean(old));
    const isNewFile = await this.#openLocked();
    const size = this.#size();
    const continuation = size > 0 ? await continuationOf(this.#path, size, frame, context.plan.compression) : undefined;
    const replaced = continuation?.container?.end();
    this.#end = size;
    this.#provisional = replaced?.length ?? 0;
    this.#startAddition(size - this.#provisional, size, { replaced, isNewFile });
    return continuation;
  }

  override async write(bytes: Uint8Array): Promise<void> {
    if (this.#size() !== this.#end) this.#followOthers();
    const start = this.#end - this.#provisional;
    if (this.#provisional > 0) this.#truncate(start);
    this.#provisional = 0;
    // Noted first, since the process may end during the write.
    this.#setEnd(start + bytes.length);
    try {
      await super.write(bytes);
    } finally {
      const size = this.#size();
      if (size <= this.#end) this.#setEnd(size);
      else this.#findAmongOthers(bytes, start, size);
    }
  }

  override async writeForNow(bytes: Uint8Array): Promise<void> {
    await this.write(bytes);
    this.#provisional = bytes.length;
  }

  override async end(): Promise<void> {
    if (this.target.context.atomic) await this.handle?.sync();
    if (fstatSync(this.fd).nlink === 0) throw new Error(REPLACED);
    await super.end();
  }

  override async commit(): Promise<string[]> {
    for (const { span } of this.#additions.splice(0)) span.fill(NaN);
    this.#release();
    return this.target.old ? [] : [dirname(this.#path)];
  }

  override async abort(): Promise<void> {
    await super.abort();
    try {
      if (this.target.context.atomic) for (const addition of this.#additions) undo({ path: this.#path, addition });
    } finally {
      this.#release();
    }
  }

  /** Returns whether this made the file. */
  async #openLocked(): Promise<boolean> {
    while (true) {
      const isNewFile = !(await stat(this.#path).catch(unlessMissing));
      this.handle = await open(this.#path, 'a');
      this.#inode = fstatSync(this.fd).ino;
      await this.#lock();
      // The export that held the lock may have removed the file.
      if ((await stat(this.#path).catch(unlessMissing))?.ino === this.#inode) return isNewFile;
      this.#release();
      await this.handle.close();
    }
  }

  async #lock(): Promise<void> {
    for (let size = -1, deadline = 0; !this.target.isAborted(); await sleep(POLL_MS)) {
      const stats = await (this.handle as FileHandle).stat();
      this.#unlock = await tryLock(this.#path, stats);
      if (this.#unlock) return;
      if (stats.size !== size) [size, deadline] = [stats.size, performance.now() + PATIENCE_MS];
      if (performance.now() < deadline) continue;
      const problem = `another export has it open, and has added nothing for ${PATIENCE_MS / 1000} s`;
      throw failure('sink.create', `Cannot append to ${this.#path}: ${problem}. Close that one first.`);
    }
    throw failure('aborted', 'The export was aborted.');
  }

  #release(): void {
    this.#unlock?.();
    this.#unlock = undefined;
  }

  #size(): number {
    return fstatSync(this.fd).size;
  }

  /** Windows cannot truncate through a descriptor that appends. */
  #truncate(length: number): void {
    const fd = openSync(this.#path, constants.O_WRONLY);
    try {
      if (fstatSync(fd).ino !== this.#inode) throw new Error(REPLACED);
      ftruncateSync(fd, length);
    } finally {
      closeSync(fd);
    }
  }

  #setEnd(end: number): void {
    this.#end = end;
    this.#additions[0].span[1] = end;
  }

  #startAddition(start: number, end: number, details?: Partial<Addition>): void {
    const span = new Float64Array(new SharedArrayBuffer(16));
    span.set([start, end]);
    const addition = { ...details, inode: this.#inode, span };
    const { atomic, emit } = this.target.context;
    this.#additions = atomic ? [addition, ...this.#additions] : [addition];
    if (atomic) emit({ type: 'staged', undo: { path: this.#path, addition } });
  }

  /** Another program has added to the file, or has cut it as a log is rotated. */
  #followOthers(): void {
    const size = this.#size();
    if (size < this.#end) for (const { span } of this.#additions) span.fill(NaN);
    this.#refuseIfCompressed();
    this.#end = size;
    this.#startAddition(size, size);
  }

  /** Another program wrote at the same moment, before these bytes or after them. */
  #findAmongOthers(bytes: Uint8Array, start: number, end: number): void {
    const fd = openSync(this.#path, 'r');
    const offset = readRange(fd, start, end).indexOf(bytes);
    closeSync(fd);
    this.#setEnd(start);
    if (offset >= 0) {
      this.#end = start + offset + bytes.length;
      this.#startAddition(start + offset, this.#end);
    }
    if (offset !== 0) this.#refuseIfCompressed();
  }

  #refuseIfCompressed(): void {
    if (this.target.context.plan.compression)
      throw new Error('another program wrote to it in the midst of compressed data');
  }
}
