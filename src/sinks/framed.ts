// A sink that puts an encoder's frame around its pieces, and sends the bytes to one outlet or to a series of them.
import type { Hash } from 'node:crypto';
import { type Frame, type Piece, toBytes } from '../encoding/encoder.js';
import { asFailure, failure } from '../errors/errors.js';
import type { Bytes } from '../kernel/template.js';
import type { Sink, SinkContext, Written } from './sink.js';

/** Somewhere for bytes to go. */
export interface Outlet {
  /** Opens it. Returns what to write first, given the frame; by default, the frame's own start. */
  open(frame: Frame): Promise<Bytes[] | undefined>;
  /** The bytes are reused once this resolves. */
  write(bytes: Uint8Array): Promise<void>;
  flush?(): Promise<void>;
  /** No more bytes follow. */
  end(): Promise<void>;
  /** Makes what was staged visible. */
  commit?(): Promise<void>;
  abort(): Promise<void>;
  /** What was written stays after a failure, so it is worth completing with its footer. */
  readonly keepsPartial?: boolean;
}

interface Part {
  outlet: Outlet;
  frame: Frame;
  records: number;
}

export function startOf({ preamble = '', header = [] }: Frame): Bytes[] {
  return [preamble, ...header];
}

/** In a gzip file, each stretch of framing is a member of its own. */
export async function framingBytes(framing: Bytes[], gzips: boolean, evenIfEmpty = false): Promise<Uint8Array> {
  const bytes = Buffer.concat(framing.map(toBytes));
  return gzips && (bytes.length > 0 || evenIfEmpty) ? (await import('node:zlib')).gzipSync(bytes) : bytes;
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
      await this.#writeFraming(part, [part.frame.before?.(piece, part.records === 0) ?? '']);
      await this.#writeBytes(part, piece.bytes);
      part.records += piece.records;
    });
  }

  async flush(): Promise<void> {
    await this.#part?.outlet.flush?.();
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
    for (const outlet of this.#outlets) await outlet.commit?.();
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
    this.#stopIfAborted();
    const outlet = this.#outletFor(this.#outlets.length + 1);
    this.#outlets.push(outlet);
    const start = (await outlet.open(frame)) ?? startOf(frame);
    this.#part = { outlet, frame, records: 0 };
    await this.#writeFraming(this.#part, start);
  }

  async #endPart(): Promise<void> {
    const part = this.#part as Part;
    this.#part = undefined;
    // An empty file is no valid gzip, so it gets an empty member.
    await this.#writeFraming(part, [part.frame.footer?.(part.records === 0) ?? ''], part.records === 0);
    await part.outlet.end();
  }

  async #writeFraming(part: Part, framing: Bytes[], evenIfEmpty = false): Promise<void> {
    await this.#writeBytes(part, await framingBytes(framing, this.#context.plan.gzips, evenIfEmpty));
  }

  async #writeBytes({ outlet }: Part, bytes: Uint8Array): Promise<void> {
    this.#stopIfAborted();
    if (bytes.length === 0) return;
    const writing = outlet.write(bytes);
    this.#hash?.update(bytes);
    await writing;
    this.#bytes += bytes.length;
  }

  #stopIfAborted(): void {
    if (this.#isAborted) throw failure('aborted', 'The export was aborted.');
  }
}
