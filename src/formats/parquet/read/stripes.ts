// A column that is being read holds a page and a dictionary, a few MiB in all, which is too much for hundreds of them.
// So the numbers of a wide file take turns with one reader, and each column keeps only a stripe of its next values.
import { TAG_NULL } from '../../../kernel/abi.js';
import { FORM_FLOAT, FORM_INTEGER, FORM_SHORT_FLOAT } from '../../../kernel/parquet-abi.js';
import type { RowGroup } from '../metadata.js';
import { ColumnCells } from './cells.js';
import { type Bookmark, LeafReader, type Workspace } from './leaf.js';
import type { Leaf } from './schema.js';

/** For all the stripes. Each turn decodes a page and a dictionary again, so shorter stripes are slower. */
const STRIPES_BYTES = 192 * 2 ** 20;
const CELL_BYTES = 9;
/** About what a reader holds for each byte of a page, and the most that writers usually put in one. */
const READER_GROWTH = 4;
const USUAL_PAGE_BYTES = 2 ** 20;
const TURN_WINDOW = 1024;
/** Their cells hold no address in a page. */
const FORMS = [FORM_FLOAT, FORM_SHORT_FLOAT, FORM_INTEGER];

class StripeReader {
  readonly cells: ColumnCells;
  readonly #leaf: Leaf;
  readonly #workspace: Workspace;
  readonly #shared: LeafReader;
  readonly #stripe: ColumnCells;
  readonly #size: number;
  /** Room for a window of four-byte floats. */
  readonly #floats: number;
  #group: RowGroup | undefined;
  #bookmark: Bookmark | undefined;
  #at = 0;
  #count = 0;

  constructor(leaf: Leaf, workspace: Workspace, shared: LeafReader, size: number) {
    const { kernel, windowSize } = workspace;
    this.#leaf = leaf;
    this.#workspace = workspace;
    this.#shared = shared;
    this.#size = size;
    this.#stripe = new ColumnCells(kernel).reserve(size);
    this.#floats = kernel.allocate(4 * windowSize);
    this.cells = new ColumnCells(kernel).reserve(windowSize);
  }

  start(group: RowGroup): void {
    this.#group = group;
    this.#bookmark = undefined;
    this.#at = this.#count;
  }

  read(): number {
    if (this.#at === this.#count) this.#takeTurn();
    const count = Math.min(this.#count - this.#at, this.#workspace.windowSize);
    if (this.#leaf.form === FORM_SHORT_FLOAT) this.#shorten(count);
    else this.cells.copy(0, this.#stripe, this.#at, count);
    this.#at += count;
    return count;
  }

  #takeTurn(): void {
    this.#shared.start(this.#group as RowGroup, this.#leaf.index);
    if (this.#bookmark) this.#shared.resume(this.#bookmark);
    this.#at = this.#count = 0;
    for (let count = 1; count > 0 && this.#count + TURN_WINDOW <= this.#size; this.#count += count) {
      count = this.#shared.read();
      this.#stripe.copy(this.#count, this.#shared.cells, 0, count);
    }
    this.#bookmark = this.#shared.bookmark;
  }

  /** It is slow, so it waits until here, where no value takes it twice. */
  #shorten(count: number): void {
    const { kernel } = this.#workspace;
    const { tags, payloads } = this.#stripe;
    const { buffer } = kernel.bytes;
    new Float32Array(buffer, this.#floats, count).set(new Float64Array(buffer, payloads + 8 * this.#at, count));
    this.cells.take({ start: this.#floats, end: this.#floats + 4 * count }, count, this.#leaf);
    const { bytes } = kernel;
    for (let i = 0; i < count; i++) if (bytes[tags + this.#at + i] === TAG_NULL) bytes[this.cells.tags + i] = TAG_NULL;
  }
}

export class Stripes {
  readonly #workspace: Workspace;
  readonly #shared = new Map<string, LeafReader>();
  /** In rows. It is 0 where each column can have a reader of its own. */
  readonly #size: number;

  /** `leaves` are whole columns. */
  constructor(leaves: Leaf[], groups: RowGroup[], workspace: Workspace) {
    const numbers = leaves.filter(({ form }) => FORMS.includes(form));
    const readersBytes = ({ columns }: RowGroup): number =>
      numbers.reduce((sum, { index }) => {
        const chunkBytes = columns[index]?.metadata?.uncompressedSize ?? 0;
        return sum + READER_GROWTH * Math.min(chunkBytes, USUAL_PAGE_BYTES);
      }, 0);
    const isWide = groups.some((group) => readersBytes(group) > 2 * STRIPES_BYTES);
    this.#workspace = workspace;
    this.#size = isWide ? Math.max(Math.floor(STRIPES_BYTES / CELL_BYTES / numbers.length), TURN_WINDOW) : 0;
  }

  /** Nothing for a column that takes no turns. */
  readerOf(leaf: Leaf): StripeReader | undefined {
    if (this.#size === 0 || !FORMS.includes(leaf.form)) return undefined;
    const form = leaf.form === FORM_SHORT_FLOAT ? FORM_FLOAT : leaf.form;
    const kind = `${leaf.type} ${form} ${leaf.definition}`;
    const shared =
      this.#shared.get(kind) ?? new LeafReader({ ...leaf, form }, { ...this.#workspace, windowSize: TURN_WINDOW });
    this.#shared.set(kind, shared);
    return new StripeReader(leaf, this.#workspace, shared, this.#size);
  }
}
