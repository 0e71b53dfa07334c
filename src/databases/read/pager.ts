// Says how large a result's pages should be, and makes those whose rows come as values.
import { BatchBuilder, type BatchLimits } from '../../batch/builder.js';
import { BadValue } from '../../errors/problems.js';
import { TAG_MISSING } from '../../kernel/abi.js';
import type { ReadTarget } from '../../parse/input.js';
import type { Value } from '../../values/value.js';
import type { PackedRows, Placement, ResultColumn } from './result.js';

/** Until the export's own are known. */
const SAMPLE_LIMITS: BatchLimits = { rows: 2000, heapBytes: 2 ** 20 };

export function placementOf(columns: readonly ResultColumn[], fields: readonly { name: string }[]): Placement {
  const slots = new Map(fields.map(({ name }, slot) => [name, slot]));
  return { slots: columns.map(({ name }) => slots.get(name) ?? -1), stride: Math.max(fields.length, 1) };
}

export function bytesOfValues(values: readonly Value[]): number {
  let bytes = 0;
  for (const value of values) {
    if (typeof value === 'string' || value instanceof Uint8Array) bytes += value.length;
    else bytes += typeof value === 'object' && value !== null && 'text' in value ? value.text.length : 8;
  }
  return bytes;
}

export class Pager {
  limits = SAMPLE_LIMITS;
  /** How many ms a page that is not full may wait for more rows. */
  patience = 100;
  /** Set before the first row is added. */
  columns: readonly ResultColumn[] = [];
  #fields: ReadTarget['fields'] | undefined;
  #slots: number[] | undefined;
  #builder: BatchBuilder | undefined;
  #lastHeapBytes = 0;
  #values: Value[][] = [];
  #valueBytes = 0;

  /** From here on, rows go straight into batches with the export's columns. */
  aimAt({ fields, limits, flushInterval }: ReadTarget): void {
    this.#fields = fields;
    this.limits = limits;
    this.patience = flushInterval;
  }

  /** Returns whether the page is full. A `BadValue` among the values rejects the row, if its column is wanted. */
  add(values: (Value | BadValue)[]): boolean {
    if (!this.#fields) {
      this.#valueBytes += bytesOfValues(values as Value[]);
      return this.#values.push(values as Value[]) >= this.limits.rows || this.#valueBytes >= this.limits.heapBytes;
    }
    this.#slots ??= placementOf(this.columns, this.#fields).slots;
    this.#builder ??= this.#newBuilder(this.#fields.length);
    const [slots, builder] = [this.#slots, this.#builder];
    let column = 0;
    try {
      for (; column < slots.length; column++) {
        const value = values[column];
        if (slots[column] < 0) continue;
        if (value instanceof BadValue) throw value;
        builder.putValue(builder.cell + slots[column], value);
      }
      builder.endRow();
    } catch (error) {
      const { code, message } = BadValue.from(error);
      builder.skipRow({ code, message, field: this.columns[column].name });
    }
    return builder.isFull;
  }

  take(): PackedRows {
    const [batch, values] = [this.#builder?.finish(), this.#values];
    this.#builder = undefined;
    this.#values = [];
    this.#valueBytes = 0;
    this.#lastHeapBytes = batch?.heap.length ?? 0;
    return batch ? { batch } : { values };
  }

  #newBuilder(width: number): BatchBuilder {
    const builder = new BatchBuilder(width, this.limits, this.#lastHeapBytes);
    // A listed field may be none of the result's.
    builder.tags.fill(TAG_MISSING);
    return builder;
  }
}
