import type { Format } from '../format.js';
import { looksLikeJson, openJson } from './read.js';
import { jsonEncoder } from './write.js';

export const json = {
  extensions: ['json'],
  encoder: jsonEncoder,
  writtenWith: { encode: 'json', array: true },
  reader: { recognizes: looksLikeJson, open: (text, _options, context) => openJson(text, false, context) },
} satisfies Format;

export const jsonl = {
  extensions: ['jsonl', 'ndjson'],
  writtenWith: { encode: 'json' },
  reader: { open: (text, _options, context) => openJson(text, true, context) },
} satisfies Format;
