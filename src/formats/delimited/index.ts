import { glanceAt } from '../../parse/head.js';
import type { Format, Reader } from '../format.js';
import { csvEncoder } from './csv.js';
import { readHeading } from './heading.js';
import { checkAgreement, type DelimitedName, type DelimitedOptions } from './options.js';
import { rdbEncoder } from './rdb.js';
import { looksLikeRdb } from './rdb-heading.js';
import { DelimitedInput } from './read.js';
import { tsvEncoder } from './tsv.js';

function opener(from: DelimitedName): Reader<DelimitedOptions>['open'] {
  return async (text, options, context, isNamed) => {
    const { sample, warn } = context;
    checkAgreement(options);
    if (from === 'rdb' && !isNamed) {
      const message = "the row after the header is read as rdb's types. If it is data, set `from` to tsv.";
      warn('skipped-rows', message, { file: text.file });
    }
    const settled = { ...options, from };
    return new DelimitedInput(text, await readHeading(text, settled, sample, warn), settled, context);
  };
}

export const csv = { extensions: ['csv'], encoder: csvEncoder, reader: { open: opener('csv') } } satisfies Format;
export const tsv = {
  extensions: ['tsv', 'tab'],
  encoder: tsvEncoder,
  reader: { open: opener('tsv') },
} satisfies Format;

export const rdb = {
  extensions: ['rdb'],
  encoder: rdbEncoder,
  reader: { recognizes: async (text, sample) => looksLikeRdb(await glanceAt(text, sample)), open: opener('rdb') },
} satisfies Format;
