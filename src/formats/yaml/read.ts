// YAML 1.2: a document for each record, or lists of them. A document's text is held in memory whole.
import type * as Yaml from 'yaml';
import type { Alias, CST, Document, Node, Scalar, YAMLError, YAMLMap } from 'yaml';
import { messageOf } from '../../errors/errors.js';
import { quoted } from '../../errors/wording.js';
import type { ByteQueue } from '../../parse/byte-queue.js';
import { inputFailure } from '../../parse/input.js';
import { type RowPage, rowOf } from '../../parse/rows.js';
import { isJsonNumber } from '../../values/numbers.js';
import { Digits } from '../../values/value.js';
import { maxTokens, piecesOf, wholeDocuments } from './pieces.js';

const MIN_ALIASES = 100;
/** What a value that an anchor keeps counts for. */
const TOKENS_PER_VALUE = 3;
const TOO_LONG = 'the document is over 64 MiB. Put each record in a document of its own.';
const TOO_MANY =
  'the document does not fit in memory. Write the records as a list of "- " items, or each as a document, with few anchors. If it is JSON, set `from` to json.';

/** As in CSV: a number keeps its digits, a leading zero or plus sign marks a code, and a date stays text. */
function exactValue({ value, source = '' }: Scalar, isKey: boolean): unknown {
  if (isKey) return typeof value === 'symbol' ? value : source;
  if (typeof value !== 'number' && typeof value !== 'bigint') return value instanceof Date ? source : value;
  if (/^(?:\+\.?|-?0)\d/.test(source)) return source;
  const digits = source.replace(/^(-?)\./, (_, sign) => `${sign}0.`).replace(/\.(?=e|$)/i, '');
  return isJsonNumber(digits) ? new Digits(digits) : value;
}

class YamlReader {
  readonly #yaml: typeof Yaml;
  readonly #file: string;
  readonly #composer: Yaml.Composer;
  readonly #maxTokens = maxTokens();
  /** The text in hand, and its offset in the input. */
  #text = '';
  #offset = 0;
  /** The start of each line since the last page, and the number of lines before those. */
  #lineStarts = [0];
  #earlierLines = 0;
  // Of the document in hand.
  #directives: CST.Token[] = [];
  readonly #anchors = new Map<string, Node>();
  #anchoredTokens = 0;

  constructor(yaml: typeof Yaml, file: string) {
    this.#yaml = yaml;
    this.#file = file;
    this.#composer = new yaml.Composer({ intAsBigInt: true, merge: true, uniqueKeys: false });
  }

  limitFailure(problem: string): Error {
    return inputFailure(problem, this.#file, this.#earlierLines + 1, 'limit');
  }

  /** `text` is whole documents. */
  *pagesOf(text: string): Generator<RowPage> {
    const { Lexer, Parser } = this.#yaml;
    const composer = this.#composer;
    const parser = new Parser((start) => this.#lineStarts.push(start));
    this.#offset += this.#text.length;
    this.#text = text;
    parser.offset = this.#offset;
    const limit = { room: () => this.#maxTokens - this.#anchoredTokens, tooMany: () => this.limitFailure(TOO_MANY) };
    for (const { token, isPartial } of piecesOf(text, (source) => new Lexer().lex(source), parser, limit)) {
      for (const document of composer.next(token)) yield this.#lastPageOf(document);
      if (token.type === 'directive') this.#directives.push(token);
      else if (token.type === 'document' && !isPartial) this.#directives = [];
      if (!isPartial) continue;
      for (const document of composer.end()) yield this.#pageOf(document);
      // They hold for the rest of the list too.
      for (const directive of this.#directives) composer.next(directive).next();
    }
    for (const document of composer.end()) yield this.#lastPageOf(document);
  }

  #lineAt(offset: number): number {
    let [low, high] = [0, this.#lineStarts.length];
    while (low < high) {
      const middle = (low + high) >>> 1;
      if (this.#lineStarts[middle] <= offset) low = middle + 1;
      else high = middle;
    }
    return this.#earlierLines + low;
  }

  /** The library often blames the value that follows a tab, or the one above it. */
  #syntaxFailure({ message, pos: [start, end] }: YAMLError): Error {
    const from = this.#text.lastIndexOf('\n', start - this.#offset - 1) + 1;
    const tab = /^ *\t/m.exec(this.#text.slice(from, end - this.#offset));
    if (!tab) return inputFailure(`broken YAML: ${message}.`, this.#file, this.#lineAt(start));
    const line = this.#lineAt(this.#offset + from + tab.index);
    return inputFailure('broken YAML: the line is indented with a tab. Use spaces.', this.#file, line);
  }

  /** The library tells 1 from "1", but as names they are the same. */
  #checkKeys({ items, range }: YAMLMap): void {
    const names = new Set<unknown>();
    for (const { key } of items) {
      const refuse = (problem: string): Error =>
        inputFailure(problem, this.#file, this.#lineAt(((key as Node)?.range ?? range)?.[0] ?? 0));
      if (!this.#yaml.isScalar(key)) throw refuse('a key is an alias, a list or a map. Write it as text.');
      const name = exactValue(key, true);
      if (names.size === names.add(name).size) throw refuse(`the key ${quoted(String(name))} is repeated. Remove one.`);
    }
  }

  /** The library looks for an anchor only in the alias's own group of items, so it is shown where that is. */
  #link(alias: Alias): void {
    const anchored = this.#anchors.get(alias.source);
    const resolve = alias.resolve.bind(alias);
    alias.resolve = (document, context) => {
      if (context && anchored) context.aliasResolveCache = [anchored];
      return context ? resolve(document, context) : (anchored as Scalar | undefined);
    };
  }

  #prepare(document: Document.Parsed): void {
    const { visit, isAlias, isMap, isScalar } = this.#yaml;
    let anchoredEnd = -1;
    visit(document, {
      Node: (role, node) => {
        const [start = 0, end = 0] = node.range ?? [];
        if (isAlias(node)) return this.#link(node);
        if (node.anchor) {
          this.#anchors.set(node.anchor, node);
          anchoredEnd = Math.max(anchoredEnd, end);
        }
        if (start < anchoredEnd) this.#anchoredTokens += TOKENS_PER_VALUE;
        if (isMap(node)) this.#checkKeys(node);
        if (isScalar(node)) node.value = exactValue(node, role === 'key');
      },
    });
  }

  #lastPageOf(document: Document.Parsed): RowPage {
    const page = this.#pageOf(document);
    this.#anchors.clear();
    this.#anchoredTokens = 0;
    return page;
  }

  #pageOf(document: Document.Parsed): RowPage {
    const error = document.errors[0] ?? document.warnings.find(({ code }) => code === 'TAG_RESOLVE_FAILED');
    if (error) throw this.#syntaxFailure(error);
    this.#prepare(document);
    const { contents, range } = document;
    const nodes = this.#yaml.isSeq(contents) ? contents.items : [contents];
    const lines = nodes.map((node) => this.#lineAt((node ?? document).range[0]));
    const passed = Math.max(this.#lineAt(range[1]) - this.#earlierLines - 1, 0);
    this.#lineStarts = this.#lineStarts.slice(passed);
    this.#earlierLines += passed;

    let content: unknown;
    try {
      // Any number of records may share an anchor, but aliases of aliases may not outgrow the document.
      content = document.toJS({ mapAsMap: true, maxAliasCount: MIN_ALIASES + range[1] - range[0] });
    } catch (error) {
      throw inputFailure(`broken YAML: ${messageOf(error)}.`, this.#file, lines[0]);
    }
    const records = Array.isArray(content) || content === null ? (content ?? []) : [content];
    const rows = records.map((record, i) => rowOf(record, this.#file, lines[i]));
    return { rows, bytes: range[1] - (contents ?? document).range[0], areBare: !Array.isArray(content) };
  }
}

export async function* yamlPages(queue: ByteQueue, file: string): AsyncIterable<RowPage> {
  const reader = new YamlReader(await import('yaml'), file);
  for await (const text of wholeDocuments(queue, () => reader.limitFailure(TOO_LONG))) yield* reader.pagesOf(text);
}
