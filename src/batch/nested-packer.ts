// Packs nested records into flat rows. It learns where each field lies, and reads later records of that layout in place.
import { BadValue } from '../errors/problems.js';
import { quoted } from '../errors/wording.js';
import type { Flattening, RecordShape } from '../schema/field-options.js';
import { isPlainObject } from '../values/capture.js';
import { setOwn } from '../values/value.js';
import type { BatchBuilder } from './builder.js';
import { EMPTY_OBJECT, isOrdinaryObject, type Leaf, LeafFinder } from './leaves.js';
import { createPacker, type PackedField, type Packer } from './packer.js';
import type { DataRecord } from './record.js';

/** Records keyed by something like an id would otherwise grow the layout without end. */
const MAX_MEMBERS = 20_000;

/** What one key of an object is known to hold. */
interface Member {
  key: string;
  /** That of an object that is opened. */
  layout?: Layout;
  /** Any value will do. */
  isClosed?: boolean;
  /** A nested value must be copied, less what is excluded. */
  isPruned?: boolean;
  /** The member that came after it last time. */
  next?: Member;
}

class Layout {
  readonly members = new Map<string, Member>();
  /** Stands before the first member. */
  readonly start: Member = { key: '' };
  /** Whether null or an empty object in its place needs nothing but the known paths. */
  takesNull = false;

  constructor(readonly name: string) {}
}

function takesWhole({ isClosed, isPruned }: Member, value: object): boolean {
  return !isPruned && (isClosed || Array.isArray(value));
}

function pathText(path: readonly string[]): string {
  return path.map((key) => `[${quoted(key)}]`).join('');
}

export class NestedPacker {
  readonly #fields: readonly PackedField[];
  readonly #names: ReadonlySet<string>;
  readonly #shape: RecordShape;
  readonly #separator: string;
  readonly #finder: LeafFinder;
  readonly #packFlat: Packer;
  readonly #root = new Layout('');
  readonly #layouts: Layout[] = [];
  /** The path that each field was first seen at. */
  readonly #seenAt = new Map<string, string[]>();
  /** Those of them that are in the layout. */
  readonly #paths = new Map<string, string[]>();
  #memberCount = 0;
  #packInPlace: Packer | undefined;

  /** `packFlat` takes a flat copy of a record that has an unknown layout. */
  constructor(fields: readonly PackedField[], shape: RecordShape, flattening: Flattening, packFlat: Packer) {
    const names = fields.map((field) => field.name);
    this.#fields = fields;
    this.#names = new Set(names);
    this.#shape = shape;
    this.#separator = flattening.separator;
    this.#finder = new LeafFinder(flattening, shape.excluded, names, shape.areListed);
    this.#packFlat = packFlat;
  }

  readonly pack: Packer = (record, batch) => {
    if (!this.#follows(record, this.#root)) return this.#packCopy(record, batch);
    this.#packInPlace ??= createPacker(
      this.#fields.map((field) => ({ ...field, path: this.#paths.get(field.name) ?? [] })),
    );
    this.#packInPlace(record, batch);
  };

  #follows(object: DataRecord, layout: Layout): boolean {
    // A getter of a class may be a listed field whose path is not known yet.
    if (this.#shape.areListed && this.#paths.size < this.#names.size && !isPlainObject(object)) return false;
    let last = layout.start;
    for (const key in object) {
      if (last.next?.key !== key) last.next = layout.members.get(key);
      if (!last.next) return false;
      last = last.next;
      const value = object[key];
      if (last.layout) {
        if (value === undefined || (value === null && last.layout.takesNull)) continue;
        if (!isOrdinaryObject(value) || !this.#follows(value, last.layout)) return false;
      } else if (typeof value === 'object' && value !== null && !takesWhole(last, value)) return false;
    }
    if (layout === this.#root) return true;
    // An empty object may be a value itself, and so is one that is listed.
    return last === layout.start ? layout.takesNull : !(this.#shape.areListed && this.#names.has(layout.name));
  }

  #packCopy(record: DataRecord, batch: BatchBuilder): void {
    const flat: DataRecord = {};
    const kept: Leaf[] = [];
    const nulls: string[] = [];
    for (const leaf of this.#finder.leavesOf(record)) {
      const { name, value } = leaf;
      const isField = this.#names.has(name);
      const isBlank = value === null || value === undefined || value === EMPTY_OBJECT;
      const inside = isField ? [] : this.#finder.fieldsUnder(name);
      if (value === null) nulls.push(...inside);
      if (isBlank && inside.length > 0) continue;
      if (isField) this.#checkPath(leaf);
      setOwn(flat, name, value);
      // A key that is no field is reported only once it has a value. One with fields inside is learnt as an object.
      if (isField || (value !== undefined && inside.length === 0)) kept.push(leaf);
    }
    for (const name of nulls) if (!Object.hasOwn(flat, name)) setOwn(flat, name, null);
    this.#packFlat(flat, batch);

    const known = this.#memberCount;
    for (const leaf of kept) if (this.#memberCount < MAX_MEMBERS) this.#learn(leaf);
    if (this.#memberCount > known) for (const layout of this.#layouts) layout.takesNull = this.#takesNull(layout);
  }

  #checkPath({ name, path }: Leaf): void {
    const other = this.#seenAt.get(name) ?? path;
    this.#seenAt.set(name, other);
    if (other.length === path.length && other.every((key, i) => key === path[i])) return;
    const problem = `${pathText(other)} and ${pathText(path)} would both be this field.`;
    throw new BadValue(`${problem} Give \`flatten\` another separator.`, 'fields', undefined, name);
  }

  #takesNull({ name }: Layout): boolean {
    const inside = this.#finder.fieldsUnder(name);
    return !this.#names.has(name) && inside.length > 0 && inside.every((field) => this.#paths.has(field));
  }

  /** A key keeps the role that it was first seen in. A record that gives it another is copied. */
  #learn({ name, path, isClosed, isPruned }: Leaf): void {
    let layout: Layout | undefined = this.#root;
    for (let depth = 0; layout && depth < path.length; depth++) {
      const key = path[depth];
      if (!layout.members.has(key)) {
        const isLeaf = depth === path.length - 1;
        const inner = isLeaf ? undefined : new Layout(path.slice(0, depth + 1).join(this.#separator));
        layout.members.set(key, { key, layout: inner, isClosed, isPruned, next: undefined });
        this.#memberCount++;
        if (inner) this.#layouts.push(inner);
        else if (this.#names.has(name)) {
          this.#paths.set(name, path);
          this.#packInPlace = undefined;
        }
      }
      layout = layout.members.get(key)?.layout;
    }
  }
}
