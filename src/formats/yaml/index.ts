import { glanceAt } from '../../parse/head.js';
import { rowReader } from '../../parse/row-reader.js';
import type { Format } from '../format.js';
import { yamlPages } from './read.js';
import { yamlEncoder } from './write.js';

const SMALL_BYTES = 16_384;
const START = /^(?:\s*#.*[\r\n])*\s*(?:---\s|%YAML|- +\S+: |[\w"]+: [^,;\t|]*(?:[\r\n]|$))/;

export const yaml = {
  extensions: ['yaml', 'yml'],
  encoder: yamlEncoder,
  reader: {
    recognizes: async (text, sample) => START.test(await glanceAt(text, sample)),
    ...rowReader('yaml', yamlPages, SMALL_BYTES),
  },
} satisfies Format;
