// Parquet files for the reader's tests: those that DuckDB writes, and others that are laid out here byte by byte.
import { queryDuckdb } from './readers.js';

export async function writeWithDuckdb(path, query, options = '') {
  await queryDuckdb(`copy (${query}) to '${path}' (format parquet${options && `, ${options}`})`);
  return path;
}

/** Every value as DuckDB prints it. */
export const textsIn = (path) => queryDuckdb(`select columns(*)::text from '${path}'`);

export async function typesIn(path) {
  const columns = await queryDuckdb(`describe from '${path}'`);
  return Object.fromEntries(columns.map((column) => [column.column_name, column.column_type]));
}

export const bytesOf = (...parts) =>
  Buffer.concat(
    parts.map((part) => Buffer.from(part.buffer instanceof ArrayBuffer && !Buffer.isBuffer(part) ? part.buffer : part)),
  );
export const int32s = (...values) => bytesOf(Int32Array.from(values));
export const int64s = (...values) => bytesOf(BigInt64Array.from(values));
export const prefixed = (...parts) => bytesOf(...parts.flatMap((part) => [int32s(Buffer.from(part).length), part]));
export const varint = (n) => (n < 128 ? [n] : [128 | (n % 128), ...varint(Math.floor(n / 128))]);
export const zigzag = (n) => varint(n < 0 ? -2 * n - 1 : 2 * n);
/** Levels or indexes, each as a run of one. */
export const runs = (items) => Buffer.from(items.flatMap((item) => [2, item]));

class Long {
  constructor(value) {
    this.value = value;
  }
}

/** Thrift's compact form, as a type and bytes. An object's keys are its fields' ids. */
function thrift(value) {
  if (typeof value === 'boolean') return [value ? 1 : 2, []];
  if (typeof value === 'number') return [5, zigzag(value)];
  if (value instanceof Long) return [6, zigzag(value.value)];
  if (typeof value === 'string') return [8, [...varint(Buffer.byteLength(value)), ...Buffer.from(value)]];
  if (Array.isArray(value)) {
    const items = value.map(thrift);
    return [9, [0xf0 | (items[0]?.[0] ?? 12), ...varint(items.length), ...items.flatMap(([, bytes]) => bytes)]];
  }
  const fields = Object.entries(value).filter(([, field]) => field !== undefined);
  return [12, [...fields.flatMap(([id, field]) => [thrift(field)[0], ...zigzag(Number(id)), ...thrift(field)[1]]), 0]];
}

export const TYPE = { boolean: 0, int32: 1, int64: 2, int96: 3, float: 4, double: 5, bytes: 6, fixed: 7 };
export const [REQUIRED, OPTIONAL, REPEATED] = [0, 1, 2];
export const ENCODING = { plain: 0, rle: 3, bitPacked: 4, deltaBytes: 7, dictionary: 8, split: 9 };
export const CODEC = { none: 0, snappy: 1, gzip: 2, lzo: 3, lz4: 5, zstd: 6 };

export function element(name, repetition, { type, length, children, converted, scale, precision, logical } = {}) {
  return { 1: type, 2: length, 3: repetition, 4: name, 5: children, 6: converted, 7: scale, 8: precision, 10: logical };
}

function page(type, header, body, { size = body.length, crc } = {}) {
  return bytesOf(thrift({ 1: type, 2: size, 3: body.length, 4: crc, ...header })[1], body);
}

export function dataPage(count, body, { encoding = ENCODING.plain, levels = ENCODING.rle, ...rest } = {}) {
  return page(0, { 5: { 1: count, 2: encoding, 3: levels, 4: levels } }, body, rest);
}

export function dictionaryPage(count, body) {
  return page(2, { 7: { 1: count, 2: ENCODING.plain } }, body);
}

/** `compress` gets the values alone. */
export function dataPageV2(levels, values, { encoding = ENCODING.plain, compress } = {}) {
  const nulls = levels.filter((level) => level === 0).length;
  const header = {
    1: levels.length,
    2: nulls,
    3: levels.length,
    4: encoding,
    5: 2 * levels.length,
    6: 0,
    7: !!compress,
  };
  return page(3, { 8: header }, bytesOf(runs(levels), compress?.(values) ?? values), {
    size: 2 * levels.length + values.length,
  });
}

/** A file of one row group, and of one column unless `columns` says otherwise. There is a chunk for each leaf. */
export function parquetFile(rows, schema, chunks, { codec = CODEC.none, columns = 1, chunkFields, notes = {} } = {}) {
  const leaves = schema.filter((node) => node[1] !== undefined);
  let offset = 4;
  const metadata = chunks.map(({ pages, count = rows }, i) => {
    const size = new Long(bytesOf(...pages).length);
    const start = new Long(offset);
    offset += size.value;
    const details = {
      1: leaves[i][1],
      2: [0],
      3: [leaves[i][4]],
      4: codec,
      5: new Long(count),
      6: size,
      7: size,
      9: start,
    };
    return { 2: start, 3: details, ...chunkFields };
  });
  const group = { 1: metadata, 2: new Long(offset), 3: new Long(rows) };
  const [, footer] = thrift({
    1: 1,
    2: [element('root', REQUIRED, { children: columns }), ...schema],
    3: new Long(rows),
    4: [group],
    5: Object.entries(notes).map(([key, value]) => ({ 1: key, 2: value })),
  });
  return bytesOf('PAR1', ...chunks.flatMap(({ pages }) => pages), footer, int32s(footer.length), 'PAR1');
}

/** A file of one required column, `v`, with one page. */
export function oneColumn(rows, details, body, { codec, chunkFields, ...options } = {}) {
  return parquetFile(rows, [element('v', REQUIRED, details)], [{ pages: [dataPage(rows, body, options)] }], {
    codec,
    chunkFields,
  });
}
