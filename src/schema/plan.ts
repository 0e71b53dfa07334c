// What an export does to each column, as plain data that any thread can follow.

import type { ColumnRule } from '../types/column-rule.js';
import type { PreciseColumn } from '../types/registry.js';
import type { PreciseType, Type } from '../types/type.js';
import type { Sprintf } from '../values/sprintf.js';
import type { TimePattern } from '../values/time-pattern.js';
import type { FieldType } from '../values/value.js';
import type { ColumnTraits } from './evidence.js';

export type { ColumnRule };

/** How a field's values come, and what the options say of them. */
export interface Conversion {
  /** Absent for text, which is read as a time only if its column in the target turns out to hold times. */
  type?: PreciseType | 'T';
  origin: 'declared' | 'guessed' | 'reported';
  /** From `parseTimes`. */
  pattern?: TimePattern;
  zone?: string;
  /** The source's times have no zone, though they are held as if in UTC. */
  isClock?: boolean;
  /** Nor have the target's, though it has no typed columns. */
  targetHasNoZones?: boolean;
  nullsInvalidTimes?: boolean;
  /** The target has typed columns, so the way in which a value was written does not matter. */
  isTyped: boolean;
}

export interface ModuleExport {
  url: string;
  name: string;
}

export type Format = Sprintf | ModuleExport;

/** Its precise type, like `finalType`, is the one that it has after its steps. It has traits only if it takes none. */
export interface Column<F = Format> extends PreciseColumn, ColumnTraits {
  name: string;
  outputName: string;
  type: FieldType;
  /** Whether the type comes from the options. A guess never changes a value. */
  isDeclared: boolean;
  isUndecided?: boolean;
  /** The type that its source gave it. */
  reported?: Type;
  /** Whether its values have been through the steps below already. */
  isFinal: boolean;
  nullify: boolean;
  /** How its values are read as its type, where they need to be. */
  conversion?: Conversion;
  /** From `formatTimes`. It takes the place of `formats`. */
  timeFormat?: { pattern: TimePattern; zone?: string };
  numify: boolean;
  stringify: boolean;
  /** The format for a value of each type. */
  formats: Partial<Record<FieldType, F>>;
  /** The type after these steps, where that can be known. */
  finalType: FieldType;
  rule?: ColumnRule;
}

export interface Plan<Options = Record<string, unknown>> {
  /** A name in the registry, or the URL of a plug-in. */
  encoder: string;
  options: Options;
  columns: Column[];
  /** What the values come from, where that tells how a table should read them. */
  source?: 'delimited' | 'database';
  /** Go on after a bad record. */
  skipsRejected: boolean;
  /** Encode to one item a record, for the array sink. */
  makesItems: boolean;
  /** A name in the registry of compressions. */
  compression?: string;
}

export function isSprintf(format: unknown): format is Sprintf {
  return typeof format === 'object' && format !== null && 'conversion' in format;
}

export function outputNames({ columns }: Pick<Plan, 'columns'>): string[] {
  return columns.map((column) => column.outputName);
}
