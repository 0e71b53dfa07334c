import { rowReader } from '../../parse/row-reader.js';
import type { Format } from '../format.js';
import { msgpackPages } from './read.js';
import { msgpackEncoder } from './write.js';

const SMALL_BYTES = 262_144;
const MAP_WITH_TEXT_KEY = /^(?:[\x90-\x9f]|\xdc..|\xdd....)?(?:[\x81-\x8f]|\xde..|\xdf....)[\xa0-\xbf\xd9]/s;

export const msgpack = {
  extensions: ['msgpack', 'mpk'],
  encoder: msgpackEncoder,
  reader: {
    isBinary: true,
    recognizes: ({ queue }) => MAP_WITH_TEXT_KEY.test(queue.bytes.toString('latin1', 0, 16)),
    ...rowReader('msgpack', msgpackPages, SMALL_BYTES),
  },
} satisfies Format;
