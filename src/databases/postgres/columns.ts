// What rowmill makes of each of PostgreSQL's types. The readers of text define the values; the kernel is a shortcut to them.
import type { FieldDef } from 'pg';
import type { Batch } from '../../batch/batch.js';
import { BadValue } from '../../errors/problems.js';
import * as abi from '../../kernel/wire-abi.js';
import { decimalType, type Type } from '../../types/type.js';
import { treeOf } from '../../values/json.js';
import { isJsonNumber } from '../../values/numbers.js';
import { Digits, type Tree, type Value } from '../../values/value.js';
import { decodeChunk } from '../read/decode.js';
import type { WireChunk, WireColumn } from '../read/result.js';
import { jsonValue } from '../read/values.js';
import { decodeText } from './encodings.js';
import { dateFromBytes, timestampFromBytes, timestampFromText } from './times.js';

export interface PostgresColumn extends WireColumn {
  /** For an array that is read as a list, that of its elements. */
  oid: number;
  isBinary: boolean;
  /** What separates the elements, for such an array. */
  delimiter?: string;
  /** How many decimals money has, where it is read as a number. */
  moneyScale?: number;
  /** That of its text, if it is not UTF-8. */
  encoding?: string;
}

/** What has to be looked up. Only a precise reading takes arrays and money apart. */
export interface Catalogue {
  isPrecise: boolean;
  arrays: Map<number, { element: number; delimiter: string }>;
  moneyScale?: number;
}

interface Rule {
  type: Type;
  layout: number;
  /** Whether the kernel wants the binary format. Otherwise it takes the text. */
  isBinary?: boolean;
  fromText(text: string): Value;
  /** For the binary values that the kernel leaves. */
  fromBytes?(bytes: Buffer): Value;
}

const MONEY = 790;
const NUMERIC = 1700;

const TEXT: Rule = { type: 'S', layout: abi.WIRE_TEXT, fromText: String };
const INTEGER: Rule = {
  type: 'I',
  layout: abi.WIRE_SIGNED,
  isBinary: true,
  fromText: (text) => (text.length < 16 ? Number(text) : BigInt(text)),
};
const timestamp = (type: Type): Rule => ({
  type,
  layout: abi.WIRE_TIMESTAMP,
  isBinary: true,
  fromText: timestampFromText,
  fromBytes: (bytes) => timestampFromBytes(bytes, type === 'T'),
});

/** By type OID. Any other type stays the text that the server prints. */
const RULES: Record<number, Rule | undefined> = {
  16: { type: 'B', layout: abi.WIRE_BOOLEAN, isBinary: true, fromText: (text) => text === 't' },
  17: { type: 'binary', layout: abi.WIRE_BYTES, isBinary: true, fromText: (text) => Buffer.from(text.slice(2), 'hex') },
  19: TEXT,
  20: INTEGER,
  21: INTEGER,
  23: INTEGER,
  25: TEXT,
  26: { ...INTEGER, layout: abi.WIRE_OTHER, isBinary: false },
  114: { type: 'J', layout: abi.WIRE_OTHER, fromText: jsonValue },
  700: { type: 'N', layout: abi.WIRE_FLOAT, fromText: Number },
  701: { type: 'N', layout: abi.WIRE_DOUBLE, isBinary: true, fromText: Number },
  1042: TEXT,
  1043: TEXT,
  1082: { type: 'date', layout: abi.WIRE_DATE, isBinary: true, fromText: String, fromBytes: dateFromBytes },
  1083: { type: 'time', layout: abi.WIRE_TIME, isBinary: true, fromText: String },
  1114: timestamp('datetime'),
  1184: timestamp('T'),
  [NUMERIC]: {
    type: 'decimal',
    layout: abi.WIRE_DIGITS,
    fromText: (text) => (isJsonNumber(text) ? new Digits(text) : Number(text)),
  },
  2950: { type: 'uuid', layout: abi.WIRE_UUID, isBinary: true, fromText: String },
  3802: { type: 'J', layout: abi.WIRE_PRINTED_JSON, fromText: jsonValue },
};

export const hasRule = (oid: number): boolean => RULES[oid] !== undefined;

/** A scale may be negative, or above the precision. */
function numericType(modifier: number): Type {
  if (modifier < 0) return 'decimal';
  const [precision, scale] = [(modifier - 4) >> 16, ((modifier - 4) << 21) >> 21];
  return scale < 0 ? decimalType(precision - scale, 0) : decimalType(Math.max(precision, scale), scale);
}

/** With `isPlain`, every value comes as text, and none is left to the kernel. */
export function columnOf(
  field: FieldDef,
  { isPrecise, arrays, moneyScale }: Catalogue,
  isPlain: boolean,
): PostgresColumn {
  const { name, dataTypeID: oid, dataTypeModifier } = field;
  const other = { name, oid, layout: abi.WIRE_OTHER, isBinary: false, moneyScale };
  const array = arrays.get(oid);
  if (array && isPrecise) return { ...other, type: 'J', oid: array.element, delimiter: array.delimiter };
  if (oid === MONEY && moneyScale !== undefined) return { ...other, type: decimalType(19, moneyScale) };
  const { layout, isBinary = false, ...rule } = RULES[oid] ?? TEXT;
  const type = oid === NUMERIC ? numericType(dataTypeModifier) : rule.type;
  const traits = array || oid === MONEY ? { isPrinted: true } : undefined;
  return isPlain ? { ...other, type, traits } : { name, oid, type, traits, layout, isBinary };
}

/** The kernel takes all text for UTF-8. */
export function inEncoding(column: PostgresColumn, encoding: string | undefined): PostgresColumn {
  const holdsText = column.type === 'S' || column.type === 'J';
  return encoding && holdsText ? { ...column, layout: abi.WIRE_OTHER, encoding } : column;
}

/** Whether DateStyle or bytea_output could change the text of its values. */
export function dependsOnStyle({ oid, layout, isBinary, delimiter }: PostgresColumn): boolean {
  const rule = RULES[oid];
  return !isBinary && (!rule || delimiter !== undefined || (layout === abi.WIRE_OTHER && rule.isBinary === true));
}

/** Whatever the locale puts around them, the digits are those of the smallest unit. */
function moneyValue(text: string, scale: number): Digits {
  const digits = text.replace(/\D/g, '').padStart(scale + 1, '0');
  const unsigned = scale === 0 ? digits : `${digits.slice(0, -scale)}.${digits.slice(-scale)}`;
  return new Digits(/[-(]/.test(text) ? `-${unsigned}` : unsigned);
}

function scalarOf(text: string, { oid, moneyScale }: PostgresColumn): Value {
  return oid === MONEY && moneyScale !== undefined ? moneyValue(text, moneyScale) : (RULES[oid] ?? TEXT).fromText(text);
}

/**
 * An array stays text where a list would lose something: subscripts that do not start at 1, which it has in front, or
 * JSON's null. JSON has no NaN or infinity either, so those elements are text.
 */
function listOf(text: string, column: PostgresColumn): Value {
  if (text[0] !== '{') return text;
  const open: Tree[][] = [[]];
  const stops = `}${column.delimiter}`;
  for (let at = 0; at < text.length; at++) {
    const list = open[open.length - 1];
    const start = at;
    if (text[at] === '{') open.push([]);
    else if (text[at] === '}') open[open.length - 2].push(open.pop() as Tree[]);
    else if (text[at] === '"') {
      for (at++; text[at] !== '"'; at++) if (text[at] === '\\') at++;
      const element = treeOf(scalarOf(text.slice(start + 1, at).replace(/\\(.)/gs, '$1'), column));
      if (element === null) return text;
      list.push(element);
    } else if (text[at] !== column.delimiter) {
      while (!stops.includes(text[at + 1])) at++;
      const word = text.slice(start, at + 1);
      const element = word === 'NULL' ? null : treeOf(scalarOf(word, column));
      list.push(typeof element === 'number' && !Number.isFinite(element) ? word : element);
    }
  }
  return open[0][0];
}

function read(bytes: Buffer, column: PostgresColumn): Value {
  if (column.isBinary) return RULES[column.oid]?.fromBytes?.(bytes);
  const text = decodeText(bytes, column.encoding);
  if (column.encoding && text.includes('\ufffd'))
    throw new BadValue(`its bytes are not ${column.encoding}. Check client_encoding, or cast it to bytea.`, 'input');
  return (column.delimiter === undefined ? scalarOf : listOf)(text, column);
}

export function decode(chunk: WireChunk<PostgresColumn>): Batch {
  return decodeChunk('decodePostgres', chunk, read);
}
