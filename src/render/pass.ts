// One trip of an encoder over rows of a batch: hands it final values, and keeps what goes wrong.
import { type Batch, placeOf } from '../batch/batch.js';
import { BatchReader } from '../batch/reader.js';
import { BadValue, type Notice, type Problem, type Warn } from '../errors/problems.js';
import { toWire } from '../errors/wire.js';
import { TAG_SKIPPED } from '../kernel/abi.js';
import type { Plan } from '../schema/plan.js';
import type { Transform } from '../schema/transform.js';
import { recordOf } from '../values/convert.js';
import type { Value } from '../values/value.js';
import { converted } from './converted.js';

export class Pass {
  readonly problems: Problem[] = [];
  readonly notices: Notice[] = [];
  /** The batch as it came, which the transforms start from. */
  readonly #source: Batch;
  readonly #sourceReader: BatchReader;
  #converted: { batch: Batch; reader: BatchReader } | undefined;
  readonly #plan: Plan;
  readonly #transforms: Transform[];
  readonly #noticed = new Set<string>();
  #row = 0;
  #column = -1;

  constructor(
    batch: Batch,
    readonly from: number,
    readonly to: number,
    plan: Plan,
    transforms: Transform[],
  ) {
    this.#source = batch;
    this.#sourceReader = new BatchReader(batch);
    this.#plan = plan;
    this.#transforms = transforms;
  }

  /** For encoders that read cells themselves. Each column's conversion is done, or its cell is TAG_PENDING. */
  get batch(): Batch {
    return this.#convert().batch;
  }

  get reader(): BatchReader {
    return this.#convert().reader;
  }

  /** Warns about the cell read last. */
  readonly warn: Warn = (code, message) => {
    const kind = code + this.#column;
    if (this.#noticed.has(kind)) return;
    this.#noticed.add(kind);
    this.notices.push({ code, message, row: this.#row, field: this.#field, ...placeOf(this.#source, this.#row) });
  };

  value(row: number, column: number): Value {
    this.#row = row;
    this.#column = column;
    return this.#transforms[column](this.#sourceReader.value(row * this.#source.stride + column), this.warn);
  }

  /** Rejects the row read last. Returns whether to go on with the next. */
  reject(error: unknown): boolean {
    const { code, message, field, cause } = BadValue.from(error, this.#field);
    const names = this.#plan.columns.map((column) => column.name);
    const row = this.#row;
    const payload = recordOf(names, this.#sourceReader.values(row * this.#source.stride, names.length));
    const wired = cause === undefined ? undefined : toWire(cause);
    this.problems.push({ row, code, message, field, payload, cause: wired, ...placeOf(this.#source, row) });
    return this.#plan.skipsRejected;
  }

  /** For encoders that do not use the kernel. `cells` is reused. Returns how many rows were taken. */
  eachRow<Cell>(convert: (value: Value, column: number) => Cell, take: (cells: Cell[]) => void): number {
    const cells = new Array<Cell>(this.#transforms.length);
    let taken = 0;
    for (let row = this.from; row < this.to; row++) {
      if (this.#source.tags[row * this.#source.stride] === TAG_SKIPPED) continue;
      try {
        for (let column = 0; column < cells.length; column++) cells[column] = convert(this.value(row, column), column);
        this.#row = row;
        this.#column = -1;
        take(cells);
        taken++;
      } catch (error) {
        if (!this.reject(error)) break;
      }
    }
    return taken;
  }

  #convert(): { batch: Batch; reader: BatchReader } {
    if (!this.#converted) {
      const batch = converted(this.#source, this.#plan.columns);
      this.#converted = { batch, reader: batch === this.#source ? this.#sourceReader : new BatchReader(batch) };
    }
    return this.#converted;
  }

  get #field(): string | undefined {
    return this.#plan.columns[this.#column]?.name;
  }
}
