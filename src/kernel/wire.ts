// The typed face of the kernel that decodes a server's rows.
import { Kernel } from './instance.js';
import type { Cells } from './rows.js';

type DecodeRows = (columns: number, columnCount: number, rows: number) => number;

interface Functions {
  useBatch(tags: number, payloads: number, heap: number, stride: number, rows: number): void;
  decodePostgres: DecodeRows;
  decodeMysql: DecodeRows;
  pendingCells: { value: number };
}

export type WireFunction = 'decodePostgres' | 'decodeMysql';

/** The words of a column, in the order that `wire-abi.ts` gives. */
export type ColumnWords = [layout: number, slot: number, width: number, paddedMicros: number];

export interface WireRows {
  bytes: Uint8Array;
  rows: number;
  stride: number;
  columns: ColumnWords[];
}

export interface Decoded {
  /** How many rows were well formed. */
  rows: number;
  hasPending: boolean;
  /** Views of the kernel's memory, good until its next use. Their heap ends with this many more bytes, to be filled. */
  cells(extraBytes: number): Omit<Cells, 'heap'> & { heap: Buffer };
}

let instance: Kernel<Functions> | undefined;

export function decodeRows(name: WireFunction, { bytes, rows, stride, columns }: WireRows): Decoded {
  instance ??= new Kernel('wire', {});
  const kernel = instance;
  kernel.reset();
  const count = rows * stride;
  const columnsAt = kernel.store(Int32Array.from(columns.flat()));
  const [tags, payloads] = [count, 8 * count].map((size) => kernel.allocate(size));
  const heap = kernel.store(bytes);
  kernel.call.useBatch(tags, payloads, heap, stride, rows);
  return {
    rows: kernel.call[name](columnsAt, columns.length, rows),
    hasPending: kernel.call.pendingCells.value > 0,
    cells(extraBytes) {
      // The heap is the last region, so the next one carries it on.
      kernel.allocate(extraBytes);
      const view = (at: number, length: number): Buffer => kernel.bytes.subarray(at, at + length);
      return {
        tags: view(tags, count),
        payloads: view(payloads, 8 * count),
        heap: view(heap, bytes.length + extraBytes),
        isWide: false,
      };
    },
  };
}
