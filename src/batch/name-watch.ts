// Notices names in the options that the first records do not have. They are most likely misspelt.
import { MAX_FIELDS } from '../errors/limits.js';
import { BadValue, type Notice } from '../errors/problems.js';
import { nearest, quoted, suggestField } from '../errors/wording.js';
import type { FieldSettings } from '../schema/field-options.js';
import { LeafFinder, parentsOf } from './leaves.js';
import { checkRecord, type DataRecord } from './record.js';

export const SET_FLATTEN = 'To name what is inside a field, set `flatten`.';

export function liesInside(name: string, fields: string[], flattening = { separator: '.' }): boolean {
  return parentsOf(name, flattening).some((parent) => fields.includes(parent));
}

/** The fields that each option names. */
export function namesByOption(settings: FieldSettings): Record<string, readonly string[]> {
  const parsed = [...settings.timePatterns.keys()];
  return {
    fields: settings.fields ?? [],
    types: [...settings.types.keys()].filter((name) => !parsed.includes(name)),
    formatFields: [...settings.fieldFormats.keys()],
    renameFields: [...settings.renames.keys()],
    parseTimes: parsed,
    formatTimes: [...settings.timeFormats.keys()],
    exclude: settings.shape.excluded,
  };
}

export class NameWatch {
  /** Each with the option that names it. */
  readonly #unseen = new Map<string, string>();
  readonly #watched: string[];
  readonly #keys = new Set<string>();
  readonly #finder: LeafFinder | undefined;
  #recordsLeft: number;

  constructor(settings: FieldSettings, records: number) {
    const { fields = [], types, shape } = settings;
    for (const [option, names] of Object.entries(namesByOption(settings)))
      for (const name of names) if (!this.#unseen.has(name)) this.#unseen.set(name, option);
    for (const name of fields) this.#unseen.set(name, types.has(name) ? 'types' : 'fields');
    this.#watched = [...this.#unseen.keys()];
    this.#finder = shape.flatten && new LeafFinder(shape.flatten, shape.excluded, fields);
    this.#recordsLeft = records;
  }

  get isDone(): boolean {
    return this.#recordsLeft <= 0 || this.#unseen.size === 0;
  }

  /** The watched names that some record had, and other keys to suggest. */
  get seen(): string[] {
    return [...this.#keys, ...this.#watched.filter((name) => !this.#unseen.has(name))];
  }

  see(record: unknown): void {
    if (record instanceof BadValue) return;
    try {
      checkRecord(record);
      for (const name of this.#unseen.keys()) if (name in record) this.#unseen.delete(name);
      if (this.#unseen.size > 0) this.#seeKeys(record);
      this.#recordsLeft--;
    } catch {
      // Packing reports what is wrong with it.
    }
  }

  /** A field that is left out may well be one that few records have, so only a near miss counts. */
  notices(): Notice[] {
    const keys = [...this.#keys];
    if (keys.length === 0) return [];
    const needsFlatten = (field: string): boolean => !this.#finder && liesInside(field, keys);
    return [...this.#unseen]
      .filter(([field, option]) => option !== 'exclude' || nearest(field, keys) !== undefined || needsFlatten(field))
      .map(([field, option]) => ({
        code: 'unknown-field',
        message: `\`${option}\` names ${quoted(field)}, which no sampled record has. ${needsFlatten(field) ? SET_FLATTEN : suggestField(field, keys)}`,
        row: 0,
        field,
      }));
  }

  #seeKeys(record: DataRecord): void {
    for (const { name, value } of this.#finder?.leavesOf(record) ??
      Object.keys(record).map((name) => ({ name, value: true }))) {
      for (const known of [name, ...(value === null ? (this.#finder?.fieldsUnder(name) ?? []) : [])])
        this.#unseen.delete(known);
      if (this.#keys.size < MAX_FIELDS) this.#keys.add(name);
    }
  }
}
