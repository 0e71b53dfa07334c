import type { Encoder } from '../encoding/encoder.js';
import { rowEncoder } from '../encoding/rows.js';
import { OP_CONSTANT } from '../kernel/abi.js';

const SKIP = { op: OP_CONSTANT };
const SHORTCUTS = { integer: SKIP, fraction: SKIP, int64: SKIP, digits: SKIP, text: SKIP, date: SKIP, json: SKIP };

/** Takes every record through its transforms, and keeps nothing. */
export const nothing: Encoder = {
  options: {},
  sink: 'null',
  create: (plan) => rowEncoder(plan, { rowEnd: '', render: () => '', shortcuts: () => SHORTCUTS }),
};
