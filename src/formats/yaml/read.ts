// YAML 1.2: a document for each record, or lists of them. A document is held in memory whole.
import type { Document, Node, Scalar, YAMLMap } from 'yaml';
import { messageOf } from '../../errors/errors.js';
import { MAX_RECORD_SIZE } from '../../errors/limits.js';
import { quoted } from '../../errors/wording.js';
import type { ByteQueue } from '../../parse/byte-queue.js';
import { inputFailure } from '../../parse/input.js';
import { type RowPage, rowOf } from '../../parse/rows.js';
import { isJsonNumber } from '../../values/numbers.js';
import { Digits } from '../../values/value.js';

const STEP_BYTES = 16_384;
const DOCUMENT_START = /\n---[ \t\n]/g;
const MIN_ALIASES = 100;

/** As in CSV: a number keeps its digits, a leading zero or plus sign marks a code, and a date stays text. */
function exactValue({ value, source = '' }: Scalar, isKey: boolean): unknown {
  if (isKey) return typeof value === 'symbol' ? value : source;
  if (typeof value !== 'number' && typeof value !== 'bigint') return value instanceof Date ? source : value;
  if (/^(?:\+\.?|-?0)\d/.test(source)) return source;
  const digits = source.replace(/^(-?)\./, (_, sign) => `${sign}0.`).replace(/\.(?=e|$)/i, '');
  return isJsonNumber(digits) ? new Digits(digits) : value;
}

function tooLong(file: string, line: number): Error {
  return inputFailure('the document is over 64 MiB. Put each record in a document of its own.', file, line, 'limit');
}

/** The library misreads text that it is given in arbitrary pieces, so each piece ends where a document starts. */
async function* wholeDocuments(queue: ByteQueue, tooLong: () => Error): AsyncIterable<string> {
  const decoder = new TextDecoder('utf-8', { ignoreBOM: true });
  let [held, heldBytes, tail, afterReturn] = ['', 0, '', false];
  for (await queue.fill(1); queue.length > 0; await queue.fill(1)) {
    const bytes = queue.bytes.subarray(0, STEP_BYTES);
    queue.consume(bytes.length);
    heldBytes += bytes.length;
    if (heldBytes > MAX_RECORD_SIZE) throw tooLong();
    // YAML counts a lone CR as a line break, but the library does not.
    const raw = decoder.decode(bytes, { stream: true });
    const text: string = tail + (afterReturn ? raw.replace(/^\n/, '') : raw).replace(/\r\n?/g, '\n');
    afterReturn = raw.endsWith('\r');
    const cut = ([...text.matchAll(DOCUMENT_START)].at(-1)?.index ?? -1) + 1;
    if (cut > 0) {
      yield held + text.slice(0, cut);
      [held, heldBytes] = ['', 0];
    }
    // The next piece may complete a marker.
    const end = Math.max(text.length - '\n---'.length, cut);
    held += text.slice(cut, end);
    tail = text.slice(end);
  }
  yield held + tail + decoder.decode();
}

export async function* yamlPages(queue: ByteQueue, file: string): AsyncIterable<RowPage> {
  const { Composer, isScalar, isSeq, Parser, visit } = await import('yaml');
  // The start of each line since the last document, and the number of lines before those.
  let lineStarts: number[] = [];
  let earlierLines = 0;
  const composer = new Composer({ intAsBigInt: true, merge: true, uniqueKeys: false });

  function lineAt(offset: number): number {
    let [low, high] = [0, lineStarts.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (lineStarts[middle] <= offset) low = middle + 1;
      else high = middle;
    }
    return earlierLines + low;
  }

  /** The library tells 1 from "1", but as names they are the same. */
  function checkKeys({ items, range }: YAMLMap): void {
    const names = new Set<unknown>();
    for (const { key } of items) {
      const refuse = (problem: string): Error =>
        inputFailure(problem, file, lineAt(((key as Node)?.range ?? range)?.[0] ?? 0));
      if (!isScalar(key)) throw refuse('a key is an alias, a list or a map. Write it as text.');
      const name = exactValue(key, true);
      if (names.size === names.add(name).size) throw refuse(`the key ${quoted(String(name))} is repeated. Remove one.`);
    }
  }

  function pageOf(document: Document.Parsed): RowPage {
    const error = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
    if (error) throw inputFailure(`broken YAML: ${error.message}.`, file, lineAt(error.pos[0]));
    visit(document, {
      Map: (_role, map) => checkKeys(map),
      Scalar(role, node) {
        node.value = exactValue(node, role === 'key');
      },
    });
    const { contents, range } = document;
    const lines = (isSeq(contents) ? contents.items : [contents]).map((node) => lineAt((node ?? document).range[0]));
    const passed = Math.max(lineAt(range[1]) - earlierLines - 1, 0);
    [lineStarts, earlierLines] = [lineStarts.slice(passed), earlierLines + passed];

    let content: unknown;
    try {
      // Any number of records may share an anchor, but aliases of aliases may not outgrow the document.
      content = document.toJS({ mapAsMap: true, maxAliasCount: MIN_ALIASES + range[1] - range[0] });
    } catch (error) {
      throw inputFailure(`broken YAML: ${messageOf(error)}.`, file, lines[0]);
    }
    const records = Array.isArray(content) || content === null ? (content ?? []) : [content];
    return { rows: records.map((record, i) => rowOf(record, file, lines[i])) };
  }

  let offset = 0;
  for await (const text of wholeDocuments(queue, () => tooLong(file, earlierLines + 1))) {
    const parser = new Parser((start) => lineStarts.push(start));
    parser.offset = offset;
    offset += text.length;
    for (const token of parser.parse(text)) for (const document of composer.next(token)) yield pageOf(document);
    for (const document of composer.end()) yield pageOf(document);
  }
}
