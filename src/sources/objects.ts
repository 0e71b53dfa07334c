// An input of live objects, such as a partition's module yields.
import type { Batch } from '../batch/batch.js';
import { Sample } from '../batch/sample.js';
import { failure } from '../errors/errors.js';
import type { Input, ReadHints, ReadTarget } from '../parse/input.js';
import { Packing } from '../parse/packing.js';
import { type Evidence, mergeEvidence } from '../schema/evidence.js';
import { type FieldSettings, fieldSettings } from '../schema/field-options.js';
import { settlesWithin } from '../threads/deferred.js';
import { closeStream } from './streams.js';

export type AnyIterator = Iterator<unknown> | AsyncIterator<unknown>;

/** An async source may be stuck in a wait of its own, so its clean-up gets only so long. */
export const CLOSE_PATIENCE_MS = 1000;

const ADVICE_BY_KIND: Record<string, string | undefined> = {
  promise: ' This is a promise: await it.',
  function: ' This is a function: call it.',
  string: ' For a path, use readFile.',
};

export function iteratorOf(source: unknown, name = 'The source'): { iterator: AnyIterator; isAsync: boolean } {
  const iterable = Object(source) as Partial<Iterable<unknown> & AsyncIterable<unknown>>;
  const asyncIterator = iterable[Symbol.asyncIterator]?.();
  const iterator = asyncIterator ?? (typeof source === 'string' ? undefined : iterable[Symbol.iterator]?.());
  if (iterator) return { iterator, isAsync: asyncIterator !== undefined };
  const advice = ADVICE_BY_KIND[source instanceof Promise ? 'promise' : typeof source] ?? '';
  throw failure('option', `${name} must be an iterable, an async iterable or a Readable of records.${advice}`);
}

export async function closeIterator(iterator: AnyIterator, source: unknown): Promise<void> {
  closeStream(source);
  await settlesWithin(CLOSE_PATIENCE_MS, (async () => iterator.return?.())());
}

/** For a thread that has only the plain part of the options. */
export function settingsFor({ fields, shape }: Pick<ReadHints, 'fields' | 'shape'>): FieldSettings {
  return { ...fieldSettings({ fields }), ...(shape && { shape }) };
}

export class ObjectInput implements Input {
  readonly namesAllColumns = false;
  readonly readsWithoutSurvey = true;
  readonly #source: unknown;
  readonly #iterator: AnyIterator;
  readonly #isAsync: boolean;
  readonly #hints: ReadHints;
  #sampled: Iterator<unknown> = [].values();
  #isDone = false;
  /** An error met while looking ahead waits until the records before it are out. */
  #failure: { error: unknown } | undefined;

  constructor(source: unknown, hints: ReadHints, name?: string) {
    ({ iterator: this.#iterator, isAsync: this.#isAsync } = iteratorOf(source, name));
    this.#source = source;
    this.#hints = hints;
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    const sample = new Sample(settingsFor(this.#hints), size);
    try {
      while (!sample.isFull && !this.#isDone) {
        const step = await this.#iterator.next();
        if (step.done) this.#isDone = true;
        else sample.add(step.value);
      }
    } catch (error) {
      if (sample.records.length === 0) throw error;
      this.#failure = { error };
    }
    sample.checkHasFields();
    mergeEvidence(evidence, sample.evidence);
    this.#sampled = sample.records.values();
    return sample.records.length;
  }

  parts(target: ReadTarget): AsyncIterable<Batch> {
    const packing = new Packing(target);
    return packing.batches(async () => {
      if (fill(packing, this.#sampled)) return true;
      if (this.#failure) throw this.#failure.error;
      if (this.#isDone) return false;
      const hasMore = this.#isAsync
        ? await this.#fillFromAsync(packing)
        : fill(packing, this.#iterator as Iterator<unknown>);
      this.#isDone ||= !hasMore;
      return hasMore;
    });
  }

  async close(): Promise<void> {
    if (this.#isDone) return;
    this.#isDone = true;
    await closeIterator(this.#iterator, this.#source);
  }

  async #fillFromAsync(packing: Packing): Promise<boolean> {
    for (let step = await this.#iterator.next(); !step.done; step = await this.#iterator.next())
      if (packing.add(step.value)) return true;
    return false;
  }
}

/** Returns whether more may follow. */
function fill(packing: Packing, iterator: Iterator<unknown>): boolean {
  for (let step = iterator.next(); !step.done; step = iterator.next()) if (packing.add(step.value)) return true;
  return false;
}
