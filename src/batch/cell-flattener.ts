// A shortcut for `flatten`, where a batch's nested values are JSON: each field's cell points into that text.
// It gives the rows that `NestedPacker` would, and leaves a batch to that if any row needs an error or a copy.
import { MAX_FIELDS } from '../errors/limits.js';
import type { Notice } from '../errors/problems.js';
import * as abi from '../kernel/abi.js';
import type { ExtraFields, Flattening, RecordShape } from '../schema/field-options.js';
import { BACKSLASH, CLOSE_BRACE, COMMA, type CodeUnits, endOfValue, OPEN_BRACE, QUOTE } from '../values/json-spans.js';
import { type Batch, placeOf, wordsOf } from './batch.js';
import { extraKeyMessage } from './extra-keys.js';
import { LeafFinder, type Role } from './leaves.js';

export interface FlatTarget {
  fields: readonly string[];
  shape: RecordShape;
  flattening: Flattening;
  extraFields: ExtraFields;
}

/** One key of an object, and what becomes of its value. */
interface Member extends Role {
  path: string[];
  /** Its field, if it is one. */
  column: number | undefined;
  /** The fields inside it. */
  innerColumns: number[];
  members: Map<string, Member>;
  /** Its key as it was last written, quotes included. */
  literal: CodeUnits;
  /** The members that came first in it, and next after it, last time. */
  first: Member | undefined;
  next: Member | undefined;
  lastRow: number;
  isReported: boolean;
}

const NO_SHORTCUT = new Error('The rows must be packed.');
/** Deeper than this, the packer checks the limit. */
const MAX_DEPTH = 64;
const TAGS_BY_START: Record<string, number> = {
  '{': abi.TAG_JSON,
  '[': abi.TAG_JSON,
  n: abi.TAG_NULL,
  t: abi.TAG_TRUE,
  f: abi.TAG_FALSE,
};
const BARE_TAGS = Uint8Array.from(
  { length: 128 },
  (_, unit) => TAGS_BY_START[String.fromCharCode(unit)] ?? abi.TAG_DIGITS,
);

function hasAt(json: CodeUnits, at: number, literal: CodeUnits): boolean {
  for (let i = 0; i < literal.length; i++) if (json[at + i] !== literal[i]) return false;
  return true;
}

function hasEscapes(json: CodeUnits, start: number, end: number): boolean {
  for (let at = start; at < end; at++) if (json[at] === BACKSLASH) return true;
  return false;
}

export class CellFlattener {
  readonly #source: Batch;
  readonly #keys: readonly string[];
  readonly #json: CodeUnits;
  /** From code units to bytes. */
  readonly #shift: number;
  readonly #columns: ReadonlyMap<string, number>;
  readonly #finder: LeafFinder;
  readonly #areListed: boolean;
  readonly #extraFields: ExtraFields;
  readonly #outerMembers: Member[] = [];
  readonly #names = new Set<string>();
  #tags = new Uint8Array(0);
  #words: Uint32Array = new Uint32Array(0);
  #notices: Notice[] = [];
  /** In the source. */
  #row = 0;
  #firstCell = 0;

  /** `keys` are the source's columns. */
  constructor(source: Batch, keys: readonly string[], { fields, shape, flattening, extraFields }: FlatTarget) {
    const { heap, isWide } = source;
    this.#source = source;
    this.#keys = keys;
    this.#json = isWide ? new Uint16Array(heap.buffer, heap.byteOffset, heap.length / 2) : heap;
    this.#shift = isWide ? 1 : 0;
    this.#columns = new Map(fields.map((name, column) => [name, column]));
    this.#finder = new LeafFinder(flattening, shape.excluded, fields, shape.areListed);
    this.#areListed = shape.areListed;
    this.#extraFields = extraFields;
  }

  /** They share the source's heap. */
  batches(maxRows: number): Batch[] | undefined {
    const { rows } = this.#source;
    try {
      return Array.from({ length: Math.ceil(rows / maxRows) }, (_, i) =>
        this.#batchOf(i * maxRows, Math.min((i + 1) * maxRows, rows)),
      );
    } catch (error) {
      if (error === NO_SHORTCUT) return undefined;
      throw error;
    }
  }

  #batchOf(from: number, to: number): Batch {
    const source = this.#source;
    const sourceWords = wordsOf(source);
    const stride = Math.max(this.#columns.size, 1);
    const tags = new Uint8Array((to - from) * stride).fill(abi.TAG_MISSING);
    const payloads = new Uint8Array(8 * tags.length);
    [this.#tags, this.#words, this.#notices] = [tags, wordsOf({ payloads }), []];

    for (this.#row = from; this.#row < to; this.#row++) {
      this.#firstCell = (this.#row - from) * stride;
      const first = this.#row * source.stride;
      if (source.tags[first] === abi.TAG_SKIPPED) tags[this.#firstCell] = abi.TAG_SKIPPED;
      else
        for (let i = 0, cell = first; i < this.#keys.length; i++, cell++)
          this.#takeCell(i, source.tags[cell], sourceWords[2 * cell], sourceWords[2 * cell + 1]);
    }

    const own = <Finding extends { row: number }>(findings: Finding[]): Finding[] =>
      findings.filter(({ row }) => row >= from && row < to).map((found) => ({ ...found, row: found.row - from }));
    return {
      ...source,
      rows: to - from,
      stride,
      tags,
      payloads,
      problems: own(source.problems),
      notices: own([...source.notices, ...this.#notices]),
      origin: source.origin && { ...source.origin, lines: source.origin.lines.subarray(from, to) },
    };
  }

  #takeCell(index: number, tag: number, low: number, high: number): void {
    if (tag === abi.TAG_MISSING) return;
    if (tag === abi.TAG_PACKED) throw NO_SHORTCUT;
    this.#outerMembers[index] ??= this.#newMember([this.#keys[index]]);
    const member = this.#outerMembers[index];
    const start = low >>> this.#shift;
    if (tag === abi.TAG_JSON && this.#opens(member, start)) this.#takeObject(member, start);
    else this.#put(member, tag, low, high);
  }

  #opens(member: Member, at: number): boolean {
    return !member.isClosed && this.#json[at] === OPEN_BRACE;
  }

  /** Returns its end. */
  #takeObject(parent: Member, start: number): number {
    const json = this.#json;
    if (json[start + 1] === CLOSE_BRACE) {
      if (parent.column !== undefined || parent.innerColumns.length === 0)
        this.#putSpan(parent, abi.TAG_JSON, start, start + 2);
      return start + 2;
    }
    let at = start;
    let last: Member | undefined;
    do {
      let member = last ? last.next : parent.first;
      if (!member || !hasAt(json, at + 1, member.literal)) member = this.#lookUp(parent, last, at + 1);
      if (member.lastRow === this.#row) throw NO_SHORTCUT;
      member.lastRow = this.#row;
      at = this.#takeValue(member, at + 1 + member.literal.length + 1);
      last = member;
    } while (json[at] === COMMA);
    if (this.#areListed && parent.column !== undefined) this.#putSpan(parent, abi.TAG_JSON, start, at + 1);
    return at + 1;
  }

  /** Returns its end. */
  #takeValue(member: Member, start: number): number {
    const json = this.#json;
    if (this.#opens(member, start)) return this.#takeObject(member, start);
    const end = endOfValue(json, start);
    if (json[start] !== QUOTE) this.#putSpan(member, BARE_TAGS[json[start]], start, end);
    else if (hasEscapes(json, start, end)) this.#putSpan(member, abi.TAG_ESCAPED, start, end);
    else this.#putSpan(member, abi.TAG_TEXT, start + 1, end - 1);
    return end;
  }

  #putSpan(member: Member, tag: number, start: number, end: number): void {
    this.#put(member, tag, start << this.#shift, end - start);
  }

  /** `low` and `high` are the halves of the cell's payload. */
  #put(member: Member, tag: number, low: number, high: number): void {
    if (member.isPruned && tag === abi.TAG_JSON) throw NO_SHORTCUT;
    if (member.column !== undefined) {
      const cell = this.#firstCell + member.column;
      this.#tags[cell] = tag;
      this.#words[2 * cell] = low;
      this.#words[2 * cell + 1] = high;
    } else if (tag === abi.TAG_NULL && member.innerColumns.length > 0) {
      for (const column of member.innerColumns)
        if (this.#tags[this.#firstCell + column] === abi.TAG_MISSING)
          this.#tags[this.#firstCell + column] = abi.TAG_NULL;
    } else if (!member.isReported) this.#reportExtra(member);
  }

  #reportExtra(member: Member): void {
    const { name: field, isExcluded } = member;
    member.isReported = true;
    if (isExcluded || this.#extraFields === 'ignore') return;
    if (this.#extraFields === 'error') throw NO_SHORTCUT;
    const place = { row: this.#row, ...placeOf(this.#source, this.#row) };
    this.#notices.push({ code: 'extra-field', message: extraKeyMessage(field, true), field, ...place });
  }

  #lookUp(parent: Member, last: Member | undefined, at: number): Member {
    const literal = this.#json.subarray(at, endOfValue(this.#json, at));
    const bytes = Buffer.from(literal.buffer, literal.byteOffset, literal.byteLength);
    const key: string = JSON.parse(bytes.toString(this.#source.isWide ? 'utf16le' : 'utf8'));
    const member = parent.members.get(key) ?? this.#newMember([...parent.path, key]);
    parent.members.set(key, member);
    member.literal = literal;
    if (last) last.next = member;
    else parent.first = member;
    return member;
  }

  #newMember(path: string[]): Member {
    const { name, isExcluded, isClosed, isPruned } = this.#finder.roleOf(path);
    if (this.#names.has(name) || this.#names.size === MAX_FIELDS || path.length > MAX_DEPTH) throw NO_SHORTCUT;
    this.#names.add(name);
    // Spreading the role would give members several shapes.
    return {
      name,
      isExcluded,
      isClosed,
      isPruned,
      path,
      column: this.#columns.get(name),
      innerColumns: this.#finder.fieldsUnder(name).map((name) => this.#columns.get(name) as number),
      members: new Map(),
      literal: this.#json.subarray(0, 0),
      first: undefined,
      next: undefined,
      lastRow: -1,
      isReported: false,
    };
  }
}
