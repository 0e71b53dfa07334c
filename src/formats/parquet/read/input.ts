// A Parquet file as an input: its footer gives the columns and their types, and its row groups are read side by side.
import { fstatSync } from 'node:fs';
import { addBatch } from '../../../batch/observe.js';
import { partsInOrder } from '../../../parse/ahead.js';
import { reportExtraColumn } from '../../../parse/extra-columns.js';
import type { Input, InputDescription, OpenFile, Part, ReadContext, ReadTarget } from '../../../parse/input.js';
import { addReported, type Evidence } from '../../../schema/evidence.js';
import { checkFieldCount } from '../../../schema/schema.js';
import type { Type } from '../../../types/type.js';
import type { RowGroup } from '../metadata.js';
import { type PlacedGroup, readBatches, type WantedColumn } from './batches.js';
import { FileColumns } from './columns.js';
import { inFile } from './faults.js';
import { type ParquetFile, readFooter } from './file.js';
import { spool } from './spool.js';

/** Below this, starting a thread takes longer than the decoding. */
const LARGE_CELLS = 2_000_000;
/** Small row groups go to a thread together, until they have this many cells. */
const RUN_CELLS = 1_000_000;
const SURVEY_LIMITS = { rows: 1024, heapBytes: 2 ** 20 };
/** A value of these may be infinite, or finer than a microsecond, and then asks for a wider column. */
const TIMES: (Type | undefined)[] = ['date', 'time', 'datetime', 'T'];

/** Row groups by their index, up to and without `to`. */
interface GroupSpan {
  from: number;
  to: number;
}

interface GroupRun extends InputDescription {
  file: ParquetFile;
  groups: PlacedGroup[];
  columns: WantedColumn[];
}

function placed(groups: RowGroup[]): PlacedGroup[] {
  let rows = 0;
  return groups.map((group) => {
    rows += group.rowCount;
    return { ...group, firstRow: rows - group.rowCount };
  });
}

function rowsIn(groups: RowGroup[]): number {
  return groups.reduce((sum, group) => sum + group.rowCount, 0);
}

/** Each span but the last has at least `rows`. */
function spansOf(groups: RowGroup[], rows: number): GroupSpan[] {
  const spans: GroupSpan[] = [];
  for (let to = 0; to < groups.length; ) {
    const from = to;
    for (let taken = 0; to < groups.length && (to === from || taken < rows); to++) taken += groups[to].rowCount;
    spans.push({ from, to });
  }
  return spans;
}

export async function openRun({ file, groups, columns }: GroupRun): Promise<Input> {
  return {
    namesAllColumns: true,
    survey: async () => 0,
    async *parts({ limits }) {
      yield* readBatches(file, groups, columns, limits);
    },
    async close() {},
  };
}

class ParquetInput implements Omit<Input, 'close'> {
  readonly namesAllColumns = true;
  readonly readsWithoutSurvey = true;
  readonly #source: OpenFile;
  readonly #context: ReadContext;
  readonly #file: ParquetFile;
  readonly #columns: FileColumns;
  readonly #groups: PlacedGroup[];

  constructor(source: OpenFile, file: ParquetFile, bytesAreText: boolean, context: ReadContext) {
    const metadata = readFooter(file);
    const span = source.span as GroupSpan | undefined;
    this.#source = source;
    this.#context = context;
    this.#file = file;
    this.#columns = new FileColumns(metadata, bytesAreText);
    this.#groups = placed(metadata.rowGroups).slice(span?.from, span?.to);
  }

  async survey(size: number, evidence: Evidence): Promise<number> {
    const { fields } = this.#context;
    const columns = this.#columns;
    for (const name of columns.names) addReported(evidence, name, columns.typeOf(name));
    if (!fields) checkFieldCount(evidence.size);
    const names = (fields ?? columns.names).filter((name) => TIMES.includes(columns.typeOf(name)));
    const count = Math.min(size, rowsIn(this.#groups));
    if (names.length > 0) this.#observe(names, count, evidence);
    return count;
  }

  async *parts(target: ReadTarget): AsyncIterable<Part> {
    const { regular } = this.#source;
    const rows = rowsIn(this.#groups);
    let done = 0;
    for await (const batch of this.#batches(this.#wantedFor(target), target)) {
      done += batch.rows;
      regular?.reach(Math.floor((this.#file.size * done) / rows));
      yield batch;
    }
    await regular?.checkUnchanged();
  }

  async divide(count: number): Promise<GroupSpan[]> {
    return spansOf(this.#groups, rowsIn(this.#groups) / count);
  }

  /** Damage is told when the reading gets there, after the records before it. */
  #observe(names: string[], count: number, evidence: Evidence): void {
    const columns = names.map((name) => ({ name, node: this.#columns.nodeOf(name) }));
    let left = count;
    try {
      for (const batch of readBatches(this.#file, this.#groups, columns, SURVEY_LIMITS)) {
        addBatch(evidence, names, { ...batch, rows: Math.min(batch.rows, left) });
        left -= batch.rows;
        if (left <= 0) return;
      }
    } catch {}
  }

  #wantedFor(target: ReadTarget): WantedColumn[] {
    const { fields } = target;
    const wanted = new Set(fields.map(({ name }) => name));
    for (const name of this.#columns.names)
      if (!wanted.has(name)) reportExtraColumn(name, this.#file.name, target, this.#context.warn);
    this.#columns.warnOfLosses([...wanted], this.#file.name, this.#context);
    return fields.map(({ name, wantsDoubles }) => ({ name, node: this.#columns.nodeOf(name, wantsDoubles) }));
  }

  #batches(columns: WantedColumn[], target: ReadTarget): Iterable<Part> | AsyncIterable<Part> {
    const [file, groups, { workers }] = [this.#file, this.#groups, this.#context];
    if (workers.count === 0 || rowsIn(groups) * columns.length < LARGE_CELLS)
      return readBatches(file, groups, columns, target.limits);
    // Decoding is the lesser half of an export's work.
    const count = Math.ceil(workers.count / 2);
    const openers = spansOf(groups, count > 1 ? RUN_CELLS / columns.length : Infinity).map(
      ({ from, to }) =>
        () =>
          workers.host<GroupRun>({ opener: 'parquet', file, groups: groups.slice(from, to), columns }),
    );
    return partsInOrder(openers, target, { ...this.#context, workers: { ...workers, count } });
  }
}

export async function openParquet(
  source: OpenFile,
  { encoding }: { encoding?: string },
  context: ReadContext,
): Promise<Input> {
  const { regular, file: name } = source;
  const spooled = regular ? undefined : await spool(source, context.signal);
  const close = async (): Promise<void> => spooled?.close();
  try {
    const descriptor = spooled?.fd ?? ((await regular?.descriptor()) as number);
    const file = { name, descriptor, size: fstatSync(descriptor).size };
    return Object.assign(new ParquetInput(source, file, /^utf-?8$/i.test(encoding ?? ''), context), { close });
  } catch (error) {
    await close();
    throw inFile(error, name);
  }
}
