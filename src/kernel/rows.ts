// The typed face of the row kernel.
import { Kernel } from './instance.js';
import type { Bytes, Template } from './template.js';

interface Functions {
  useTemplate(at: number, columns: number, separatorLength: number, countsEntries: boolean, rowRoom: number): void;
  useBatch(tags: number, payloads: number, heap: number, isWide: boolean): void;
  reserve(end: number): void;
  encodeRows(from: number, to: number, ends: number, output: number): number;
}

/** Rows of cells, one after another. `abi.ts` describes a cell. */
export interface Cells {
  tags: Uint8Array;
  payloads: Uint8Array;
  heap: Uint8Array;
  /** Whether the heap's text is UTF-16 rather than UTF-8. Lengths count its code units. */
  isWide: boolean;
}

/** Gives the bytes of a cell that the template has no quicker way to write, or else DROP_ROW or STOP. */
export type RenderCell = (row: number, column: number) => Bytes | number;

/** Views of the kernel's memory, good until its next use. */
export interface EncodedRows {
  bytes: Uint8Array;
  ends: Uint32Array;
}

let instance: Kernel<Functions> | undefined;
let storedTemplate: Template | undefined;
let render: RenderCell | undefined;

function renderCell(row: number, column: number, out: number): number {
  const kernel = instance as Kernel<Functions>;
  const result = (render as RenderCell)(row, column);
  if (typeof result === 'number') return result;
  kernel.call.reserve(out + 3 * result.length);
  if (typeof result === 'string') return out + kernel.bytes.write(result, out, 3 * result.length);
  kernel.bytes.set(result, out);
  return out + result.length;
}

export function encodeRows(
  template: Template,
  cells: Cells,
  from: number,
  to: number,
  onCell: RenderCell,
): EncodedRows {
  instance ??= new Kernel('encode', { renderCell });
  const kernel = instance;
  const isStored = !kernel.reset() && storedTemplate === template;
  const templateAt = isStored ? kernel.allocate(template.bytes.length) : kernel.store(template.bytes);
  storedTemplate = template;
  const { columnCount, separatorLength, countsEntries, rowRoom } = template;
  // Any row may hold all the text, at up to six bytes a unit. Memory that is never touched costs nothing.
  const textRoom = (cells.isWide ? 3 : 6) * cells.heap.length;
  kernel.call.useTemplate(templateAt, columnCount, separatorLength, countsEntries, rowRoom + textRoom);
  kernel.call.useBatch(kernel.store(cells.tags), kernel.store(cells.payloads), kernel.store(cells.heap), cells.isWide);

  const endsAt = kernel.allocate(4 * (to - from));
  const output = kernel.allocate(0);
  render = onCell;
  const written = kernel.call.encodeRows(from, to, endsAt, output);
  render = undefined;
  const ends = new Uint32Array(kernel.bytes.buffer, endsAt, written);
  return { bytes: kernel.bytes.subarray(output, output + (ends.at(-1) ?? 0)), ends };
}
