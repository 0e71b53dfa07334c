// Turns a run of a server's rows into a batch. The kernel makes the cells, and leaves the rare ones to a database's readers.
import { type Batch, wordsOf } from '../../batch/batch.js';
import { packTree } from '../../batch/packed.js';
import { failure } from '../../errors/errors.js';
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../../errors/limits.js';
import { BadValue, type Notice, type Problem, type Warn } from '../../errors/problems.js';
import * as abi from '../../kernel/abi.js';
import type { Cells } from '../../kernel/rows.js';
import { type ColumnWords, type Decoded, decodeRows, type WireFunction } from '../../kernel/wire.js';
import { Digits, JsonText, type Tree, type Value } from '../../values/value.js';
import type { WireChunk, WireColumn } from './result.js';

/** Gives the value that a column's bytes stand for, or throws a `BadValue`. */
export type ReadBytes<Column> = (bytes: Buffer, column: Column, warn: Warn) => Value;

type Findings = Pick<Batch, 'problems' | 'notices'>;
/** A number is the payload itself, and anything else goes in the heap. */
type Content = [tag: number, payload: number | bigint | string | Uint8Array];

const HEAP_TAGS = [abi.TAG_TEXT, abi.TAG_DIGITS, abi.TAG_JSON, abi.TAG_BYTES, abi.TAG_PACKED, abi.TAG_PENDING];

function contentOf(value: Value): Content {
  if (value === null || value === undefined) return [abi.TAG_NULL, 0];
  if (typeof value === 'string') return [abi.TAG_TEXT, value];
  if (typeof value === 'number') return [abi.TAG_NUMBER, value];
  if (typeof value === 'boolean') return [value ? abi.TAG_TRUE : abi.TAG_FALSE, 0];
  if (typeof value === 'bigint')
    return BigInt.asIntN(64, value) === value ? [abi.TAG_INT64, value] : [abi.TAG_DIGITS, String(value)];
  if (value instanceof Digits) return [abi.TAG_DIGITS, value.text];
  if (value instanceof JsonText) return [abi.TAG_JSON, value.text];
  if (value instanceof Date) return [abi.TAG_DATE, value.getTime()];
  return value instanceof Uint8Array ? [abi.TAG_BYTES, value] : [abi.TAG_PACKED, Buffer.from(packTree(value as Tree))];
}

/** What each pending cell is to hold, by cell. */
function readPending<Column extends WireColumn>(
  cells: ReturnType<Decoded['cells']>,
  { columns, slots, stride }: WireChunk<Column>,
  read: ReadBytes<Column>,
  { problems, notices }: Findings,
): Map<number, Content> {
  const { tags, heap } = cells;
  const words = wordsOf(cells);
  const bySlot = new Map(slots.map((slot, i) => [slot, columns[i]]));
  const contents = new Map<number, Content>();
  for (let cell = tags.indexOf(abi.TAG_PENDING); cell >= 0; cell = tags.indexOf(abi.TAG_PENDING, cell + 1)) {
    const row = Math.floor(cell / stride);
    const column = bySlot.get(cell % stride) as Column;
    const field = column.name;
    const warn: Warn = (code, message) => addNotice(notices, { row, code, message, field });
    try {
      const start = words[2 * cell];
      contents.set(cell, contentOf(read(heap.subarray(start, start + words[2 * cell + 1]), column, warn)));
    } catch (error) {
      const { code, message } = BadValue.from(error);
      contents.set(cell, contentOf(null));
      if (problems.at(-1)?.row !== row) problems.push({ row, code, message, field });
    }
  }
  return contents;
}

/** One for each field and code is enough. */
export function addNotice(notices: Notice[], notice: Notice): void {
  if (!notices.some(({ code, field }) => code === notice.code && field === notice.field)) notices.push(notice);
}

function withContents(decoded: Decoded, contents: Map<number, Content>): Cells {
  let extraBytes = 0;
  for (const [, payload] of contents.values())
    if (typeof payload === 'string' || typeof payload === 'object') extraBytes += Buffer.byteLength(payload);
  const cells = decoded.cells(extraBytes);
  const { tags, payloads, heap } = cells;
  const words = wordsOf(cells);
  const numbers = new Float64Array(payloads.buffer, payloads.byteOffset, tags.length);
  const int64s = new BigInt64Array(payloads.buffer, payloads.byteOffset, tags.length);
  let at = heap.length - extraBytes;
  for (const [cell, [tag, payload]] of contents) {
    tags[cell] = tag;
    if (typeof payload === 'number') numbers[cell] = payload;
    else if (typeof payload === 'bigint') int64s[cell] = payload;
    else {
      if (typeof payload !== 'string') heap.set(payload, at);
      const length = typeof payload === 'string' ? heap.write(payload, at) : payload.length;
      words[2 * cell] = at;
      words[2 * cell + 1] = length;
      at += length;
    }
  }
  return cells;
}

/** For a long row, which is alone in its run. Only the values that are wanted count. */
function isTooLarge(cells: Cells): boolean {
  const words = wordsOf(cells);
  const sizes = Array.from(cells.tags, (tag, cell) => (HEAP_TAGS.includes(tag) ? words[2 * cell + 1] : 0));
  return sizes.reduce((sum, size) => sum + size, 0) > MAX_RECORD_SIZE;
}

/** The batch is a view of the kernel's memory, good until its next use. */
export function decodeChunk<Column extends WireColumn>(
  name: WireFunction,
  chunk: WireChunk<Column>,
  read: ReadBytes<Column>,
): Batch {
  const { rows, stride, slots } = chunk;
  const columns = chunk.columns.map(
    ({ layout, width = 0, paddedMicros = 0 }, i): ColumnWords => [layout, slots[i], width, paddedMicros],
  );
  const decoded = decodeRows(name, { ...chunk, columns });
  if (decoded.rows < rows) throw failure('input', 'The server sent a row that does not match its columns.');

  const problems: Problem[] = [];
  const findings: Findings = { problems, notices: [] };
  let cells: Cells = decoded.cells(0);
  if (chunk.bytes.length > MAX_RECORD_SIZE && isTooLarge(cells)) {
    problems.push({ row: 0, code: 'limit', message: RECORD_TOO_LARGE });
    cells.tags.fill(abi.TAG_NULL);
    cells.heap = cells.heap.subarray(0, 0);
  } else if (decoded.hasPending) cells = withContents(decoded, readPending(decoded.cells(0), chunk, read, findings));
  for (const { row } of problems) cells.tags[row * stride] = abi.TAG_SKIPPED;
  return { ...cells, rows, stride, ...findings };
}
