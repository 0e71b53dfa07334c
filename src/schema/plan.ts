// What an export does to each column, as plain data that any thread can follow.
import type { Sprintf } from '../values/sprintf.js';
import type { FieldType } from '../values/value.js';

export interface ModuleExport {
  url: string;
  name: string;
}

export type Format = Sprintf | ModuleExport;

/** What a typed column, in a table or in Parquet, stores without change. */
export interface ColumnRule {
  /** `number` takes an int64 or a double, and `any` takes each value by its own type. */
  kind: 'text' | 'double' | 'integer' | 'number' | 'decimal' | 'boolean' | 'timestamp' | 'json' | 'bytes' | 'any';
  /** The type as its user knows it, for messages. */
  label: string;
  isRequired?: boolean;
  /** The doubles beyond the finite ones that it holds. */
  holds?: 'infinity' | 'all';
  /** A double column of four bytes. */
  isSingle?: boolean;
  /** The decimals that a number or a second keeps. A timestamp with -1 keeps only the date. */
  scale?: number;
  maxCharacters?: number;
  /** Text loses its trailing spaces. */
  trims?: boolean;
  /** Text that looks like a number would become one. */
  readsNumbers?: boolean;
  /** The only texts that it holds. */
  choices?: string[];
  /** The database reads the value by rules of its own, and may round or rewrite it. */
  isUnchecked?: boolean;
}

export interface Column<F = Format> {
  name: string;
  outputName: string;
  type: FieldType;
  /** Whether the type comes from the options. A guess never changes a value. */
  isDeclared: boolean;
  /** Whether its values have been through the steps below already. */
  isFinal: boolean;
  nullify: boolean;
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
  /** Go on after a bad record. */
  skipsRejected: boolean;
  /** Encode to one item a record, for the array sink. */
  makesItems: boolean;
  gzips: boolean;
}

export function isSprintf(format: unknown): format is Sprintf {
  return typeof format === 'object' && format !== null && 'conversion' in format;
}

export function outputNames({ columns }: Pick<Plan, 'columns'>): string[] {
  return columns.map((column) => column.outputName);
}
