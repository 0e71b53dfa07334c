import { aBoolean, anInteger, type Checks, oneOf } from '../../schema/checks.js';

const CODECS = ['snappy', 'zstd', 'gzip', 'none'] as const;

export type Compress = (typeof CODECS)[number];

export interface ParquetOptions {
  /** The codec of its pages. By default `'snappy'`. */
  compress?: Compress;
  /** The rows in each row group. By default 122,880, or fewer if they are wide. */
  rowGroupSize?: number;
  /** Store numbers that move in small steps as deltas. The file is smaller, but older readers refuse it. */
  deltas?: boolean;
}

export const PARQUET_CHECKS: Checks<ParquetOptions> = {
  compress: oneOf(...CODECS),
  rowGroupSize: anInteger(1),
  deltas: aBoolean,
};

const DEFAULT_GROUP = { records: 122_880, bytes: 32 * 2 ** 20 };
/** A column of a row group has to fit in the kernel's memory. */
const MAX_GROUP_BYTES = 512 * 2 ** 20;

export function groupLimits({ rowGroupSize }: ParquetOptions): { records: number; bytes: number } {
  return rowGroupSize ? { records: rowGroupSize, bytes: MAX_GROUP_BYTES } : DEFAULT_GROUP;
}
