// The first step of writing: a batch becomes a piece that holds its values by column, not yet encoded or compressed.
// A piece is its rows and its length, as 32-bit words, then each column as the kernel's `takeColumn` writes it.
import type { Batch } from '../../../batch/batch.js';
import { copyBytes } from '../../../kernel/copy.js';
import { type WriteKernel, writeKernel } from '../../../kernel/parquet.js';
import type { Storage } from './columns.js';

const HEAD_BYTES = 8;
const ALIGNMENT = 8;

/** Some rows of one column, in the kernel's memory. */
export interface Values {
  rows: number;
  /** A byte for each row, which says whether it has a value. */
  levels: number;
  /** The values, which are PLAIN, lie from `start` to `end`. */
  count: number;
  start: number;
  end: number;
}

/** A column's storage, and the cells that go into it with no other step. */
export interface Intake extends Storage {
  /** A bit for each tag. */
  takenTags: number;
  nullifies: boolean;
}

/** Nothing if a cell may not fit as it is. The result is good until the kernel's next use. */
export function pieceOf(
  { tags, payloads, heap, isWide, rows, stride }: Batch,
  columns: Intake[],
): Uint8Array | undefined {
  const kernel = writeKernel();
  kernel.call.useBatch(kernel.store(tags), kernel.store(payloads), kernel.store(heap), isWide, rows, stride);
  const start = kernel.allocate(HEAD_BYTES);
  let end = start + HEAD_BYTES;
  for (const [i, { takenTags, nullifies, form, width, rule }] of columns.entries()) {
    end = kernel.call.takeColumn(i, takenTags, nullifies, form, width, rule.precision ?? 0, rule.scale ?? 0, end);
    if (end === 0) return undefined;
  }
  const length = Math.ceil((end - start) / ALIGNMENT) * ALIGNMENT;
  kernel.bytes.writeUInt32LE(rows, start);
  kernel.bytes.writeUInt32LE(length, start + 4);
  return kernel.bytes.subarray(start, start + length);
}

/** Takes the first rows off `values`, and returns them. */
export function takeRows({ call }: WriteKernel, values: Values, rows: number, width: number): Values {
  const { levels, start } = values;
  const count = call.countPresent(levels, rows);
  const end = rows === values.rows ? values.end : call.skipValues(start, count, width);
  Object.assign(values, { rows: values.rows - rows, levels: levels + rows, count: values.count - count, start: end });
  return { rows, levels, count, start, end };
}

/** Goes through the columns of some pieces, first to last. */
export class PieceColumns {
  /** `at` is where its next column starts. */
  readonly #pieces: { bytes: Buffer; rows: number; at: number }[] = [];
  readonly #rows: number;
  readonly #skip: number;
  readonly #records: number;

  /** Each of `buffers` holds one piece or more. Only `records` rows are wanted, after the first `skip`. */
  constructor(buffers: Uint8Array[], skip: number, records: number) {
    this.#skip = skip;
    this.#records = records;
    for (const { buffer, byteOffset, length } of buffers) {
      const bytes = Buffer.from(buffer, byteOffset, length);
      for (let at = 0; at < length; at += bytes.readUInt32LE(at + 4))
        this.#pieces.push({ bytes, rows: bytes.readUInt32LE(at), at: at + HEAD_BYTES });
    }
    this.#rows = this.#pieces.reduce((sum, { rows }) => sum + rows, 0);
  }

  /** Joins the pieces' next columns in the kernel's memory. */
  next(kernel: WriteKernel, width: number): Values {
    const rows = this.#rows;
    const levels = kernel.allocate(rows);
    const start = kernel.allocate(this.#pieces.reduce((sum, { bytes, at }) => sum + bytes.readUInt32LE(at), 0));
    let [row, end] = [0, start];
    let last = { row, start };
    for (const piece of this.#pieces) {
      const size = piece.bytes.readUInt32LE(piece.at);
      const values = piece.at + 4 + piece.rows;
      copyBytes(piece.bytes.subarray(piece.at + 4, values), kernel.bytes, levels + row);
      copyBytes(piece.bytes.subarray(values, values + size), kernel.bytes, end);
      last = { row, start: end };
      row += piece.rows;
      end += size;
      piece.at = values + size;
    }
    // Only the first and the last piece can have rows of another group.
    const { countPresent, skipValues } = kernel.call;
    const [skip, records] = [this.#skip, this.#records];
    return {
      rows: records,
      levels: levels + skip,
      count: countPresent(levels + skip, records),
      start: skipValues(start, countPresent(levels, skip), width),
      end: skipValues(last.start, countPresent(levels + last.row, skip + records - last.row), width),
    };
  }
}
