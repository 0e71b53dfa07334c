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

/** A kernel that writes rows, and asks its host for the cells that it has no quicker way to write. */
export class RowKernel<Own extends Pick<Functions, 'reserve'>> {
  readonly kernel: Kernel<Own>;
  #render: RenderCell | undefined;

  constructor(name: string) {
    const renderCell = (row: number, column: number, out: number): number => this.#renderCell(row, column, out);
    this.kernel = new Kernel(name, { renderCell });
  }

  /** `encode` is told where the rows' ends and their bytes go, and returns how many rows it wrote. */
  run(maxRows: number, render: RenderCell, encode: (ends: number, output: number) => number): EncodedRows {
    const { kernel } = this;
    const endsAt = kernel.allocate(4 * maxRows);
    const output = kernel.allocate(0);
    this.#render = render;
    const written = encode(endsAt, output);
    this.#render = undefined;
    const ends = new Uint32Array(kernel.bytes.buffer, endsAt, written);
    return { bytes: kernel.bytes.subarray(output, output + (ends.at(-1) ?? 0)), ends };
  }

  #renderCell(row: number, column: number, out: number): number {
    const { kernel } = this;
    const result = (this.#render as RenderCell)(row, column);
    if (typeof result === 'number') return result;
    kernel.call.reserve(out + 3 * result.length);
    if (typeof result === 'string') return out + kernel.bytes.write(result, out, 3 * result.length);
    kernel.bytes.set(result, out);
    return out + result.length;
  }
}

let instance: RowKernel<Functions> | undefined;
let storedTemplate: Template | undefined;

export function encodeRows(
  template: Template,
  cells: Cells,
  from: number,
  to: number,
  onCell: RenderCell,
): EncodedRows {
  instance ??= new RowKernel('encode');
  const { kernel } = instance;
  const isStored = !kernel.reset() && storedTemplate === template;
  const templateAt = isStored ? kernel.allocate(template.bytes.length) : kernel.store(template.bytes);
  storedTemplate = template;
  const { columnCount, separatorLength, countsEntries, rowRoom } = template;
  // Any row may hold all the text, at up to six bytes a unit. Memory that is never touched costs nothing.
  const textRoom = (cells.isWide ? 3 : 6) * cells.heap.length;
  kernel.call.useTemplate(templateAt, columnCount, separatorLength, countsEntries, rowRoom + textRoom);
  kernel.call.useBatch(kernel.store(cells.tags), kernel.store(cells.payloads), kernel.store(cells.heap), cells.isWide);
  return instance.run(to - from, onCell, (ends, output) => kernel.call.encodeRows(from, to, ends, output));
}
