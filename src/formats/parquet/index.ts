import type { Encoder } from '../../render/encoder.js';
import type { Format, Reader } from '../format.js';
import { hasMagic } from './magic.js';
import { groupLimits, PARQUET_CHECKS, type ParquetOptions } from './options.js';

// Every thread would otherwise load these at its start.
const writing = () => import('./write/index.js');
const reading = () => import('./read/input.js');

const encoder: Encoder<ParquetOptions> = {
  options: PARQUET_CHECKS,
  isTyped: true,
  isBinary: true,
  isSlow: true,
  fixedColumns: 'text',
  abilities: () => ({ usualDecimal: 'decimal(38,18)' }),
  isWholeFile: () => true,
  hasIndex: true,
  create: async (plan) => (await writing()).createEncoder(plan),
  group: { limits: groupLimits, create: async (plan) => (await writing()).createMerger(plan) },
  frame: async (plan) => (await writing()).createFrame(plan),
};

const reader: Reader<{ encoding?: string }> = {
  isBinary: true,
  recognizes: hasMagic,
  open: async (file, options, context) => (await reading()).openParquet(file, options, context),
  openHosted: async (run) => (await reading()).openRun(run),
};

export const parquet = { extensions: ['parquet'], encoder, reader } satisfies Format;
