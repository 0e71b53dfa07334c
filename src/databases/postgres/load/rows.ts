// Rows for COPY: binary where every column and value has a binary form here, and else text.
import { FORM_BINARY, FORM_TABS } from '../../../kernel/load-abi.js';
import type { EncodeRows, Piece } from '../../../render/encoder.js';
import { escaper } from '../../../render/row-style.js';
import type { Plan } from '../../../schema/plan.js';
import { decimalOf } from '../../../values/numbers.js';
import { type Form, tableEncoder } from '../../load/encoder.js';
import type { TableRule } from '../../load/rule.js';
import { DEFAULT, OwnText, type PrintElement } from '../../load/values.js';

const ESCAPES = { escapes: { '\\': '\\\\', '\t': '\\t', '\n': '\\n', '\r': '\\r' } };
const escaped = escaper(ESCAPES);
const BINARY_NULL = Buffer.of(0xff, 0xff, 0xff, 0xff);
/** No escaped text is this, so it can stand for DEFAULT until the rows become an INSERT. */
const DEFAULT_MARK = '\\D';

/** PostgreSQL has no year 0, and no signed years. */
function calendarText(iso: string): string {
  const [, digits, rest] = /^([+-]?\d+)(.*)$/.exec(iso) as RegExpExecArray;
  const year = Number(digits);
  return `${String(year > 0 ? year : 1 - year).padStart(4, '0')}${rest}${year > 0 ? '' : ' BC'}`;
}

/** More zeros than any amount has, which the server refuses as out of range. */
const MAX_ZEROS = 40;

function moneyText(number: string, mark: string, scale = 0): string {
  const { isNegative, digits, exponent } = decimalOf(number);
  const units = (digits + '0'.repeat(Math.min(exponent + scale, MAX_ZEROS))).padStart(scale + 1, '0');
  const point = units.length - scale;
  return `${isNegative ? '-' : ''}${units.slice(0, point)}${mark}${units.slice(point)}`;
}

const plainText: PrintElement = (value, { kind, decimalMark, scale }) => {
  if (value instanceof OwnText) return value.text;
  if (decimalMark !== undefined) return moneyText(String(value), decimalMark, scale);
  if (value instanceof Uint8Array) return `\\x${Buffer.from(value).toString('hex')}`;
  if (kind === 'date' || kind === 'timestamp')
    return calendarText(value instanceof Date ? value.toISOString() : String(value));
  return Object.is(value, -0) && kind === 'double' ? '-0' : String(value);
};

const TEXT: Form = {
  code: FORM_TABS,
  escapes: ESCAPES,
  printElement: plainText,
  render(value, rule) {
    if (value === null) return '\\N';
    return value === DEFAULT ? DEFAULT_MARK : escaped(plainText(value, rule));
  },
};

function field(length: number, fill: (bytes: Buffer, at: number) => void): Buffer {
  const bytes = Buffer.allocUnsafe(4 + length);
  fill(bytes, bytes.writeUInt32BE(length));
  return bytes;
}

/** The kernel writes all ordinary decimals, times and UUIDs. A batch with any other goes as text. */
const BINARY: Form = {
  code: FORM_BINARY,
  render(value, { kind, binary }) {
    const { width = 0, isVersioned = false } = binary ?? {};
    if (value === null) return BINARY_NULL;
    if (value instanceof Uint8Array) return field(value.length, (bytes, at) => bytes.set(value, at));
    if (kind === 'text' || kind === 'json') {
      const text = isVersioned ? `\x01${value as string}` : (value as string);
      return field(Buffer.byteLength(text), (bytes, at) => bytes.write(text, at));
    }
    if (kind === 'double')
      return field(width, (bytes, at) => bytes[width === 4 ? 'writeFloatBE' : 'writeDoubleBE'](value as number, at));
    if (kind !== 'integer' && kind !== 'boolean') return undefined;
    if (width === 8) return field(width, (bytes, at) => bytes.writeBigInt64BE(BigInt(value as number), at));
    return field(width, (bytes, at) => bytes.writeIntBE(Number(value), at, width));
  },
};

export function createPostgresEncoder(plan: Plan<object>): EncodeRows {
  const rules = plan.columns.map((column) => column.rule as TableRule);
  const isBinary = rules.every((rule) => rule.isLeftOut || (rule.binary && rule.default !== 'used'));
  const asBinary = isBinary ? tableEncoder(plan, BINARY) : undefined;
  const asText = tableEncoder(plan, TEXT);
  return (pass) => asBinary?.(pass) ?? (asText(pass) as Piece);
}

export function mayHaveDefaults(rows: Buffer): boolean {
  return rows.includes(DEFAULT_MARK);
}

/** Text rows as a VALUES list. Strings that start with E have the same escapes as COPY. */
export function valuesOf(rows: Buffer): string {
  const literal = (cell: string): string => {
    if (cell === '\\N') return 'NULL';
    return cell === DEFAULT_MARK ? 'DEFAULT' : `E'${cell.replaceAll("'", "''")}'`;
  };
  const lines = rows.toString('utf8', 0, rows.length - 1).split('\n');
  return lines.map((line) => `(${line.split('\t').map(literal).join()})`).join();
}
