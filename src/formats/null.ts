import { OP_CONSTANT } from '../kernel/abi.js';
import type { Encoder } from '../render/encoder.js';
import { rowEncoder } from '../render/rows.js';
import type { Format } from './format.js';

const SKIP = { op: OP_CONSTANT };
const SHORTCUTS = { integer: SKIP, fraction: SKIP, int64: SKIP, digits: SKIP, text: SKIP, date: SKIP, json: SKIP };

/** Takes every record through its transforms, and keeps nothing. */
const encoder: Encoder = {
  options: {},
  sink: 'null',
  create: (plan) => rowEncoder(plan, { rowEnd: '', render: () => '', shortcuts: () => SHORTCUTS }),
};

export const nothing = { extensions: [], encoder } satisfies Format;
