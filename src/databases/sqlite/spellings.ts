// SQLite has no times, UUIDs or exact decimals. It keeps them as text, spelt as their writer chose, and compares that
// text. So a value that is to meet those of a column must be spelt as they are.
import type { Database } from 'better-sqlite3';
import { isTime } from '../../schema/typing.js';
import { isDecimal, sizeOf } from '../../types/type.js';
import { qualified, doubleQuoted as quote, type TableName } from '../dialect.js';
import { typeOf } from './declarations.js';

export interface Spellings {
  /** The texts under which the column may have this value already. */
  all(text: string): string[];
  /** A time as the column's own are spelt, and any other text as it is. */
  usual?(text: string): string;
}

/** From each end of the table. */
const SAMPLE_ROWS = 500;
const OWN_TIME = /^(\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d)\.(\d{3,})Z$/;
const ANY_TIME = /^\d{4}-\d\d-\d\d(?:([T ])\d\d:\d\d(:\d\d)?(?:\.(\d+))?(Z| ?[+-]\d\d(?::?\d\d)?)?)?$/;
const WITH_DECIMALS = /^(-?[\d:]+)(?:\.(\d+))?$/;

export const isOwnTime = (text: string): boolean => OWN_TIME.test(text);

function sampleOf(db: Database, table: TableName, column: string): string[] {
  const rows = `SELECT ${quote(column)} FROM ${qualified(table, quote)}`;
  const hasRowids = db.prepare("SELECT 1 FROM pragma_table_list(?) WHERE type = 'table' AND NOT wr").get(table.name);
  const ends = hasRowids ? [`${rows} ORDER BY _rowid_ DESC`, rows] : [rows];
  const values = ends.flatMap((sql) => db.prepare(`${sql} LIMIT ${SAMPLE_ROWS}`).pluck().all());
  return values.filter((value) => typeof value === 'string');
}

/** With this many decimals, or as many more as it needs. */
function fraction(digits: string, width: number): string {
  const padded = digits.replace(/0+$/, '').padEnd(width, '0');
  return padded && `.${padded}`;
}

/** A time in rowmill's spelling, in that of `model`. It is longer where it has more to say. */
function timeLike(model: string, own: RegExpExecArray, width?: number): string {
  const [, separator, seconds, decimals = '', zone = ''] = ANY_TIME.exec(model) as RegExpExecArray;
  const [, sign = '+', hours = 0, minutes = 0] = /([+-])(\d\d):?(\d\d)?/.exec(zone) ?? [];
  const offset = Number(`${sign}1`) * (60 * Number(hours) + Number(minutes)) * 60_000;
  const clock = offset === 0 ? own[1] : new Date(Date.parse(`${own[1]}Z`) + offset).toJSON()?.slice(0, 19);
  if (!clock) return own[0];
  const time = clock.slice(11) + fraction(own[2], width ?? decimals.length);
  if (!separator && time === '00:00:00') return clock.slice(0, 10);
  return `${clock.slice(0, 10)}${separator ?? ' '}${separator && !seconds ? time.replace(/^(.{5}):00$/, '$1') : time}${zone}`;
}

function timeSpellings(sample: string[]): Spellings | undefined {
  const others = sample.filter((text) => ANY_TIME.test(text) && !isOwnTime(text));
  // One of each shape, the latest first.
  const shapeOf = (text: string): string => text.replace(/(?<!:\d\d.*[+-].*)\d/g, '0');
  const models = [...new Set(others.map(shapeOf))];
  if (models.length === 0) return undefined;
  const isMixed = sample.some(isOwnTime);
  return {
    all(text) {
      const own = OWN_TIME.exec(text);
      if (!own) return [text];
      const spelt = models.flatMap((model) => [undefined, 0, 3, 6].map((width) => timeLike(model, own, width)));
      return [...new Set([text, ...spelt])];
    },
    usual(text) {
      const own = isMixed ? null : OWN_TIME.exec(text);
      if (!own) return text;
      const spelt = models.map((model) => timeLike(model, own));
      // Some writers leave out decimals that are zero, so a value takes the shortest shape that holds it.
      const fitting = spelt.filter((time, i) => time.length === models[i].length);
      return fitting.sort((a, b) => a.length - b.length)[0] ?? spelt[0];
    },
  };
}

/** A decimal, or a time of day, is the same with more zeros at its end. */
function paddedSpellings(sample: string[]): Spellings {
  const widths = [...new Set([0, ...sample.map((text) => WITH_DECIMALS.exec(text)?.[2]?.length ?? 0)])];
  return {
    all(text) {
      const [, whole, digits = ''] = WITH_DECIMALS.exec(text) ?? [];
      return whole ? [text, ...widths.map((width) => whole + fraction(digits, width))] : [text];
    },
  };
}

/** Nothing if a value has only the spelling that rowmill gives it, as far as a sample of the column shows. */
export function spellingsOf(
  db: Database,
  table: TableName,
  column: string,
  declaration: string,
): Spellings | undefined {
  const type = typeOf(declaration);
  const isPadded = type === 'time' || (isDecimal(type) && /text/i.test(declaration) && sizeOf(type)?.scale !== 0);
  const sample = isPadded || type === 'uuid' || isTime(type) ? sampleOf(db, table, column) : [];
  if (sample.length === 0) return undefined;
  if (isPadded) return paddedSpellings(sample);
  if (isTime(type)) return timeSpellings(sample);
  return sample.some((text) => /[A-F]/.test(text)) ? { all: (text) => [text, text.toUpperCase()] } : undefined;
}
