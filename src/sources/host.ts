// The far end of a `HostedInput`: it holds the input, on a reader thread.
import { releaseBuffer } from '../batch/buffers.js';
import { fromWire } from '../errors/wire.js';
import type { Chunks } from '../parse/byte-queue.js';
import type { Input, Part, ReadContext, ReadHints, ReadTarget, Work } from '../parse/input.js';
import { owned } from '../parse/parts.js';
import type { Evidence } from '../schema/evidence.js';
import type { Outcome } from '../threads/protocol.js';
import { type InputCall, type InputEvent, onceEach, type Surveyed, type Traits } from './hosted.js';
import { openDescribed } from './openers.js';
import { InputWorkers } from './workers.js';

function traitsOf({ namesAllColumns, kind, dialect, readsWithoutSurvey }: Input): Traits {
  return { namesAllColumns, kind, dialect, readsWithoutSurvey };
}

export class InputHost {
  readonly #emit: (event: InputEvent) => void;
  readonly #closing = new AbortController();
  #input: Promise<Input> | undefined;
  #parts: AsyncGenerator<Work, undefined> | undefined;
  #onBytes: ((outcome: Outcome<Uint8Array | undefined>) => void) | undefined;

  constructor(emit: (event: InputEvent) => void) {
    this.#emit = emit;
  }

  async perform(call: InputCall): Promise<unknown> {
    switch (call.method) {
      case 'open':
        this.#input = openDescribed(call.description, this.#contextOf(call.hints), this.#bytes());
        return traitsOf(await this.#input);
      case 'survey':
        return this.#survey(call.size);
      case 'start':
        this.#parts = owned(this.#partsOf(call.target));
        return undefined;
      case 'next':
        call.spare.forEach(releaseBuffer);
        return (await this.#parts?.next())?.value;
      case 'bytes':
        return this.#onBytes?.(call.outcome);
      case 'close':
        this.#closing.abort();
        this.#onBytes?.({ result: undefined });
        return (await this.#input)?.close();
    }
  }

  #contextOf(hints: ReadHints): ReadContext {
    return new InputWorkers({
      ...hints,
      warn: onceEach((...warning) => this.#emit({ type: 'warning', warning })),
      onBytes: (bytes) => this.#emit({ type: 'read', bytes }),
      signal: this.#closing.signal,
    }).context;
  }

  async #survey(size: number): Promise<Surveyed> {
    const input = await (this.#input as Promise<Input>);
    const evidence: Evidence = new Map();
    return { seen: await input.survey(size, evidence), evidence, ...traitsOf(input) };
  }

  async *#partsOf(target: ReadTarget): AsyncIterable<Part> {
    yield* (await (this.#input as Promise<Input>)).parts(target);
  }

  async *#bytes(): Chunks {
    while (!this.#closing.signal.aborted) {
      const outcome = await new Promise<Outcome<Uint8Array | undefined>>((resolve) => {
        this.#onBytes = resolve;
        this.#emit({ type: 'wantsBytes' });
      });
      if ('error' in outcome) throw fromWire(outcome.error);
      if (!outcome.result) return;
      yield outcome.result;
    }
  }
}
