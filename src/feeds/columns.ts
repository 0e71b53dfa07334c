// Feeds an export from columns. Numbers in typed arrays are copied a column at a time, with no test per value.
import { types } from 'node:util';
import type { BatchBuilder } from '../batch/builder.js';
import type { DataRecord } from '../batch/record.js';
import { failure } from '../errors/errors.js';
import { quoted } from '../errors/wording.js';
import { TAG_NUMBER } from '../kernel/abi.js';
import type { Export } from '../pipeline/export.js';
import { setOwn } from '../values/value.js';
import { Feeder } from './objects.js';

type Columns = Map<string, ArrayLike<unknown>>;

const NO_VALUES: unknown[] = [];

function columnsOf(given: unknown): { columns: Columns; length: number } {
  const columns: Columns = new Map(given instanceof Map ? given : Object.entries(given ?? {}));
  const [first = NO_VALUES] = columns.values();
  for (const [field, values] of columns) {
    if ((Array.isArray(values) || types.isTypedArray(values)) && values.length === first.length) continue;
    throw failure('value', `The columns must be arrays or typed arrays of one length, and ${quoted(field)} is not.`, {
      field,
    });
  }
  return { columns, length: first.length };
}

function recordAt(columns: Columns, row: number): DataRecord {
  const record: DataRecord = {};
  for (const [name, values] of columns) setOwn(record, name, values[row]);
  return record;
}

function holdsNumbers(values: ArrayLike<unknown>): values is Float64Array {
  return types.isTypedArray(values) && !types.isBigInt64Array(values) && !types.isBigUint64Array(values);
}

function copyNumbers(values: Float64Array, batch: BatchBuilder, column: number): void {
  const { tags, numbers, stride } = batch;
  for (let i = 0, cell = batch.cell + column; i < values.length; i++, cell += stride) {
    tags[cell] = TAG_NUMBER;
    numbers[cell] = values[i];
  }
}

/** Fills rows until the batch is full or a value is bad. Returns the first row that it did not fill. */
function fillBatch(batch: BatchBuilder, arrays: ArrayLike<unknown>[], from: number, length: number): number {
  const to = Math.min(from + batch.rowsLeft, length);
  const others: number[] = [];
  for (const [column, values] of arrays.entries()) {
    if (holdsNumbers(values)) copyNumbers(values.subarray(from, to), batch, column);
    else others.push(column);
  }
  let row = from;
  try {
    for (; row < to && !batch.isFull; row++) {
      for (let i = 0; i < others.length; i++) batch.put(batch.cell + others[i], arrays[others[i]][row]);
      batch.endRow();
    }
  } catch {
    // The caller sends this row again as a record, which reports it properly.
  }
  return row;
}

export async function feedColumns(target: Export, given: unknown): Promise<void> {
  const { columns, length } = columnsOf(given);
  const { intake, schema, scheduler } = target;
  if (!target.start()) await target.refusal();
  scheduler.expect(length * columns.size);
  const feeder = new Feeder(target);
  for (const [name, values] of length > 0 && !target.settings.map ? columns : [])
    if (types.isFloat64Array(values) || types.isFloat32Array(values)) intake.expectFractions(name);

  /** Sampling, closures, `map`, `limit`, flattening and keys that are no field all need whole records. */
  const arraysInOrder = (): ArrayLike<unknown>[] | undefined => {
    const fields = !target.selection && schema.isReady && schema.recipe.packedFields;
    if (!fields || target.settings.fields.shape.flatten || fields.some((field) => field.transform)) return undefined;
    const hasExtras = fields.filter((field) => columns.has(field.name)).length < columns.size;
    return hasExtras && schema.extraFields !== 'ignore'
      ? undefined
      : fields.map(({ name }) => columns.get(name) ?? NO_VALUES);
  };

  for (let row = 0; row < length && feeder.wantsMore; ) {
    const arrays = arraysInOrder();
    const batch = arrays && intake.openBatch();
    if (batch) row = fillBatch(batch, arrays, row, length);
    const mustPause = batch?.isFull ? intake.ship() : row < length && feeder.take(recordAt(columns, row++));
    if (mustPause) await feeder.pause();
  }
}
