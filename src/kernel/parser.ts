// The typed face of the parsing kernel.
import { copyBytes } from './copy.js';
import { Kernel } from './instance.js';
import type { Cells } from './rows.js';

interface Functions {
  cutAtBreaks(start: number, end: number, maxRows: number, delimiter: number): number;
  cutAtBrackets(start: number, end: number, maxRows: number): number;
  cutRows: { value: number };
  cutLines: { value: number };
  useBatch(tags: number, payloads: number, lines: number, heap: number, stride: number, maxRows: number): void;
  useDialect(delimiter: number, hasQuotes: boolean, hasEscapes: boolean, padsShortRows: boolean): void;
  useColumns(inputs: number, inputCount: number, nullWords: number, nullWordCount: number): void;
  useKeyTable(at: number, entries: number, reads: number): void;
  parseDelimited(start: number, end: number): number;
  parseJson(start: number, end: number, layout: number, isFirst: boolean): number;
}

/** Offsets are into the text that is being parsed. See `assembly/host.ts`. */
export interface ParseListener {
  targetOfKey(row: number, offset: number, length: number): number;
  reportFault(row: number, fault: number, start: number, end: number, detail: number): void;
}

export interface DelimitedSyntax {
  delimiter: string;
  hasQuotes: boolean;
  hasEscapes: boolean;
  padsShortRows: boolean;
  nullValues: readonly string[];
  /** For each input column: its column in the batch, or TARGET_IGNORE, and its READ flags. */
  inputs: [target: number, reads: number][];
}

export interface JsonSyntax {
  layout: number;
  /** The READ flags of each column. */
  reads: number[];
}

export interface Cut {
  length: number;
  /** At least as many as the records in it. */
  rows: number;
  lines: number;
}

/** Views of the kernel's memory, good until its next use. */
export interface Parsed extends Cells {
  rows: number;
  lines: Int32Array;
}

/** A number such as `.5` gains a digit at its front, so the heap starts a little before the text. */
const LEAD = 8;
const KEY_ENTRY_BYTES = 16;

let instance: Kernel<Functions> | undefined;
let listener: ParseListener;

function load(text: Uint8Array): { kernel: Kernel<Functions>; start: number; end: number } {
  instance ??= new Kernel('parse', {
    targetOfKey: (row, offset, length) => listener.targetOfKey(row, offset - LEAD, length),
    reportFault: (row, fault, start, end, detail) => listener.reportFault(row, fault, start - LEAD, end - LEAD, detail),
  } satisfies ParseListener);
  instance.reset();
  const start = instance.allocate(LEAD + text.length) + LEAD;
  const end = start + text.length;
  copyBytes(text, instance.bytes, start);
  instance.bytes.fill(0, end, end + 16);
  return { kernel: instance, start, end };
}

/** `ends` is how records end: at balanced brackets, or at line breaks, outside the quotes of a delimiter's cells. */
export function cutRecords(text: Uint8Array, maxRows: number, ends: 'brackets' | 'lines' | { delimiter: string }): Cut {
  const { kernel, start, end } = load(text);
  const { cutAtBrackets, cutAtBreaks, cutRows, cutLines } = kernel.call;
  const delimiter = typeof ends === 'object' ? ends.delimiter.charCodeAt(0) : 0;
  const cut = ends === 'brackets' ? cutAtBrackets(start, end, maxRows) : cutAtBreaks(start, end, maxRows, delimiter);
  return { length: cut - start, rows: cutRows.value, lines: cutLines.value };
}

function useDelimited(kernel: Kernel<Functions>, syntax: DelimitedSyntax): void {
  const words = syntax.nullValues.map((word) => Buffer.from(word));
  const wordsAt = kernel.store(Int32Array.from(words.flatMap((word) => [kernel.store(word), word.length])));
  kernel.call.useColumns(
    kernel.store(Int32Array.from(syntax.inputs.flat())),
    syntax.inputs.length,
    wordsAt,
    words.length,
  );
  kernel.call.useDialect(syntax.delimiter.charCodeAt(0), syntax.hasQuotes, syntax.hasEscapes, syntax.padsShortRows);
}

function useJson(kernel: Kernel<Functions>, { reads }: JsonSyntax): void {
  const entries = 2 ** Math.ceil(Math.log2(4 * reads.length + 1024));
  kernel.call.useKeyTable(kernel.allocate(entries * KEY_ENTRY_BYTES), entries, kernel.store(Int32Array.from(reads)));
}

export function parseRecords(
  text: Uint8Array,
  shape: { stride: number; maxRows: number; isFirst: boolean },
  syntax: DelimitedSyntax | JsonSyntax,
  onEvent: ParseListener,
): Parsed {
  const { stride, maxRows, isFirst } = shape;
  const { kernel, start, end } = load(text);
  const [tags, payloads, lines] = [stride, 8 * stride, 4].map((rowBytes) => kernel.allocate(rowBytes * maxRows));
  if ('layout' in syntax) useJson(kernel, syntax);
  else useDelimited(kernel, syntax);
  kernel.call.useBatch(tags, payloads, lines, start - LEAD, stride, maxRows);

  listener = onEvent;
  const rows =
    'layout' in syntax
      ? kernel.call.parseJson(start, end, syntax.layout, isFirst)
      : kernel.call.parseDelimited(start, end);
  const { buffer } = kernel.bytes;
  return {
    rows,
    tags: new Uint8Array(buffer, tags, rows * stride),
    payloads: new Uint8Array(buffer, payloads, 8 * rows * stride),
    heap: new Uint8Array(buffer, start - LEAD, LEAD + text.length),
    isWide: false,
    lines: new Int32Array(buffer, lines, rows),
  };
}
