// Decodes row groups into batches. This runs on a reader thread, unless the file is small.
import type { Batch } from '../../../batch/batch.js';
import type { BatchLimits } from '../../../batch/builder.js';
import { BatchReader } from '../../../batch/reader.js';
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../../../errors/limits.js';
import type { Problem } from '../../../errors/problems.js';
import { TAG_MISSING, TAG_NULL, TAG_SKIPPED } from '../../../kernel/abi.js';
import { giveBack, takeReadKernel } from '../../../kernel/parquet.js';
import { recordOf } from '../../../values/convert.js';
import type { RowGroup } from '../metadata.js';
import { ColumnCells } from './cells.js';
import { inColumn, inFile, tooLarge } from './faults.js';
import type { ParquetFile } from './file.js';
import { LeafReader, type Workspace } from './leaf.js';
import { NestedReader } from './nested.js';
import type { Series } from './notes.js';
import { Region } from './region.js';
import type { Node } from './schema.js';
import { Stripes } from './stripes.js';

/** Few enough that every column's window stays in the processor's cache. */
const WINDOW_ROWS = 1024;

/** A column of the batches. One that the file lacks has no node. */
export interface WantedColumn {
  name: string;
  node?: Node | Series;
}

export interface PlacedGroup extends RowGroup {
  /** In the whole file. */
  firstRow: number;
}

interface CellReader {
  cells: ColumnCells;
  start(group: PlacedGroup): void;
  read(): number;
}

function seriesReader({ start, step }: Series, { kernel, windowSize }: Workspace): CellReader {
  const cells = new ColumnCells(kernel).reserve(windowSize);
  let row = 0;
  return {
    cells,
    start({ firstRow }) {
      row = firstRow;
    },
    read() {
      cells.put(Array.from({ length: windowSize }, () => start + step * row++).entries());
      return windowSize;
    },
  };
}

function readerOf(node: WantedColumn['node'], workspace: Workspace, stripes: Stripes): CellReader {
  if (node?.kind === 'series') return seriesReader(node, workspace);
  if (node?.kind === 'leaf') return stripes.readerOf(node) ?? new LeafReader(node, workspace);
  if (node) return new NestedReader(node, workspace);
  const { kernel, windowSize } = workspace;
  const cells = new ColumnCells(kernel).reserve(windowSize);
  kernel.bytes.fill(TAG_MISSING, cells.tags, cells.tags + windowSize);
  return { cells, start() {}, read: () => windowSize };
}

function naming<Result>(column: string, work: () => Result): Result {
  try {
    return work();
  } catch (error) {
    throw inColumn(error, column);
  }
}

/** A cell that could not be read holds the reason. Such a row is marked on its first cell. */
function takeProblems(batch: Omit<Batch, 'problems' | 'notices'>, names: string[], file: string): Problem[] {
  const { tags, stride } = batch;
  const problems: Problem[] = [];
  for (let cell = tags.indexOf(TAG_SKIPPED); cell >= 0; ) {
    const reader = new BatchReader(batch);
    const row = Math.floor(cell / stride);
    const [first, end] = [row * stride, (row + 1) * stride];
    const payload = recordOf(names, reader.values(first, stride));
    problems.push({ code: 'input', message: reader.text(cell), field: names[cell - first], row, file, payload });
    tags.fill(TAG_NULL, first, end)[first] = TAG_SKIPPED;
    cell = tags.indexOf(TAG_SKIPPED, end);
  }
  return problems;
}

class GroupReader {
  readonly #workspace: Workspace;
  readonly #limits: BatchLimits;
  /** `at` and `count` are of the cells in its window. */
  readonly #columns: { name: string; reader: CellReader; at: number; count: number }[];
  readonly #sources: number;
  readonly #cells: ColumnCells;
  readonly #heap: Region;
  #rowsLeft = 0;

  constructor(workspace: Workspace, wanted: WantedColumn[], groups: RowGroup[], limits: BatchLimits) {
    const { kernel } = workspace;
    const leaves = wanted.flatMap(({ node }) => (node?.kind === 'leaf' ? node : []));
    const stripes = new Stripes(leaves, groups, workspace);
    this.#workspace = workspace;
    this.#limits = limits;
    this.#columns = wanted.map(({ name, node }) => ({
      name,
      reader: naming(name, () => readerOf(node, workspace, stripes)),
      at: 0,
      count: 0,
    }));
    this.#sources = kernel.allocate(8 * wanted.length);
    this.#cells = new ColumnCells(kernel);
    this.#heap = new Region(kernel);
  }

  *batchesOf(group: PlacedGroup): Generator<Batch> {
    this.#rowsLeft = group.rowCount;
    for (const column of this.#columns) {
      naming(column.name, () => column.reader.start(group));
      column.at = column.count;
    }
    while (this.#rowsLeft > 0) {
      let batch = this.#nextBatch(Math.min(this.#limits.heapBytes, MAX_RECORD_SIZE));
      if (batch.rows === 0) batch = this.#nextBatch(MAX_RECORD_SIZE, 1);
      if (batch.rows === 0) throw tooLarge(RECORD_TOO_LARGE);
      yield batch;
    }
  }

  /** Returns how many rows every column has ready. */
  #fillWindows(): number {
    const { kernel } = this.#workspace;
    let ready = Infinity;
    for (const [i, column] of this.#columns.entries()) {
      const { name, reader } = column;
      if (column.at === column.count) Object.assign(column, { at: 0, count: naming(name, () => reader.read()) });
      kernel.bytes.writeUInt32LE(reader.cells.tags + column.at, this.#sources + 8 * i);
      kernel.bytes.writeUInt32LE(reader.cells.payloads + 8 * column.at, this.#sources + 8 * i + 4);
      ready = Math.min(ready, column.count - column.at);
    }
    return ready;
  }

  #nextBatch(heapSize: number, mostRows = this.#limits.rows): Batch {
    const { kernel, file } = this.#workspace;
    const stride = this.#columns.length;
    const wanted = Math.min(mostRows, this.#rowsLeft);
    const { tags, payloads } = this.#cells.reserve(wanted * stride);
    const heap = this.#heap.reserve(heapSize);
    let [rows, heapUsed] = [0, 0];
    for (let hasRoom = true; hasRoom && rows < wanted; ) {
      const count = Math.min(this.#fillWindows(), wanted - rows);
      const cell = rows * stride;
      const taken = kernel.call.toRows(
        this.#sources,
        stride,
        count,
        tags + cell,
        payloads + 8 * cell,
        heap,
        heapUsed,
        heapSize,
      );
      for (const column of this.#columns) column.at += taken;
      rows += taken;
      heapUsed = kernel.call.heapUsed();
      hasRoom = taken === count;
    }
    this.#rowsLeft -= rows;

    const view = (start: number, length: number): Uint8Array => kernel.bytes.subarray(start, start + length);
    const cells = {
      tags: view(tags, rows * stride),
      payloads: view(payloads, 8 * rows * stride),
      heap: view(heap, heapUsed),
    };
    const batch = { ...cells, rows, stride, isWide: false };
    const names = this.#columns.map((column) => column.name);
    return { ...batch, problems: takeProblems(batch, names, file.name), notices: [] };
  }
}

/** Each batch is a view of the kernel's memory, good until the next. */
export function* readBatches(
  file: ParquetFile,
  groups: PlacedGroup[],
  columns: WantedColumn[],
  limits: BatchLimits,
): Generator<Batch> {
  const kernel = takeReadKernel();
  try {
    const workspace = { kernel, file, input: new Region(kernel), windowSize: Math.min(WINDOW_ROWS, limits.rows) };
    // A batch has a cell in each row even if it has no column.
    const reader = new GroupReader(workspace, columns.length > 0 ? columns : [{ name: '' }], groups, limits);
    for (const group of groups) if (group.rowCount > 0) yield* reader.batchesOf(group);
  } catch (error) {
    throw inFile(error, file.name);
  } finally {
    giveBack(kernel);
  }
}
