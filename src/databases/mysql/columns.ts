// What rowmill makes of each of MySQL's types. Rows come by the binary protocol: the text one cuts a FLOAT to six digits.
import { isUtf8 } from 'node:buffer';
import type { FieldPacket } from 'mysql2';
import type { Batch } from '../../batch/batch.js';
import { BadValue, type Warn } from '../../errors/problems.js';
import { TAG_MICROS } from '../../kernel/abi.js';
import * as abi from '../../kernel/wire-abi.js';
import { decimalType, type Type } from '../../types/type.js';
import { exactNumber, shortestFloat } from '../../values/numbers.js';
import { microsOf, microsValue, timestampValue } from '../../values/time.js';
import { Digits, type Value } from '../../values/value.js';
import { addNotice, decodeChunk } from '../read/decode.js';
import type { WireChunk, WireColumn } from '../read/result.js';
import { jsonValue, warnOfMendedText } from '../read/values.js';
import { instantOfClock, type Zone } from './zone.js';

/** A value as the driver presents it. */
export type Cell = number | string | Buffer;

export interface MysqlColumn extends WireColumn {
  kind: keyof typeof KINDS;
  /** How many decimals the server prints for a time. */
  decimals: number;
  /** The length that the server gives it. For a BIT, its bits. */
  size: number;
  /** For a TIMESTAMP. */
  zone?: Zone;
}

interface Kind {
  layout: number;
  /** Defines the value. The kernel is a shortcut to it. */
  fromCell(cell: Cell, column: { size: number }): Value;
  /** For the values that the kernel leaves. By default they are text. */
  cellOf?(bytes: Buffer, column: MysqlColumn): Cell;
}

export const TIMESTAMP = 7;
const BINARY_CHARSET = 63;
const UNSIGNED = 32;
const BINARY = 128;
/** By the protocol's type code: TINY, SHORT, LONG, LONGLONG, INT24 and YEAR. */
const INTEGER_BYTES: Record<number, number | undefined> = { 1: 1, 2: 2, 3: 4, 8: 8, 9: 4, 13: 2 };

const padded = (number: number, digits = 2): string => String(number).padStart(digits, '0');

/** The protocol leaves out the parts at the end that are zero. */
const whole = (bytes: Buffer): Buffer => Buffer.concat([bytes], 12);

function clockText(bytes: Buffer, at: number, days: number, decimals: number): string {
  const micros = padded(bytes.readUInt32LE(at + 3), 6);
  const fraction = decimals > 0 && decimals <= 6 ? micros.slice(0, decimals) : micros.replace(/0+$/, '');
  return (
    [24 * days + bytes[at], bytes[at + 1], bytes[at + 2]].map((part) => padded(part)).join(':') +
    (fraction && `.${fraction}`)
  );
}

const dateText = (bytes: Buffer): string =>
  `${padded(bytes.readUInt16LE(), 4)}-${padded(bytes[2])}-${padded(bytes[3])}`;
const integerOf = (cell: Cell): Value => (typeof cell === 'number' ? cell : exactNumber(String(cell)));

const bigintOf = (bytes: Buffer): bigint => BigInt(`0x0${bytes.toString('hex')}`);

/** What a function makes of a BIT comes as bytes or as decimal digits, and the server does not say which. */
function computedBitsOf(cell: Cell, { size }: { size: number }): Value {
  const bytes = cell as Buffer;
  const digits = /^(?:0|[1-9]\d*)$/.exec(bytes.toString('latin1'));
  const readings = [...(bytes.length === Math.ceil(size / 8) ? [bigintOf(bytes)] : []), ...(digits ?? []).map(BigInt)];
  const fitting = readings.filter((value) => value >> BigInt(size) === 0n);
  if (fitting.length !== 1)
    throw new BadValue('the server sent a computed BIT that can be read in two ways. Add + 0 to it.', 'input');
  return size === 1 ? fitting[0] === 1n : exactNumber(String(fitting[0]));
}

const KINDS = {
  text: { layout: abi.WIRE_TEXT, fromCell: String },
  bytes: { layout: abi.WIRE_BYTES, fromCell: (cell) => new Uint8Array(cell as Buffer) },
  signed: { layout: abi.WIRE_SIGNED, fromCell: integerOf },
  unsigned: { layout: abi.WIRE_UNSIGNED, fromCell: integerOf, cellOf: (bytes) => String(bytes.readBigUInt64LE()) },
  float: {
    layout: abi.WIRE_FLOAT,
    fromCell: (cell) => shortestFloat(Number(cell)),
    cellOf: (bytes) => bytes.readFloatLE(),
  },
  double: { layout: abi.WIRE_DOUBLE, fromCell: Number },
  decimal: { layout: abi.WIRE_DIGITS, fromCell: (cell) => new Digits(String(cell).replace(/^0+(?=\d)/, '')) },
  flag: { layout: abi.WIRE_BOOLEAN, fromCell: (cell) => (cell as Buffer).some(Boolean) },
  bits: {
    layout: abi.WIRE_BITS,
    fromCell: (cell) => integerOf(String(bigintOf(cell as Buffer))),
    cellOf: (bytes) => bytes,
  },
  computedBits: { layout: abi.WIRE_OTHER, fromCell: computedBitsOf, cellOf: (bytes) => bytes },
  date: { layout: abi.WIRE_DATE, fromCell: String, cellOf: (bytes) => dateText(whole(bytes)) },
  time: {
    layout: abi.WIRE_TIME,
    fromCell: String,
    cellOf: (bytes, { decimals }) =>
      (bytes[0] ? '-' : '') + clockText(whole(bytes), 5, whole(bytes).readUInt32LE(1), decimals),
  },
  datetime: {
    layout: abi.WIRE_TIMESTAMP,
    fromCell: (cell) => timestampValue(String(cell)),
    cellOf: (bytes, { decimals }) => `${dateText(whole(bytes))} ${clockText(whole(bytes), 4, 0, decimals)}`,
  },
  printedJson: { layout: abi.WIRE_PRINTED_JSON, fromCell: (cell) => jsonValue(String(cell)) },
  // MariaDB keeps JSON as the text that it was given.
  json: { layout: abi.WIRE_OTHER, fromCell: (cell) => jsonValue(String(cell)) },
} satisfies Record<string, Kind>;

type Reading = [kind: MysqlColumn['kind'], type: Type | undefined, width?: number];

/** The length that the server gives counts a sign and a point. */
function decimalOf({ columnLength = 0, decimals, flags }: FieldPacket): Type {
  const precision = columnLength - Number(decimals > 0) - Number(!(Number(flags) & UNSIGNED));
  return precision > 0 && precision <= 65 && decimals <= Math.min(precision, 38)
    ? decimalType(precision, decimals)
    : 'decimal';
}

function bitsOf({ columnLength, flags, table, orgTable, orgName }: FieldPacket): Reading {
  const isStored = !(Number(flags) & BINARY) && (orgTable !== '' || (orgName !== '' && table === ''));
  const type = columnLength === 1 ? 'B' : 'I';
  return [isStored ? (type === 'B' ? 'flag' : 'bits') : 'computedBits', type];
}

/** By the protocol's type code. */
const READINGS: Record<number, ((field: FieldPacket) => Reading) | undefined> = {
  0: (field) => ['decimal', decimalOf(field)],
  4: () => ['float', 'N', 4],
  5: () => ['double', 'N', 8],
  6: () => ['text', 'S'],
  [TIMESTAMP]: () => ['datetime', 'T'],
  10: () => ['date', 'date'],
  11: () => ['time', 'time'],
  12: () => ['datetime', 'datetime'],
  14: () => ['date', 'date'],
  16: bitsOf,
  245: () => ['printedJson', 'J'],
  246: (field) => ['decimal', decimalOf(field)],
};

/** Any other type is text, or bytes if its character set says so. A geometry's bytes are its SRID, then its WKB. */
function readingOf(field: FieldPacket & { extendedFormat?: string; extendedTypeName?: string }): Reading {
  const code = field.columnType as number;
  if (field.extendedFormat === 'json') return ['json', 'J'];
  if (INTEGER_BYTES[code]) return [Number(field.flags) & UNSIGNED ? 'unsigned' : 'signed', 'I', INTEGER_BYTES[code]];
  const text: Reading = ['text', field.extendedTypeName === 'uuid' ? 'uuid' : 'S'];
  return READINGS[code]?.(field) ?? (field.characterSet === BINARY_CHARSET ? ['bytes', 'binary'] : text);
}

export function columnOf(field: FieldPacket, zone: Zone | undefined): MysqlColumn {
  const { name, decimals, columnType, columnLength: size = 0 } = field;
  const [kind, type, width] = readingOf(field);
  const paddedMicros = decimals > 0 && decimals <= 6 ? 10 ** (7 - decimals) : 0;
  const isShifted = columnType === TIMESTAMP && zone?.some(({ offset }) => offset !== 0);
  return {
    name,
    type,
    kind,
    layout: KINDS[kind].layout,
    width,
    decimals,
    size,
    paddedMicros,
    zone: isShifted ? zone : undefined,
  };
}

export function valueOfCell(cell: Cell, column: MysqlColumn, warn: Warn): Value {
  const { kind, zone } = column;
  const value = KINDS[kind].fromCell(cell, column);
  const clock = kind === 'datetime' ? microsOf(value) : undefined;
  return clock === undefined ? value : microsValue(zone ? instantOfClock(clock, zone, warn) : clock);
}

function read(bytes: Buffer, column: MysqlColumn, warn: Warn): Value {
  const { cellOf }: Kind = KINDS[column.kind];
  if (!cellOf && !isUtf8(bytes)) warnOfMendedText(warn);
  return valueOfCell(cellOf?.(bytes, column) ?? bytes.toString(), column, warn);
}

export function decode(chunk: WireChunk<MysqlColumn>): Batch {
  const batch = decodeChunk('decodeMysql', chunk, read);
  const { tags, payloads, stride, rows, notices } = batch;
  const micros = new BigInt64Array(payloads.buffer, payloads.byteOffset, tags.length);
  for (const [i, { zone, name: field }] of chunk.columns.entries()) {
    if (!zone || chunk.slots[i] < 0) continue;
    let row = 0;
    const warn: Warn = (code, message) => addNotice(notices, { row, code, message, field });
    for (let cell = chunk.slots[i]; row < rows; row++, cell += stride)
      if (tags[cell] === TAG_MICROS) micros[cell] = instantOfClock(micros[cell], zone, warn);
  }
  notices.sort((a, b) => a.row - b.row);
  return batch;
}
