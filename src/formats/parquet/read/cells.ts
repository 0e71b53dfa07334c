// Some cells of one column, in the kernel's memory. A cell with text has its address there.
import { packTree } from '../../../batch/packed.js';
import { BatchReader } from '../../../batch/reader.js';
import { BadValue } from '../../../errors/problems.js';
import { TAG_DIGITS, TAG_JSON, TAG_NULL, TAG_NUMBER, TAG_PACKED, TAG_SKIPPED, TAG_TEXT } from '../../../kernel/abi.js';
import type { ReadKernel } from '../../../kernel/parquet.js';
import { FORM_DECIMAL, FORM_LONG_DECIMAL, FORM_UNSIGNED, TAG_RAW } from '../../../kernel/parquet-abi.js';
import { Digits, JsonText, type Tree, type Value } from '../../../values/value.js';
import { badValues } from './encodings.js';
import { Region, type Span } from './region.js';
import type { Leaf } from './schema.js';
import { rawValue } from './values.js';

/** What TypeScript may put in a cell. */
export type HostValue = null | number | string | Digits | JsonText | Tree[] | Map<string, Tree> | BadValue;

/** The most that the digits of `count` values take, which have `size` bytes in all. */
function digitsRoom({ form, scale, width }: Leaf, count: number, size: number): number {
  const hasDigits = form === FORM_DECIMAL || form === FORM_LONG_DECIMAL || form === FORM_UNSIGNED;
  return hasDigits ? 3 * (width * count || size) + (scale + 3) * count : 0;
}

function contentOf(value: Exclude<HostValue, null | number>): [tag: number, content: string | Uint8Array] {
  if (typeof value === 'string') return [TAG_TEXT, value];
  if (value instanceof JsonText) return [TAG_JSON, value.text];
  if (value instanceof Digits) return [TAG_DIGITS, value.text];
  return value instanceof BadValue ? [TAG_SKIPPED, value.message] : [TAG_PACKED, Uint8Array.from(packTree(value))];
}

export class ColumnCells {
  tags = 0;
  payloads = 0;
  readonly #kernel: ReadKernel;
  readonly #cells: Region;
  readonly #digits: Region;
  readonly #text: Region;

  constructor(kernel: ReadKernel) {
    this.#kernel = kernel;
    this.#cells = new Region(kernel);
    this.#digits = new Region(kernel);
    this.#text = new Region(kernel);
  }

  reserve(count: number): this {
    this.payloads = this.#cells.reserve(9 * count);
    this.tags = this.payloads + 8 * count;
    return this;
  }

  /** Only for cells that hold no address. */
  copy(to: number, source: ColumnCells, from: number, count: number): void {
    const { bytes } = this.#kernel;
    bytes.copyWithin(this.tags + to, source.tags + from, source.tags + from + count);
    bytes.copyWithin(this.payloads + 8 * to, source.payloads + 8 * from, source.payloads + 8 * (from + count));
  }

  /** Takes `count` PLAIN values off the start of `values`. */
  take(values: Span, count: number, leaf: Leaf): void {
    const { form, scale, width } = leaf;
    const { start, end } = values;
    const room = this.#digits.reserve(digitsRoom(leaf, count, end - start));
    values.start = this.#kernel.call.toCells(form, scale, width, start, end, count, this.tags, this.payloads, room);
    if (values.start === 0) throw badValues();

    const { bytes } = this.#kernel;
    const tags = bytes.subarray(this.tags, this.tags + count);
    const converted = new Map<number, HostValue>();
    for (let i = tags.indexOf(TAG_RAW); i >= 0; i = tags.indexOf(TAG_RAW, i + 1)) {
      const raw = bytes.readUInt32LE(this.payloads + 8 * i);
      converted.set(i, rawValue(bytes.subarray(raw, raw + bytes.readUInt32LE(this.payloads + 8 * i + 4)), leaf));
    }
    if (converted.size > 0) this.put(converted);
  }

  /** Sets cells by their index. A bad value makes a skipped cell that holds its message. */
  put(values: Iterable<[number, HostValue]>): void {
    const contents: [index: number, tag: number, content: string | Uint8Array][] = [];
    for (const [i, value] of values) {
      if (value !== null && typeof value !== 'number') contents.push([i, ...contentOf(value)]);
      else {
        this.#kernel.bytes[this.tags + i] = value === null ? TAG_NULL : TAG_NUMBER;
        this.#kernel.bytes.writeDoubleLE(value ?? 0, this.payloads + 8 * i);
      }
    }
    let at = this.#text.reserve(contents.reduce((size, [, , content]) => size + Buffer.byteLength(content), 0));
    const { bytes } = this.#kernel;
    for (const [i, tag, content] of contents) {
      const length = typeof content === 'string' ? bytes.write(content, at) : content.length;
      if (typeof content !== 'string') bytes.set(content, at);
      bytes[this.tags + i] = tag;
      bytes.writeUInt32LE(at, this.payloads + 8 * i);
      bytes.writeUInt32LE(length, this.payloads + 8 * i + 4);
      at += length;
    }
  }

  values(count: number): (Value | BadValue)[] {
    const { bytes } = this.#kernel;
    const tags = bytes.subarray(this.tags, this.tags + count);
    const reader = new BatchReader({ tags, payloads: bytes.subarray(this.payloads), heap: bytes, isWide: false });
    return Array.from(tags, (tag, i) =>
      tag === TAG_SKIPPED ? new BadValue(reader.text(i), 'input') : reader.value(i),
    );
  }
}
