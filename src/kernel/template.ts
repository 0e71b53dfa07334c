// Compiles a row's layout to the table that the row kernel follows.
import * as abi from './abi.js';

export type Bytes = string | Uint8Array;

/** How text is copied. Characters here stand for bytes: one above U+007F means any sequence that it leads. */
export interface TextRules {
  /** Replacements of at most six ASCII characters. */
  escapes?: Record<string, string>;
  /** Characters that put the whole text in double quotes. */
  quoteIf?: string;
  /** Characters that leave the value to TypeScript. */
  renderIf?: string;
  renderIfFirst?: string;
}

export interface Action {
  op: number;
  before?: Bytes;
  /** At most four ASCII characters. */
  after?: string;
  rules?: TextRules;
  /** A sprintf precision, or a workbook's style. */
  argument?: number;
  width?: number;
}

export interface RowLayout {
  rowStart: string;
  separator: string;
  rowEnd: string;
  /** The whole of a row without any values. */
  emptyRow: Bytes;
  /** Rows start with a MessagePack map header instead of `rowStart`. */
  countsEntries: boolean;
  /** For each column its key, and an action for each kind of cell. */
  columns: { key: Bytes; actions: Action[] }[];
}

export interface Template {
  bytes: Uint8Array;
  columnCount: number;
  separatorLength: number;
  countsEntries: boolean;
  rowRoom: number;
}

export function characterRange(first: number, last: number): string {
  return String.fromCharCode(...Array.from({ length: last - first + 1 }, (_, i) => first + i));
}

export function compileRules({ escapes = {}, quoteIf = '', renderIf = '', renderIfFirst = '' }: TextRules): Uint8Array {
  const table = Buffer.alloc(abi.RULES_BYTES);
  const ruled: number[] = [];
  for (let byte = 0; byte < 256; byte++) {
    const character = String.fromCharCode(byte);
    const entry = abi.RULES_ENTRIES + 8 * byte;
    const stops =
      (renderIf.includes(character) ? abi.BYTE_NEEDS_HOST : 0) |
      (quoteIf.includes(character) ? abi.BYTE_NEEDS_QUOTES : 0);
    table[entry + 6] = stops | (renderIfFirst.includes(character) ? abi.BYTE_NEEDS_HOST_IF_FIRST : 0);
    table[entry + 7] = table.write(escapes[character] ?? character, entry, 6, 'latin1');
    if (stops || character in escapes) ruled.push(byte);
  }
  const highestFirst = ruled.filter((byte) => byte < 0x80).reverse();
  const fill = (at: number, byte: number): unknown => table.fill(byte, at, at + 16);
  for (let i = 0; i < 3; i++) fill(abi.RULES_OTHERS + 16 * i, highestFirst[i] ?? 0);
  fill(abi.RULES_LIMIT, (highestFirst[3] ?? 0) + 1);
  fill(abi.RULES_UTF8_BIAS, ruled.length > highestFirst.length ? 0 : 0x80);
  return table;
}

const compiledRules = new WeakMap<TextRules, Uint8Array>();

/** The literals and rules that follow the actions. */
class Constants {
  readonly #rulesAt = new Map<TextRules, number>();
  bytes: Buffer;

  constructor(public end: number) {
    this.bytes = Buffer.alloc(2 * end + 2 * abi.RULES_BYTES);
  }

  append(data: Bytes): number {
    const room = 3 * data.length;
    if (this.end + room > this.bytes.length) this.bytes = Buffer.concat([this.bytes], 2 * (this.end + room));
    if (typeof data === 'string') this.end += data === '' ? 0 : this.bytes.write(data, this.end);
    else {
      this.bytes.set(data, this.end);
      this.end += data.length;
    }
    return this.end;
  }

  addressOf(rules: TextRules): number {
    if (!this.#rulesAt.has(rules)) {
      const compiled = compiledRules.get(rules) ?? compileRules(rules);
      compiledRules.set(rules, compiled);
      this.#rulesAt.set(rules, this.append(compiled) - compiled.length);
    }
    return this.#rulesAt.get(rules) as number;
  }
}

export function compileTemplate(layout: RowLayout): Template {
  const words = new Int32Array((layout.columns.length * abi.KINDS + 3) * abi.ACTION_WORDS);
  const constants = new Constants(words.byteLength);
  let at = 0;

  /** Returns the length of the action's head: the separator, the key, and what goes before the value. */
  function addAction(separator: string, key: Bytes, action: Action): number {
    const { op, before = '', after = '', rules, argument = 0, width = 0 } = action;
    words[at + abi.ACTION_OP] = op;
    words[at + abi.ACTION_ARGUMENT] = rules ? constants.addressOf(rules) - 4 * at : argument;
    words[at + abi.ACTION_WIDTH] = width;
    for (let i = 0; i < after.length; i++) words[at + abi.ACTION_TAIL] |= after.charCodeAt(i) << (8 * i);
    words[at + abi.ACTION_TAIL_LENGTH] = after.length;

    const head = constants.end;
    constants.append(separator);
    words[at + abi.ACTION_HEAD_AT] = head - 4 * at;
    words[at + abi.ACTION_KEY_LENGTH] = constants.append(key) - head;
    words[at + abi.ACTION_HEAD_LENGTH] = constants.append(before) - head;
    at += abi.ACTION_WORDS;
    return constants.end - head;
  }

  let rowRoom = abi.SLACK;
  for (const { key, actions } of layout.columns) {
    rowRoom += abi.MAX_SCALAR_BYTES + Math.max(...actions.map((action) => addAction(layout.separator, key, action)));
  }
  for (const before of [layout.rowStart, layout.rowEnd, layout.emptyRow]) {
    rowRoom += addAction('', '', { op: abi.OP_CONSTANT, before });
  }
  constants.bytes.set(new Uint8Array(words.buffer));
  return {
    bytes: constants.bytes.subarray(0, constants.end),
    columnCount: layout.columns.length,
    separatorLength: Buffer.byteLength(layout.separator),
    countsEntries: layout.countsEntries,
    rowRoom,
  };
}
