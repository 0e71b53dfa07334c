// Which of two packers is quicker depends on V8's hidden shapes of the records, which only a clock can see.
import type { BatchBuilder } from './builder.js';
import type { Packer } from './packer.js';
import type { DataRecord } from './record.js';

const FIRST_TRIAL = 512;
const MAX_RECORDS_BETWEEN_TRIALS = 65_536;
/** For each packer. */
const TRIAL_RECORDS = 31;
/** The other packer takes over if it needs less than this share of the time. */
const MARGIN = 0.9;

function median(times: number[]): number {
  return times.sort((a, b) => a - b)[times.length >> 1];
}

/** Uses one packer, and now and then tries the other on a few records. Both must give the same cells. */
export class QuickerPacker {
  #chosen: Packer;
  #other: Packer;
  #gap = FIRST_TRIAL;
  #untilTrial = FIRST_TRIAL;
  #times: [chosen: number[], other: number[]] = [[], []];

  constructor(first: Packer, second: Packer) {
    this.#chosen = first;
    this.#other = second;
  }

  readonly pack: Packer = (record, batch) => {
    if (--this.#untilTrial >= 0) this.#chosen(record, batch);
    else this.#try(record, batch);
  };

  #try(record: DataRecord, batch: BatchBuilder): void {
    const [chosen, other] = this.#times;
    const isOthersTurn = other.length < chosen.length;
    const started = performance.now();
    (isOthersTurn ? this.#other : this.#chosen)(record, batch);
    (isOthersTurn ? other : chosen).push(performance.now() - started);
    if (other.length < TRIAL_RECORDS) return;

    if (median(other) < MARGIN * median(chosen)) [this.#chosen, this.#other] = [this.#other, this.#chosen];
    this.#times = [[], []];
    this.#gap = Math.min(2 * this.#gap, MAX_RECORDS_BETWEEN_TRIALS);
    this.#untilTrial = this.#gap;
  }
}
