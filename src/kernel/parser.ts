// The typed face of the parsing kernel.
import { copyBytes } from './copy.js';
import { Kernel } from './instance.js';
import * as abi from './parse-abi.js';
import { repeatedKeyIn } from './parse-keys.js';
import type { Cells } from './rows.js';

interface Functions {
  cutAtBreaks(start: number, end: number, maxRows: number): number;
  cutAtBrackets(start: number, end: number, maxRows: number): number;
  cutRows: { value: number };
  cutLines: { value: number };
  useBatch(tags: number, payloads: number, lines: number, heap: number, stride: number, maxRows: number): void;
  useDialect(delimiter: number, quote: number, switches: number, comment: number, commentLength: number): void;
  useColumns(inputs: number, inputCount: number, header: number, headerLength: number): void;
  useWords(nullWords: number, nullWordCount: number, groupMarks: number, groupMarkCount: number): void;
  useKeyTable(at: number, entries: number, reads: number): void;
  parseDelimited(start: number, end: number, knownNotices: number): number;
  parseJson(start: number, end: number, layout: number, isFirst: boolean): number;
  listDistinct(column: number, rows: number, needsOnlyLetters: boolean, list: number): number;
}

/** Offsets are into the text that is being parsed. See `assembly/parse/host.ts`. */
export interface ParseListener {
  targetOfKey(row: number, offset: number, length: number): number;
  reportFault(row: number, fault: number, start: number, end: number, detail: number): void;
  reportNotice(row: number, notice: number): void;
}

interface Host extends ParseListener {
  repeatsKey(start: number, end: number): boolean;
}

/** What it takes to tell where cells and records end. */
export interface Punctuation {
  delimiter: string;
  /** Empty if no cell is quoted. */
  quote: string;
  /** Inside quotes, a backslash escapes a quote or a backslash. */
  hasBackslashQuotes?: boolean;
  /** Without that, it still escapes a quote where the record would else be refused. */
  mayEscapeQuotes?: boolean;
  /** Spaces before a cell, and after its closing quote, are not part of it. */
  skipsSpaces?: boolean;
  /** What a line starts with that is no record. */
  comment?: string;
}

export interface DelimitedSyntax extends Punctuation {
  hasEscapes: boolean;
  /** Spaces that end a cell without quotes are not part of it. */
  trims: boolean;
  padsShortRows: boolean;
  /** Blank cells beyond the last column are passed over. */
  allowsSpareCells: boolean;
  /** The NOTICE flags of what the user need not be told. */
  knownNotices: number;
  /** The header's first line, as Latin-1. */
  header?: string;
  nullValues: readonly string[];
  /** The spellings of the thousands separator. */
  groupMarks: readonly string[];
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

/** Gets a cell, and how many of its column it stands for. Returns whether to go on. */
export type VisitCell = (cell: number, count: number) => boolean;

/** A number such as `.5` gains a digit at its front, so the heap starts a little before the text. */
const LEAD = 8;
const KEY_ENTRY_BYTES = 16;

let instance: Kernel<Functions> | undefined;
let listener: ParseListener;
/** The rows that were last parsed, and room for a list of their distinct cells. */
let parsed = { rows: 0, list: 0 };

function load(text: Uint8Array): { kernel: Kernel<Functions>; start: number; end: number } {
  instance ??= new Kernel('parse', {
    targetOfKey: (row, offset, length) => listener.targetOfKey(row, offset - LEAD, length),
    reportFault: (row, fault, start, end, detail) => listener.reportFault(row, fault, start - LEAD, end - LEAD, detail),
    reportNotice: (row, notice) => listener.reportNotice(row, notice),
    repeatsKey: (start: number, end: number) =>
      repeatedKeyIn(instance?.bytes.toString('utf8', start, end) ?? '') !== undefined,
  } satisfies Host);
  instance.reset();
  const start = instance.allocate(LEAD + text.length) + LEAD;
  const end = start + text.length;
  copyBytes(text, instance.bytes, start);
  instance.bytes.fill(0, end, end + 16);
  return { kernel: instance, start, end };
}

function useDialect(kernel: Kernel<Functions>, syntax: Partial<DelimitedSyntax>): void {
  const switches =
    (syntax.hasEscapes ? abi.DIALECT_ESCAPES : 0) |
    (syntax.hasBackslashQuotes ? abi.DIALECT_BACKSLASH_QUOTES : 0) |
    (syntax.mayEscapeQuotes ? abi.DIALECT_MAY_ESCAPE_QUOTES : 0) |
    (syntax.skipsSpaces ? abi.DIALECT_SKIPS_SPACES : 0) |
    (syntax.trims ? abi.DIALECT_TRIMS : 0) |
    (syntax.padsShortRows ? abi.DIALECT_PADS_SHORT_ROWS : 0) |
    (syntax.allowsSpareCells ? abi.DIALECT_SPARE_CELLS : 0);
  const [delimiter, quote] = [syntax.delimiter, syntax.quote].map((mark) => (mark ? mark.charCodeAt(0) : 0));
  const comment = Buffer.from(syntax.comment ?? '');
  kernel.call.useDialect(delimiter, quote, switches, kernel.store(comment), comment.length);
}

/** `ends` is how records end: at balanced brackets, at every line break, or at those outside quoted cells. */
export function cutRecords(text: Uint8Array, maxRows: number, ends: 'brackets' | 'lines' | Punctuation): Cut {
  const { kernel, start, end } = load(text);
  const { cutAtBrackets, cutAtBreaks, cutRows, cutLines } = kernel.call;
  useDialect(kernel, typeof ends === 'object' ? ends : {});
  const cut = (ends === 'brackets' ? cutAtBrackets : cutAtBreaks)(start, end, maxRows);
  return { length: cut - start, rows: cutRows.value, lines: cutLines.value };
}

function storeWords(kernel: Kernel<Functions>, words: readonly string[]): [at: number, count: number] {
  const spans = words.map((word) => Buffer.from(word)).flatMap((bytes) => [kernel.store(bytes), bytes.length]);
  return [kernel.store(Int32Array.from(spans)), words.length];
}

function useDelimited(kernel: Kernel<Functions>, syntax: DelimitedSyntax): void {
  const nullWords = syntax.hasEscapes ? [...syntax.nullValues, '\\N'] : syntax.nullValues;
  kernel.call.useWords(...storeWords(kernel, nullWords), ...storeWords(kernel, syntax.groupMarks));
  const header = Buffer.from(syntax.header ?? '', 'latin1');
  const inputs = kernel.store(Int32Array.from(syntax.inputs.flat()));
  kernel.call.useColumns(inputs, syntax.inputs.length, kernel.store(header), header.length);
  useDialect(kernel, syntax);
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
  const rowBytes = [stride, 8 * stride, 4, 4 * abi.DISTINCT_WORDS];
  const [tags, payloads, lines, list] = rowBytes.map((bytes) => kernel.allocate(bytes * maxRows));
  if ('layout' in syntax) useJson(kernel, syntax);
  // Text without a backslash takes the quicker way.
  else
    useDelimited(kernel, {
      ...syntax,
      hasEscapes: syntax.hasEscapes && kernel.bytes.subarray(start, end).includes('\\'),
    });
  kernel.call.useBatch(tags, payloads, lines, start - LEAD, stride, maxRows);

  listener = onEvent;
  const rows =
    'layout' in syntax
      ? kernel.call.parseJson(start, end, syntax.layout, isFirst)
      : kernel.call.parseDelimited(start, end, syntax.knownNotices);
  parsed = { rows, list };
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

/** Visits a column of the records that were last parsed, less its nulls and most of its repeats. */
export function visitDistinct(column: number, needsOnlyLetters: boolean, visit: VisitCell): void {
  const { call, bytes } = instance as Kernel<Functions>;
  const { rows, list } = parsed;
  const entries = new Int32Array(
    bytes.buffer,
    list,
    (call.listDistinct(column, rows, needsOnlyLetters, list) - list) / 4,
  );
  for (let i = 0; i < entries.length; i += abi.DISTINCT_WORDS) if (!visit(entries[i], entries[i + 1])) return;
}
