// Puts lists, structs and maps together again from their leaves.
import { MAX_RECORD_SIZE, RECORD_TOO_LARGE } from '../../../errors/limits.js';
import { BadValue, ignoreWarning } from '../../../errors/problems.js';
import { quoted } from '../../../errors/wording.js';
import { textOf } from '../../../values/convert.js';
import { jsonOf, treeOf } from '../../../values/json.js';
import { JsonText, type Tree, type Value } from '../../../values/value.js';
import type { RowGroup } from '../metadata.js';
import { ColumnCells, type HostValue } from './cells.js';
import { damaged, tooLarge, unsupported } from './faults.js';
import { LeafReader, type Workspace } from './leaf.js';
import { type Leaf, type List, leavesOf, type Node } from './schema.js';

/** What an item counts for toward the limit of a record, beside its text. A few stored bytes can make millions. */
const ITEM_COST = 8;
const WINDOW_BYTES = 2 ** 20;

/** A leaf's values with their levels, one at a time. */
class Cursor {
  /** The levels of the next value. Both are -1 at the end of the row group. */
  definition = -1;
  repetition = -1;
  readonly #reader: LeafReader;
  #values: (Value | BadValue)[] = [];
  #definitions: Uint32Array | undefined;
  #repetitions: Uint32Array | undefined;
  #at = 0;

  constructor(leaf: Leaf, workspace: Workspace) {
    this.#reader = new LeafReader(leaf, workspace);
  }

  start(group: RowGroup): void {
    this.#reader.start(group);
    this.#moveTo(this.#values.length);
  }

  take(): Value | BadValue {
    if (this.definition < 0) throw damaged('the parts of a nested value do not match');
    const value = this.#values[this.#at];
    this.#moveTo(this.#at + 1);
    return value;
  }

  #moveTo(index: number): void {
    this.#at = index < this.#values.length ? index : 0;
    if (this.#at === 0) {
      const count = this.#reader.read();
      this.#values = this.#reader.cells.values(count);
      this.#definitions = this.#reader.definitions?.copy(count);
      this.#repetitions = this.#reader.repetitions?.copy(count);
    }
    const isOver = this.#values.length === 0;
    this.definition = isOver ? -1 : (this.#definitions?.[this.#at] ?? 0);
    this.repetition = isOver ? -1 : (this.#repetitions?.[this.#at] ?? 0);
  }
}

export class NestedReader {
  readonly cells: ColumnCells;
  readonly #windowSize: number;
  readonly #cursors = new Map<Leaf, Cursor>();
  readonly #readTree: () => Tree;
  #rowsLeft = 0;
  // What is known of the value in hand.
  #size = 0;
  #fault: BadValue | undefined;
  /** Whether JSON keeps all of it. */
  #isPlain = true;

  constructor(node: Node, workspace: Workspace) {
    for (const leaf of leavesOf(node)) this.#cursors.set(leaf, new Cursor(leaf, workspace));
    this.#windowSize = workspace.windowSize;
    this.#readTree = this.#readerOf(node);
    this.cells = new ColumnCells(workspace.kernel).reserve(workspace.windowSize);
  }

  start(group: RowGroup): void {
    for (const cursor of this.#cursors.values()) cursor.start(group);
    this.#rowsLeft = group.rowCount;
  }

  /** Fills the window. Returns how many cells it has. */
  read(): number {
    const cursors = [...this.#cursors.values()];
    const values: HostValue[] = [];
    for (
      let size = 0;
      values.length < this.#windowSize && size < WINDOW_BYTES && this.#rowsLeft > 0;
      size += this.#size
    ) {
      values.push(this.#readValue());
      const expected = --this.#rowsLeft > 0 ? 0 : -1;
      if (cursors.some((cursor) => cursor.repetition !== expected))
        throw damaged('the parts of a nested value do not match');
    }
    this.cells.put(values.entries());
    return values.length;
  }

  #readValue(): HostValue {
    this.#size = 0;
    this.#fault = undefined;
    this.#isPlain = true;
    const tree = this.#readTree() as null | Tree[] | Map<string, Tree>;
    return this.#fault ?? (tree !== null && this.#isPlain ? new JsonText(jsonOf(tree, ignoreWarning)) : tree);
  }

  #readerOf(node: Node): () => Tree {
    const cursors = leavesOf(node).map((leaf) => this.#cursors.get(leaf) as Cursor);
    const [first] = cursors;
    if (node.kind === 'leaf') return () => this.#scalar(first.take());
    if (node.kind === 'variant') throw unsupported("Parquet's VARIANT type");

    // Each leaf has one entry for a node that is null or empty.
    const absent = (tree: Tree): Tree => {
      for (const cursor of cursors) this.#scalar(cursor.take());
      return tree;
    };
    if ('item' in node) {
      const readItems = this.#itemsReaderOf(node, first);
      return () => {
        if (first.definition > node.definition) return readItems();
        return absent(first.definition < node.definition ? null : node.kind === 'map' ? new Map() : []);
      };
    }
    const members = node.members.map(({ name, node: member }) => ({ name, read: this.#readerOf(member) }));
    return () => {
      if (first.definition < node.definition) return absent(null);
      const struct = new Map<string, Tree>();
      for (const { name, read } of members) struct.set(name, read());
      return struct;
    };
  }

  #itemsReaderOf({ kind, item, repetition }: List, first: Cursor): () => Tree {
    const readItem = this.#readerOf(item);
    return () => {
      const items = [readItem()];
      while (first.repetition > repetition) items.push(readItem());
      return kind === 'map' ? this.#mapOf(items as Map<string, Tree>[]) : items;
    };
  }

  #mapOf(entries: Map<string, Tree>[]): Tree {
    const map = new Map<string, Tree>();
    for (const entry of entries) {
      const [key, value] = entry?.values() ?? [];
      const name = textOf(key, ignoreWarning);
      if (map.has(name))
        this.#fault ??= new BadValue(`a map has the key ${quoted(name)} twice. Leave the field out with \`exclude\`.`);
      map.set(name, value);
    }
    return map;
  }

  #scalar(value: Value | BadValue): Tree {
    const content = value instanceof JsonText ? value.text : value;
    this.#size += ITEM_COST + (typeof content === 'string' || content instanceof Uint8Array ? content.length : 0);
    if (this.#size > MAX_RECORD_SIZE) throw tooLarge(RECORD_TOO_LARGE);
    if (value instanceof BadValue) this.#fault ??= value;
    if (value instanceof Date || value instanceof Uint8Array || (typeof value === 'number' && !Number.isFinite(value)))
      this.#isPlain = false;
    return value instanceof BadValue ? null : treeOf(value);
  }
}
