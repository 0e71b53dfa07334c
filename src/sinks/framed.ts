// A sink that puts an encoder's frame around its pieces, and sends the bytes to one outlet or to a series of them.
import type { Hash } from 'node:crypto';
import { loadCodec } from '../compression/registry.js';
import { asFailure, failure } from '../errors/errors.js';
import { type Frame, type Piece, toBytes } from '../render/encoder.js';
import { syncFolders } from './file/folders.js';
import { type Outlet, Output } from './outlet.js';
import type { Sink, SinkContext, Written } from './sink.js';

interface Part {
  outlet: Outlet;
  output: Output;
  frame: Frame;
  records: number;
}

export class FramedSink implements Sink {
  readonly #context: SinkContext;
  readonly #outletFor: (part: number) => Outlet;
  readonly #partRecords: number;
  readonly #outlets: Outlet[] = [];
  #part: Part | undefined;
  #bytes = 0;
  #hash: Hash | undefined;
  /** Set while a call runs, and left set if it fails: the output may end inside a record. */
  #isUnsure = false;
  #isAborted = false;
  #committing: Promise<void> | undefined;

  constructor(context: SinkContext, outletFor: (part: number) => Outlet, partRecords = Infinity) {
    this.#context = context;
    this.#outletFor = outletFor;
    this.#partRecords = partRecords;
  }

  async open(): Promise<undefined> {
    if (this.#context.hashes) this.#hash = (await import('node:crypto')).createHash('sha256');
    await this.#step(() => this.#startPart());
  }

  /** A piece never spans two parts. */
  write(piece: Piece): Promise<Written> {
    return this.#step(async () => {
      if (this.#part?.records === this.#partRecords) {
        await this.#endPart();
        await this.#startPart();
      }
      const part = this.#part as Part;
      await part.output.writeContent(toBytes(part.frame.before?.(piece, part.records === 0) ?? ''));
      part.output.addDigest(piece.compressed);
      for (const bytes of part.frame.rewrite?.(piece) ?? [piece.bytes]) await part.output.writeBlocks(bytes);
      part.records += piece.records;
    });
  }

  async flush(): Promise<void> {
    await this.#part?.output.flush();
  }

  async close(): Promise<Written> {
    const written = await this.#step(async () => {
      await this.#endPart();
      this.#stopIfAborted();
      this.#committing = this.#commit();
      await this.#committing;
    });
    return { ...written, sha256: this.#hash?.digest('hex') };
  }

  async abort(): Promise<void> {
    const ignore = (): void => {};
    if (this.#part?.outlet.keepsPartial && !this.#isUnsure) await this.#endPart().catch(ignore);
    this.#isAborted = true;
    await this.#committing?.catch(ignore);
    await Promise.allSettled(this.#outlets.map((outlet) => outlet.abort()));
  }

  async #commit(): Promise<void> {
    const folders: string[] = [];
    for (const outlet of this.#outlets) folders.push(...((await outlet.commit?.()) ?? []));
    await syncFolders(folders);
  }

  async #step(work: () => Promise<void>): Promise<Written> {
    this.#isUnsure = true;
    await work().catch((error: unknown) => {
      throw asFailure(error, 'worker', "The encoder's header or footer failed");
    });
    this.#isUnsure = false;
    return { bytes: this.#bytes };
  }

  async #startPart(): Promise<void> {
    const { encoder, plan } = this.#context;
    const frame = (await encoder.frame?.(plan)) ?? {};
    const codec = await loadCodec(plan.compression);
    this.#stopIfAborted();
    const outlet = this.#outletFor(this.#outlets.length + 1);
    this.#outlets.push(outlet);
    const output = new Output(outlet, codec, (bytes) => this.#count(bytes));
    await output.open(frame);
    this.#part = { outlet, output, frame, records: 0 };
  }

  async #endPart(): Promise<void> {
    const { output, frame, records } = this.#part as Part;
    this.#part = undefined;
    this.#stopIfAborted();
    await output.end(frame.footer?.(records === 0) ?? '');
  }

  #count(bytes: Uint8Array): void {
    this.#stopIfAborted();
    this.#hash?.update(bytes);
    this.#bytes += bytes.length;
  }

  #stopIfAborted(): void {
    if (this.#isAborted) throw failure('aborted', 'The export was aborted.');
  }
}
