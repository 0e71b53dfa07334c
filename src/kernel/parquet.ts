// The typed face of the Parquet kernel. `assembly/parquet` says what each function does.
import { Kernel } from './instance.js';

type Address = number;
/** 0 or 1. */
type Flag = number;

interface Writing {
  useBatch(tags: Address, payloads: Address, heap: Address, isWide: boolean, rows: number, stride: number): void;
  takeColumn(
    column: number,
    takenTags: number,
    nullifies: boolean,
    form: number,
    width: number,
    precision: number,
    scale: number,
    out: Address,
  ): Address;
  countPresent(levels: Address, count: number): number;
  skipValues(values: Address, count: number, width: number): Address;
  findBounds(values: Address, count: number, width: number, order: number): Flag;
  leastValue(): Address;
  greatestValue(): Address;
  buildDictionary(
    values: Address,
    count: number,
    width: number,
    table: Address,
    tableBits: number,
    indexes: Address,
    entries: Address,
    maxEntries: number,
    maxBytes: number,
  ): Address;
  dictionaryCount(): number;
  deltaBits(values: Address, count: number, width: number): number;
  writeLevels(levels: Address, count: number, out: Address): Address;
  writeBooleans(values: Address, count: number, out: Address): Address;
  writeIndexes(indexes: Address, count: number, bits: number, out: Address): Address;
  writeDeltas(values: Address, count: number, width: number, out: Address): Address;
  snappy(start: Address, end: Address, out: Address): Address;
}

interface Reading {
  unsnappy(start: Address, end: Address, out: Address, size: number): Flag;
  unlz4(start: Address, end: Address, out: Address, size: number): Flag;
  startRuns(runs: Address, start: Address, end: Address, bits: number): void;
  startBits(runs: Address, start: Address, end: Address): void;
  readRuns(runs: Address, items: Address, count: number, limit: number): Flag;
  countEqual(items: Address, count: number, wanted: number): number;
  deltaCount(start: Address, end: Address): number;
  readDeltas(start: Address, end: Address, out: Address, width: number): Address;
  joinedSize(prefixes: Address, suffixes: Address, count: number, available: number, width: number): number;
  joinValues(prefixes: Address, suffixes: Address, count: number, bytes: Address, width: number, out: Address): void;
  joinStreams(start: Address, count: number, width: number, out: Address): void;
  toCells(
    form: number,
    scale: number,
    width: number,
    start: Address,
    end: Address,
    count: number,
    tags: Address,
    payloads: Address,
    room: Address,
  ): Address;
  lookUp(indexes: Address, count: number, entryTags: Address, entries: Address, tags: Address, payloads: Address): void;
  spreadCells(levels: Address, count: number, defined: number, present: number, tags: Address, payloads: Address): void;
  toRows(
    sources: Address,
    stride: number,
    count: number,
    tags: Address,
    payloads: Address,
    heap: Address,
    heapStart: number,
    heapSize: number,
  ): number;
  heapUsed(): number;
}

export type WriteKernel = Kernel<Writing>;
export type ReadKernel = Kernel<Reading>;

let writing: WriteKernel | undefined;
let spare: ReadKernel | undefined;

/** This thread's instance for writing, with all its regions free. */
export function writeKernel(): WriteKernel {
  writing ??= new Kernel('parquet', {});
  writing.reset();
  return writing;
}

/** An instance to keep until `giveBack`: a reader's pages lie in it from one batch to the next. */
export function takeReadKernel(): ReadKernel {
  const kernel = spare ?? new Kernel('parquet', {});
  spare = undefined;
  kernel.reset();
  return kernel;
}

export function giveBack(kernel: ReadKernel): void {
  kernel.reset();
  spare = kernel;
}
