// The parts of Parquet's footer and page headers that rowmill uses. The numbers are those of `parquet.thrift`.
import {
  binary,
  bool,
  type Decoded,
  enumeration,
  i8,
  i32,
  i64,
  list,
  optional,
  struct,
  text,
  writeOnly,
} from './thrift.js';

/** An enumeration's names, in the order of their numbers. */
const physicalType = enumeration(
  'BOOLEAN',
  'INT32',
  'INT64',
  'INT96',
  'FLOAT',
  'DOUBLE',
  'BYTE_ARRAY',
  'FIXED_LEN_BYTE_ARRAY',
);
const repetition = enumeration('REQUIRED', 'OPTIONAL', 'REPEATED');
const codec = enumeration('UNCOMPRESSED', 'SNAPPY', 'GZIP', 'LZO', 'BROTLI', 'LZ4', 'ZSTD', 'LZ4_RAW');
const pageType = enumeration('DATA_PAGE', 'INDEX_PAGE', 'DICTIONARY_PAGE', 'DATA_PAGE_V2');
const encoding = enumeration(
  ...(['PLAIN', 'GROUP_VAR_INT', 'PLAIN_DICTIONARY', 'RLE', 'BIT_PACKED', 'DELTA_BINARY_PACKED'] as const),
  ...(['DELTA_LENGTH_BYTE_ARRAY', 'DELTA_BYTE_ARRAY', 'RLE_DICTIONARY', 'BYTE_STREAM_SPLIT'] as const),
);
const convertedType = enumeration(
  ...(['UTF8', 'MAP', 'MAP_KEY_VALUE', 'LIST', 'ENUM', 'DECIMAL', 'DATE'] as const),
  ...(['TIME_MILLIS', 'TIME_MICROS', 'TIMESTAMP_MILLIS', 'TIMESTAMP_MICROS'] as const),
  ...(['UINT_8', 'UINT_16', 'UINT_32', 'UINT_64', 'INT_8', 'INT_16', 'INT_32', 'INT_64'] as const),
  ...(['JSON', 'BSON', 'INTERVAL'] as const),
);

/** A member of a union that says all by being there. */
const mark = optional(struct({}));
const time = optional(
  struct({ isAdjustedToUtc: [1, bool], unit: [2, struct({ millis: [1, mark], micros: [2, mark], nanos: [3, mark] })] }),
);

const logicalType = struct({
  string: [1, mark],
  map: [2, mark],
  list: [3, mark],
  enum: [4, mark],
  decimal: [5, optional(struct({ scale: [1, i32], precision: [2, i32] }))],
  date: [6, mark],
  time: [7, time],
  timestamp: [8, time],
  integer: [10, optional(struct({ bitWidth: [1, i8], isSigned: [2, bool] }))],
  unknown: [11, mark],
  json: [12, mark],
  uuid: [14, mark],
  float16: [15, mark],
  variant: [16, mark],
});

const schemaElement = struct({
  type: [1, optional(physicalType)],
  typeLength: [2, optional(i32)],
  repetition: [3, optional(repetition)],
  name: [4, text],
  childCount: [5, optional(i32)],
  convertedType: [6, optional(convertedType)],
  scale: [7, optional(i32)],
  precision: [8, optional(i32)],
  logicalType: [10, optional(logicalType)],
});

const statistics = struct({
  nullCount: [3, optional(i64)],
  max: [5, optional(binary)],
  min: [6, optional(binary)],
  isMaxExact: [7, optional(bool)],
  isMinExact: [8, optional(bool)],
});

const columnMetadata = struct({
  type: [1, physicalType],
  encodings: [2, writeOnly(list(encoding))],
  path: [3, writeOnly(list(text))],
  codec: [4, codec],
  valueCount: [5, i64],
  uncompressedSize: [6, i64],
  compressedSize: [7, i64],
  dataPageOffset: [9, i64],
  dictionaryPageOffset: [11, optional(i64)],
  statistics: [12, writeOnly(statistics)],
});

const columnChunk = struct({
  filePath: [1, optional(text)],
  fileOffset: [2, writeOnly(i64)],
  metadata: [3, optional(columnMetadata)],
  encryption: [8, mark],
});

const rowGroup = struct({
  columns: [1, list(columnChunk)],
  uncompressedSize: [2, writeOnly(i64)],
  rowCount: [3, i64],
  fileOffset: [5, writeOnly(i64)],
  compressedSize: [6, writeOnly(i64)],
});

export const fileMetadata = struct({
  version: [1, i32],
  schema: [2, list(schemaElement)],
  rowCount: [3, i64],
  rowGroups: [4, list(rowGroup)],
  keyValues: [5, optional(list(struct({ key: [1, text], value: [2, optional(text)] })))],
  createdBy: [6, writeOnly(text)],
  columnOrders: [7, writeOnly(list(struct({ byType: [1, mark] })))],
});

const dataPage = struct({
  valueCount: [1, i32],
  encoding: [2, encoding],
  definitionEncoding: [3, encoding],
  repetitionEncoding: [4, encoding],
});

const dataPageV2 = struct({
  valueCount: [1, i32],
  encoding: [4, encoding],
  definitionLength: [5, i32],
  repetitionLength: [6, i32],
  isCompressed: [7, optional(bool)],
});

export const pageHeader = struct({
  type: [1, pageType],
  uncompressedSize: [2, i32],
  compressedSize: [3, i32],
  crc: [4, optional(i32)],
  data: [5, optional(dataPage)],
  dictionary: [7, optional(struct({ valueCount: [1, i32], encoding: [2, encoding] }))],
  dataV2: [8, optional(dataPageV2)],
});

export type PhysicalType = Decoded<typeof physicalType>;
export type CodecName = Decoded<typeof codec>;
export type Encoding = Decoded<typeof encoding>;
export type LogicalType = Decoded<typeof logicalType>;
export type SchemaElement = Decoded<typeof schemaElement>;
export type Statistics = Decoded<typeof statistics>;
export type ColumnMetadata = Decoded<typeof columnMetadata>;
export type RowGroup = Decoded<typeof rowGroup>;
export type FileMetadata = Decoded<typeof fileMetadata>;
export type PageHeader = Decoded<typeof pageHeader>;

const WIDTHS: Partial<Record<PhysicalType, number>> = {
  BOOLEAN: 1,
  INT32: 4,
  INT64: 8,
  INT96: 12,
  FLOAT: 4,
  DOUBLE: 8,
};

/** The bytes of a PLAIN value, or 0 where each has its own length before it. The kernel gives a boolean a byte. */
export function widthOf({ type, typeLength = 0 }: Pick<SchemaElement, 'type' | 'typeLength'>): number {
  return type === 'FIXED_LEN_BYTE_ARRAY' ? typeLength : (WIDTHS[type as PhysicalType] ?? 0);
}
