// What writers note in a footer's keys and values, where Parquet's own schema falls short.
import type { FileMetadata } from '../metadata.js';
import { durationUnitsIn } from './arrow-schema.js';

/** A column that is stored as no more than its first value and its step. */
export interface Series {
  kind: 'series';
  start: number;
  step: number;
}

export interface Notes {
  /** pandas keeps a named index so, if its values are evenly spaced. */
  indexes: [name: string, series: Series][];
  /** By column, in words. */
  durationUnits: Map<string, string>;
  /** By column: the length of the periods that pandas counts, such as M. */
  periodUnits: Map<string, string>;
  /** Those that say more than how the writer saw the columns. */
  otherKeys: string[];
}

interface PandasNote {
  index_columns: { kind?: string; name?: unknown; start: number; stop: number; step: number }[];
  columns: { field_name?: string; name?: string; numpy_type?: string }[];
}

const SCHEMA_KEYS =
  /^(?:pandas$|ARROW:schema$|org\.apache\.spark\.|writer\.|(?:parquet\.)?avro\.schema$|iceberg\.schema$)/;
const UNIT_NAMES: Record<string, string> = { s: 'seconds', ms: 'milliseconds', us: 'microseconds', ns: 'nanoseconds' };

/** Whatever is not as pandas writes it counts as empty. */
function pandasNoteOf(json = '{}'): PandasNote {
  const listOf = <Item>(list: unknown): Item[] => (Array.isArray(list) ? list.filter(Boolean) : []);
  try {
    const { index_columns, columns } = JSON.parse(json);
    return { index_columns: listOf(index_columns), columns: listOf(columns) };
  } catch {
    return { index_columns: [], columns: [] };
  }
}

/** A file that was written in pieces has the index of only the first, which pandas passes over too. */
function indexesIn({ index_columns }: PandasNote, rows: number): Notes['indexes'] {
  return index_columns.flatMap(({ kind, name, start, stop, step }) => {
    const isWhole = [start, stop, step].every(Number.isSafeInteger) && Math.ceil((stop - start) / step) === rows;
    const isNamed = typeof name === 'string' || typeof name === 'number';
    return kind === 'range' && isNamed && isWhole ? [[String(name), { kind: 'series', start, step }]] : [];
  });
}

export function notesOf({ keyValues = [], rowGroups }: FileMetadata): Notes {
  const values = new Map(keyValues.map(({ key, value }) => [key, value]));
  const pandas = pandasNoteOf(values.get('pandas'));
  const rows = rowGroups.reduce((sum, group) => sum + group.rowCount, 0);
  const unitsOf = (type: RegExp): [string, string][] =>
    pandas.columns.flatMap(({ field_name, name, numpy_type }) => {
      const [, unit] = type.exec(String(numpy_type)) ?? [];
      return unit ? [[String(field_name ?? name), unit]] : [];
    });
  const units = [...unitsOf(/^timedelta64\[(\w+)\]$/), ...durationUnitsIn(values.get('ARROW:schema') ?? '')];
  return {
    indexes: indexesIn(pandas, rows),
    durationUnits: new Map(units.map(([name, unit]) => [name, UNIT_NAMES[unit] ?? unit])),
    periodUnits: new Map(unitsOf(/^period\[(.+)\]$/)),
    otherKeys: [...values.keys()].filter((key) => !SCHEMA_KEYS.test(key)),
  };
}
