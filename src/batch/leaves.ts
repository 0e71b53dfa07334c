// `flatten`: finds the values inside a record's nested objects, and names each by its path.
import { types } from 'node:util';
import { MAX_FIELDS, MAX_NESTING, NESTED_TOO_DEEP } from '../errors/limits.js';
import { BadValue } from '../errors/problems.js';
import { counted, quoted } from '../errors/wording.js';
import type { Evidence } from '../schema/evidence.js';
import type { Flattening } from '../schema/field-options.js';
import { HeldValue } from '../schema/held-value.js';
import { isPlainObject } from '../values/capture.js';
import { parseJson } from '../values/json.js';
import { memberTexts } from '../values/json-spans.js';
import { Digits, Formatted, JsonText, setOwn } from '../values/value.js';
import { type DataRecord, readField, shownBy } from './record.js';

/** What the options and the fields make of one path. */
export interface Role {
  name: string;
  isExcluded: boolean;
  /** Whatever it holds, it would not be opened. */
  isClosed: boolean;
  /** An excluded path lies inside it, so a nested value cannot be taken as it is. */
  isPruned: boolean;
}

export interface Leaf extends Omit<Role, 'isExcluded'> {
  path: string[];
  value: unknown;
}

/** An object with no members. Like null, it is a value only where its name is a field's. */
export const EMPTY_OBJECT = new JsonText('{}');

const NOT_NESTED = [Digits, Formatted, JsonText, HeldValue];

/** Whether its own properties are its members. */
export function isOrdinaryObject(value: unknown): value is DataRecord {
  if (typeof value !== 'object' || value === null || typeof (value as DataRecord).toJSON === 'function') return false;
  // Asking objects of several shapes for their prototype is a call into V8's runtime.
  if ((value.constructor === Object && !(Symbol.toStringTag in value)) || isPlainObject(value)) return true;
  return (
    Object.prototype.toString.call(value) === '[object Object]' && !NOT_NESTED.some((type) => value instanceof type)
  );
}

/** Nested members stay as they were written, like a record's own. */
function membersOfJson(object: string): [string, unknown][] {
  const members = new Map<string, unknown>();
  for (const [literal, text] of memberTexts(object)) {
    const key: string = JSON.parse(literal);
    if (members.has(key))
      throw new BadValue(`the key ${quoted(key)} is repeated. To keep both, turn \`flatten\` off.`, 'input');
    members.set(key, text[0] === '{' || text[0] === '[' ? new JsonText(text) : parseJson(text));
  }
  return [...members];
}

function membersOf(value: unknown, mayConvert = true): [unknown, unknown][] | undefined {
  if (typeof value !== 'object' || value === null || value instanceof Date || value instanceof Uint8Array)
    return undefined;
  if (isOrdinaryObject(value)) return Object.entries(value);
  if (value instanceof JsonText) return value.text[0] === '{' ? membersOfJson(value.text) : undefined;
  if ('toJSON' in value && typeof value.toJSON === 'function')
    return mayConvert ? membersOf(value.toJSON(), false) : undefined;
  return types.isMap(value) && [...value.keys()].every((key) => Object(key) !== key) ? [...value] : undefined;
}

/** The `size` of a Map, or the `text` that holds a nested value's JSON, is no member of the value. */
function readMember(value: unknown, key: string): unknown {
  if (typeof value !== 'object' || value === null || Symbol.iterator in value) return undefined;
  return NOT_NESTED.some((type) => value instanceof type) ? undefined : readField(value as DataRecord, key);
}

export function parentsOf(name: string, { separator }: Pick<Flattening, 'separator'>): string[] {
  const parents: string[] = [];
  for (let at = name.indexOf(separator); at >= 0; at = name.indexOf(separator, at + 1)) parents.push(name.slice(0, at));
  return parents;
}

/** A name that held only objects and nulls is no field: those inside it take its place. */
export function withoutParents(evidence: Evidence, opened: ReadonlySet<string>, { separator }: Flattening): Evidence {
  const names = [...evidence.keys()];
  const isParent = (name: string): boolean => opened.has(name) && evidence.get(name) === undefined;
  const inside = (parent: string): string[] => names.filter((name) => name.startsWith(parent + separator));
  const fields = names.flatMap((name) => (isParent(name) ? inside(name) : name)).filter((name) => !isParent(name));
  return new Map(fields.map((name) => [name, evidence.get(name)]));
}

export function setPath(record: DataRecord, path: readonly string[], value: unknown): void {
  let object = record;
  for (const key of path.slice(0, -1)) {
    if (!Object.hasOwn(object, key) || !isOrdinaryObject(object[key])) setOwn(object, key, {});
    object = object[key] as DataRecord;
  }
  setOwn(object, path[path.length - 1], value);
}

export class LeafFinder {
  /** The names of the objects that were opened, while the fields are not known. */
  readonly opened = new Set<string>();
  readonly #flattening: Flattening;
  readonly #excluded: ReadonlySet<string>;
  /** The names that an excluded path leads through. */
  readonly #aboveExcluded: ReadonlySet<string>;
  readonly #fields: ReadonlySet<string>;
  readonly #areListed: boolean;
  /** The fields under each name. */
  readonly #descendants = new Map<string, string[]>();

  /** `areListed` says that no other field than these is wanted. */
  constructor(flattening: Flattening, excluded: readonly string[], fields: readonly string[] = [], areListed = false) {
    this.#flattening = flattening;
    this.#excluded = new Set(excluded);
    this.#fields = new Set(fields);
    this.#areListed = areListed;
    this.#aboveExcluded = new Set(excluded.flatMap((name) => parentsOf(name, flattening)));
    for (const field of fields) {
      for (const parent of parentsOf(field, flattening)) {
        const siblings = this.#descendants.get(parent);
        if (siblings) siblings.push(field);
        else this.#descendants.set(parent, [field]);
      }
    }
  }

  fieldsUnder(name: string): readonly string[] {
    return this.#descendants.get(name) ?? [];
  }

  roleOf(path: readonly string[]): Role {
    const name = path.join(this.#flattening.separator);
    const isClosed = this.#isClosed(name, path.length - 1);
    return { name, isExcluded: this.#excluded.has(name), isClosed, isPruned: this.#aboveExcluded.has(name) };
  }

  leavesOf(record: DataRecord): Leaf[] {
    const leaves: Leaf[] = [];
    this.#walk(Object.entries(record), [], '', leaves);
    if (!this.#areListed) return leaves;
    // A listed field may be a getter's.
    const found = new Set(leaves.map((leaf) => leaf.name));
    for (const name of this.#fields) {
      if (found.has(name)) continue;
      const path = name in record ? [name] : name.split(this.#flattening.separator);
      const value = path.length <= this.#flattening.depth + 1 ? path.reduce(readMember, record) : undefined;
      if (value !== undefined && value !== null) leaves.push(this.#leafOf(name, path, value, true));
    }
    return leaves;
  }

  #isClosed(name: string, depth: number): boolean {
    const isWhole = (this.#areListed || this.#fields.has(name)) && !this.#descendants.has(name);
    return isWhole || depth >= this.#flattening.depth || this.#excluded.has(name);
  }

  #leafOf(name: string, path: string[], value: unknown, isClosed: boolean): Leaf {
    const isPruned = this.#aboveExcluded.has(name);
    return {
      name,
      path,
      value: isPruned && value !== EMPTY_OBJECT ? this.#pruned(value, name, 0) : value,
      isClosed,
      isPruned,
    };
  }

  /** A copy without the excluded paths. The items of a list have the list's own path. */
  #pruned(given: unknown, name: string, depth: number): unknown {
    if (!this.#aboveExcluded.has(name)) return given;
    if (depth > MAX_NESTING) throw new BadValue(NESTED_TOO_DEEP, 'limit', undefined, name);
    const value = given instanceof JsonText ? parseJson(given.text) : shownBy(given);
    if (Array.isArray(value) || types.isSet(value))
      return Array.from(value, (item) => this.#pruned(item, name, depth + 1));
    const members = membersOf(value, false)?.flatMap(([key, member]): [string, unknown][] => {
      const inner = name + this.#flattening.separator + String(key);
      return this.#excluded.has(inner) ? [] : [[String(key), this.#pruned(member, inner, depth + 1)]];
    });
    if (!members) return given;
    return types.isMap(value) ? new Map(members) : Object.fromEntries(members);
  }

  #walk(members: [unknown, unknown][], above: string[], prefix: string, leaves: Leaf[]): void {
    const { separator } = this.#flattening;
    if (above.length >= MAX_NESTING) throw new BadValue(NESTED_TOO_DEEP, 'limit', undefined, above[0]);
    for (const [key, value] of members) {
      const name = prefix + String(key);
      const path = [...above, String(key)];
      const isClosed = this.#isClosed(name, above.length);
      const inner = isClosed ? undefined : membersOf(value);
      if (inner?.length) {
        if (this.#fields.size === 0) this.opened.add(name);
        this.#walk(inner, path, name + separator, leaves);
        if (this.#areListed && this.#fields.has(name)) leaves.push(this.#leafOf(name, path, value, false));
      } else if (
        leaves.push(this.#leafOf(name, path, inner ? EMPTY_OBJECT : value, isClosed)) > MAX_FIELDS &&
        !this.#areListed
      ) {
        throw new BadValue(
          `it has over ${counted(MAX_FIELDS, 'field')}. Choose some with \`fields\`, or give \`flatten\` a depth.`,
          'limit',
        );
      }
    }
  }
}
