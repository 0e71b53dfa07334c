// Reads the rows of a MySQL query. They come by the binary protocol, since the text one cuts a FLOAT to six digits.
import type { FieldPacket, TypeCast } from 'mysql2';
import { compactJson } from '../values/json.js';
import { parseDecimal } from '../values/numbers.js';
import { timestampValue } from '../values/time.js';
import { Digits, type FieldType, type Value } from '../values/value.js';

export type Cell = number | string | Buffer;
export type Read = (cell: Cell) => Value;

const BINARY_CHARSET = 63;
const JSON_CODE = 245;

/** mysql2 would turn these into objects. */
const keepingBytes: TypeCast = (field, decode) =>
  ['GEOMETRY', 'VECTOR'].includes(field.type) ? field.buffer() : decode();

export const READ_OPTIONS = {
  rowsAsArray: true,
  supportBigNumbers: true,
  bigNumberStrings: true,
  dateStrings: true,
  decimalNumbers: false,
  jsonStrings: true,
  typeCast: keepingBytes,
};

/** The shortest decimal that is the same four-byte float. */
function shortestFloat(float: number): number {
  for (let digits = 1; ; digits++) {
    const decimal = Number(float.toPrecision(digits));
    if (Math.fround(decimal) === float) return decimal;
  }
}

/** By the protocol's type code. Any other type is text, or bytes if its character set says so. */
const READERS: [codes: number[], type: FieldType, read: Read][] = [
  [[1, 2, 3, 8, 9, 13], 'I', (cell) => (typeof cell === 'number' ? cell : parseDecimal(String(cell)))],
  [[4], 'N', (cell) => shortestFloat(Number(cell))],
  [[5], 'N', Number],
  [[0, 246], 'N', (cell) => new Digits(String(cell).replace(/^0+(?=\d)/, ''))],
  [[7, 12], 'T', (cell) => timestampValue(String(cell))],
  [[10, 11, 14], 'S', String],
  [[JSON_CODE], 'J', (cell) => compactJson(String(cell))],
];

export function readerOf(field: FieldPacket): [type: FieldType, read: Read] {
  const isJson = 'extendedFormat' in field && field.extendedFormat === 'json';
  const known = READERS.find(([codes]) => codes.includes(isJson ? JSON_CODE : (field.columnType as number)));
  if (known) return [known[1], known[2]];
  return ['S', field.characterSet === BINARY_CHARSET ? (cell) => new Uint8Array(cell as Buffer) : String];
}
