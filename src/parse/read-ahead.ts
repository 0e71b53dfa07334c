// Pulls from an async iterable before its items are asked for, for as long as there is room.
import { type Deferred, defer, ignorable } from '../threads/deferred.js';

/** Yields what `run` makes of each item, in order, with up to `count` more under way. */
export async function* resultsAhead<Item, Result>(
  items: AsyncIterable<Item>,
  run: (item: Item) => Promise<Result>,
  count: number,
): AsyncIterable<Result> {
  // A generator would wait for a promise that it yields, so each is wrapped.
  async function* started(): AsyncIterable<[Promise<Result>]> {
    for await (const item of items) yield [ignorable(run(item))];
  }
  const runs = count === 0 ? started() : new ReadAhead(started(), (ahead) => ahead.items.length < count);
  for await (const [result] of runs) yield await result;
}

export class ReadAhead<Item> implements AsyncIterable<Item> {
  readonly items: Item[] = [];
  /** Whether the source has ended or failed. */
  isDone = false;
  readonly #source: AsyncIterator<Item>;
  readonly #hasRoom: (ahead: ReadAhead<Item>) => boolean;
  readonly #onChange: () => void;
  #isPulling = false;
  #failure: { error: unknown } | undefined;
  #arrival: Deferred | undefined;

  /** `onChange` hears when an item comes or goes, and must call `pull` on all that may then have room. */
  constructor(source: AsyncIterable<Item>, hasRoom: (ahead: ReadAhead<Item>) => boolean, onChange?: () => void) {
    this.#source = source[Symbol.asyncIterator]();
    this.#hasRoom = hasRoom;
    this.#onChange = onChange ?? (() => this.pull());
  }

  pull(): void {
    if (this.#isPulling || this.isDone || !this.#hasRoom(this)) return;
    this.#isPulling = true;
    void this.#pullOne();
  }

  /** A failure comes after the items before it. */
  async *[Symbol.asyncIterator](): AsyncIterator<Item> {
    try {
      for (this.#onChange(); this.items.length > 0 || !this.isDone; ) {
        if (this.items.length === 0) {
          this.#arrival = defer();
          await this.#arrival.promise;
          continue;
        }
        const item = this.items.shift() as Item;
        this.#onChange();
        yield item;
      }
      if (this.#failure) throw this.#failure.error;
    } finally {
      this.stop();
    }
  }

  stop(): void {
    this.isDone = true;
    this.#source.return?.().catch(() => {});
  }

  async #pullOne(): Promise<void> {
    try {
      const step = await this.#source.next();
      if (step.done) this.isDone = true;
      else this.items.push(step.value);
    } catch (error) {
      this.#failure = { error };
      this.isDone = true;
    }
    this.#isPulling = false;
    this.#arrival?.resolve();
    this.#onChange();
  }
}
