import * as abi from './load-abi.js';
import { type Cells, type EncodedRows, type RenderCell, RowKernel } from './rows.js';
import { compileRules, type TextRules } from './template.js';

interface Functions {
  useForm(form: number, escapes: number): void;
  useColumns(at: number, count: number, written: number, rowRoom: number): void;
  useHeap(at: number, isWide: boolean): void;
  reserve(end: number): void;
  encodeRows(tags: number, payloads: number, from: number, to: number, ends: number, output: number): number;
}

/** `load-abi.ts` says what each of these means. */
export interface LoadColumn {
  kind: number;
  tags: number;
  flags: number;
  width: number;
  low: bigint;
  high: bigint;
}

export interface LoadLayout {
  form: number;
  escapes: Uint8Array;
  columns: Uint8Array;
  writtenCount: number;
}

let instance: RowKernel<Functions> | undefined;

export function compileLayout(form: number, escapes: TextRules, columns: LoadColumn[]): LoadLayout {
  const bytes = Buffer.alloc(columns.length * abi.COLUMN_BYTES);
  for (const [i, { kind, tags, flags, width, low, high }] of columns.entries()) {
    const at = i * abi.COLUMN_BYTES;
    bytes.writeInt32LE(kind, at + abi.COLUMN_KIND);
    bytes.writeInt32LE(tags, at + abi.COLUMN_TAGS);
    bytes.writeInt32LE(flags, at + abi.COLUMN_FLAGS);
    bytes.writeInt32LE(width, at + abi.COLUMN_WIDTH);
    bytes.writeBigInt64LE(low, at + abi.COLUMN_LOW);
    bytes.writeBigInt64LE(high, at + abi.COLUMN_HIGH);
  }
  const writtenCount = columns.filter(({ kind }) => kind !== abi.LOAD_NOTHING).length;
  return { form, escapes: compileRules(escapes), columns: bytes, writtenCount };
}

export function encodeTableRows(
  layout: LoadLayout,
  cells: Cells,
  from: number,
  to: number,
  onCell: RenderCell,
): EncodedRows {
  instance ??= new RowKernel('load');
  const { kernel } = instance;
  kernel.reset();
  const count = layout.columns.length / abi.COLUMN_BYTES;
  // Any row may hold all the text, with each byte escaped. Memory that is never touched costs nothing.
  const rowRoom = (count + 1) * abi.MAX_VALUE_BYTES + 2 * cells.heap.length;
  kernel.call.useForm(layout.form, kernel.store(layout.escapes));
  kernel.call.useColumns(kernel.store(layout.columns), count, layout.writtenCount, rowRoom);
  kernel.call.useHeap(kernel.store(cells.heap), cells.isWide);
  const [tags, payloads] = [kernel.store(cells.tags), kernel.store(cells.payloads)];
  return instance.run(to - from, onCell, (ends, output) =>
    kernel.call.encodeRows(tags, payloads, from, to, ends, output),
  );
}
