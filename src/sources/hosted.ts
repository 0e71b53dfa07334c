// A stand-in for an input that lives on a reader thread, and what passes between the two.
import { takeBuffer } from '../batch/buffers.js';
import { dialects } from '../databases/registry.js';
import { warningKey } from '../errors/digest.js';
import { failure } from '../errors/errors.js';
import { toWire } from '../errors/wire.js';
import { ownCopy } from '../kernel/copy.js';
import type { Chunks } from '../parse/byte-queue.js';
import type { Input, InputDescription, ReadContext, ReadHints, ReadTarget, ReadWarn, Work } from '../parse/input.js';
import { bufferSizesOf } from '../parse/parts.js';
import { type Evidence, mergeEvidence } from '../schema/evidence.js';
import { defer, ignorable, settlesWithin } from '../threads/deferred.js';
import type { Outcome } from '../threads/protocol.js';
import type { Channel, RemoteThread } from '../threads/remote-thread.js';
import { CLOSE_PATIENCE_MS } from './objects.js';

export type InputCall =
  | { method: 'open'; description: InputDescription; hints: ReadHints }
  | { method: 'survey'; size: number }
  | { method: 'start'; target: ReadTarget }
  /** `spare` is memory for the part, to make up for what the parts before it took away. */
  | { method: 'next'; spare: SharedArrayBuffer[] }
  | { method: 'bytes'; outcome: Outcome<Uint8Array | undefined> }
  | { method: 'close' };

export type InputEvent =
  { type: 'warning'; warning: Parameters<ReadWarn> } | { type: 'read'; bytes: number } | { type: 'wantsBytes' };

export type Traits = Pick<Input, 'namesAllColumns' | 'kind' | 'dialect' | 'readsWithoutSurvey'>;

export interface Surveyed extends Traits {
  seen: number;
  evidence: Evidence;
}

/** With a second part asked for, the thread never waits for this one. */
const PARTS_IN_FLIGHT = 2;

/** An input may find the same fault in every record. */
export function onceEach(warn: ReadWarn): ReadWarn {
  const told = new Set<string>();
  return (code, message, place) => {
    if (told.size < told.add(warningKey(code, message, place)).size) warn(code, message, place);
  };
}

export class HostedInput implements Input {
  namesAllColumns = false;
  readonly #thread: RemoteThread;
  readonly #channel: Channel<InputCall>;
  readonly #context: ReadContext;
  readonly #bytes: AsyncIterator<Uint8Array> | undefined;
  readonly #warnings: Parameters<ReadWarn>[] = [];
  /** Ends the waits of those who called before the close. */
  readonly #waits = new Set<(error: unknown) => void>();
  #closed: Promise<void> | undefined;

  constructor(
    thread: RemoteThread,
    readonly description: InputDescription,
    context: ReadContext,
    bytes?: Chunks,
  ) {
    this.#thread = thread;
    this.#context = context;
    this.#bytes = bytes?.[Symbol.asyncIterator]();
    this.#channel = thread.open<InputCall, InputEvent>({
      mayRunSqlite: Object.hasOwn(dialects, description.opener),
      onEvent: (event) => this.#hear(event),
    });
  }

  async open(): Promise<this> {
    const { sample, fields, shape, precise, isMapped, outputFormat, needsOnlyLetters } = this.#context;
    const hints = { sample, fields, shape, precise, isMapped, outputFormat, needsOnlyLetters };
    return Object.assign(this, await this.#call<Traits>({ method: 'open', description: this.description, hints }));
  }

  async survey(size: number, into: Evidence): Promise<number> {
    const { seen, evidence, ...traits } = await this.#call<Surveyed>({ method: 'survey', size });
    Object.assign(this, traits);
    mergeEvidence(into, evidence);
    return seen;
  }

  async *parts(target: ReadTarget): AsyncIterable<Work> {
    const next = (sizes: number[] = []): Promise<Work | undefined> =>
      ignorable(this.#call({ method: 'next', spare: sizes.map(takeBuffer) }));
    const started = this.#call({ method: 'start', target });
    const asked = Array.from({ length: PARTS_IN_FLIGHT }, () => next());
    await started;
    for (let work = await asked.shift(); work; work = await asked.shift()) {
      asked.push(next(bufferSizesOf(work)));
      yield work;
    }
  }

  close(): Promise<void> {
    this.#closed ??= this.#close();
    return this.#closed;
  }

  /** A thread that does not answer is stuck in the input, and is of no further use. */
  async #close(): Promise<void> {
    for (const end of this.#waits) end(closedFailure());
    const hasAnswered = await settlesWithin(1.2 * CLOSE_PATIENCE_MS, this.#channel.call({ method: 'close' }));
    this.#channel.release();
    if (!hasAnswered) void this.#thread.retire();
  }

  /** Warnings are told here, where what the caller's `onWarning` throws fails the reading. */
  async #call<Result>(call: InputCall): Promise<Result> {
    if (this.#closed) throw closedFailure();
    const ended = defer();
    this.#waits.add(ended.reject);
    try {
      return (await Promise.race([ignorable(this.#channel.call(call)), ended.promise])) as Result;
    } finally {
      this.#waits.delete(ended.reject);
      for (const warning of this.#warnings.splice(0)) this.#context.warn(...warning);
    }
  }

  #hear(event: InputEvent): void {
    if (event.type === 'warning') this.#warnings.push(event.warning);
    else if (event.type === 'read') this.#context.onBytes(event.bytes);
    else void ignorable(this.#sendBytes());
  }

  async #sendBytes(): Promise<void> {
    const outcome = await (this.#bytes as AsyncIterator<Uint8Array>).next().then(
      ({ done, value }) => ({ result: done ? undefined : ownCopy(value) }),
      (error: unknown) => ({ error: toWire(error) }),
    );
    if (!this.#closed) await this.#channel.call({ method: 'bytes', outcome });
  }
}

function closedFailure(): Error {
  return failure('aborted', 'The source was closed.');
}
