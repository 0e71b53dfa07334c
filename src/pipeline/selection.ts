// `map` and `limit`, which decide what becomes a record of the export.
import type { Batch } from '../batch/batch.js';
import { takeBuffer } from '../batch/buffers.js';
import { BadValue } from '../errors/problems.js';
import type { Part, Work } from '../parse/input.js';
import { bufferSizesOf, owned, releaseWork } from '../parse/parts.js';
import { resultsAhead } from '../parse/read-ahead.js';
import { applyMap, type MapFunction, type MapStep, requireMap } from '../sources/map.js';
import type { Intake } from './intake.js';
import type { Scheduler } from './scheduler.js';

function firstRows(batch: Batch, rows: number): Batch {
  if (rows >= batch.rows) return batch;
  return {
    ...batch,
    rows,
    tags: batch.tags.subarray(0, rows * batch.stride),
    payloads: batch.payloads.subarray(0, 8 * rows * batch.stride),
    problems: batch.problems.filter((problem) => problem.row < rows),
    notices: batch.notices.filter((notice) => notice.row < rows),
  };
}

export class Selection {
  /** How many more records may pass. */
  remaining: number;
  readonly #intake: Intake;
  readonly #scheduler: Scheduler;
  #map: MapStep | undefined;

  constructor({ map, limit = Infinity }: { map?: MapStep; limit?: number }, intake: Intake, scheduler: Scheduler) {
    this.remaining = limit;
    this.#map = map;
    this.#intake = intake;
    this.#scheduler = scheduler;
  }

  /** Like the intake's own, except that it also returns true once the limit is reached. */
  take(given: unknown): boolean {
    if (this.remaining === 0) return true;
    const isMapped = this.#map !== undefined && !(given instanceof BadValue);
    const record = isMapped ? applyMap(this.#localMap(), given) : given;
    if (isMapped && (record === undefined || record === null)) return false;
    this.remaining--;
    return this.#intake.take(record) || this.remaining === 0;
  }

  /** Only a decoded part says exactly how many records it has. */
  async *limited(parts: AsyncIterable<Part>): AsyncIterable<Part> {
    if (this.remaining === Infinity) return yield* parts;
    if (this.remaining === 0) return;
    let sizes: number[] = [];
    const decode = async (work: Work): Promise<Batch> => {
      if (!('decoder' in work)) return work;
      const batch = await this.#scheduler.run('decode', { work, spare: sizes.map(takeBuffer) });
      releaseWork(work);
      sizes = bufferSizesOf(batch);
      return batch;
    };
    // Looking ahead would have `map` see records past the limit.
    const ahead = this.#map ? 0 : this.#scheduler.tasksAhead;
    for await (const whole of resultsAhead(owned(parts), decode, ahead)) {
      const batch = firstRows(whole, this.remaining);
      this.remaining -= batch.rows;
      yield batch;
      if (this.remaining === 0) return;
    }
  }

  #localMap(): MapFunction {
    this.#map = requireMap(this.#map as MapStep);
    return this.#map;
  }
}
