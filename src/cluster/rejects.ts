// The records that a job sets aside. An attempt logs them in a draft, which counts only if that attempt is the part.
import { createReadStream } from 'node:fs';
import { type FileHandle, open } from 'node:fs/promises';
import { join } from 'node:path';
import { codeOf, failure, type SerializeError } from '../errors/errors.js';
import { ignoreWarning } from '../errors/problems.js';
import { writeFailure } from '../sinks/descriptor.js';
import { capture } from '../values/capture.js';
import { jsonOf } from '../values/json.js';
import type { JobDirectory, Receipt } from './directory.js';

const HELD_CHARACTERS = 2 ** 16;
const ENTRY_START = /^\{"(?:partition|record)":\d/;

/** Its file is made at the first entry. */
export class RejectsDraft {
  readonly #path: string;
  readonly #partition: number;
  #handle: Promise<FileHandle> | undefined;
  #isClosed = false;
  #held = '';

  constructor(path: string, partition: number) {
    this.#path = path;
    this.#partition = partition;
  }

  readonly add = async ({ record, line, field, code, message, payload }: SerializeError): Promise<void> => {
    const entry = capture({ partition: this.#partition, record, line, field, code, message, payload });
    this.#held += `${jsonOf(entry, ignoreWarning)}\n`;
    if (this.#held.length >= HELD_CHARACTERS) await this.#write(false);
  };

  async end(): Promise<void> {
    if (this.#handle || this.#held) await this.#write(true);
    await this.close();
  }

  /** An aborted export may still be handing over the rejects of its last batch. Those are dropped. */
  async close(): Promise<void> {
    this.#isClosed = true;
    const handle = await this.#handle?.catch(() => undefined);
    await handle?.close();
  }

  async #write(syncs: boolean): Promise<void> {
    const text = this.#held;
    this.#held = '';
    if (this.#isClosed) return;
    try {
      this.#handle ??= open(this.#path, 'wx');
      const handle = await this.#handle;
      await handle.writeFile(text);
      if (syncs) await handle.sync();
    } catch (error) {
      throw writeFailure(error, this.#path);
    }
  }
}

export async function* rejectsOf(directory: JobDirectory, receipts: Receipt[]): AsyncIterable<Uint8Array> {
  for (const { rejects } of receipts) if (rejects) yield* createReadStream(join(directory.path, rejects));
}

/** The flag's path is optional, so an input that follows the flag would be taken for it. */
export async function checkRejectsFile(path: string): Promise<void> {
  const start = await createReadStream(path, { end: 31 })
    .toArray()
    .catch((error: unknown) => (codeOf(error) === 'ENOENT' ? [] : undefined));
  if (start && (start.length === 0 || ENTRY_START.test(String(start[0])))) return;
  throw failure(
    'option',
    `\`rejects\` would overwrite ${path}, which is no log of rejects. Choose another file for it.`,
  );
}
