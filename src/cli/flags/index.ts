// Every flag of the command, with the option that it sets.
import { FIELD_FLAGS } from './fields.js';
import { FORMAT_FLAGS } from './format.js';
import { INPUT_FLAGS } from './input.js';
import { OUTPUT_FLAGS } from './output.js';
import { QUERY_FLAGS } from './query.js';
import { RUN_FLAGS, SELECT_FLAGS } from './running.js';
import { DATABASE_FLAGS } from './table.js';

export const FLAG_GROUPS = {
  Input: [...INPUT_FLAGS, ...QUERY_FLAGS],
  Fields: [...FIELD_FLAGS, ...SELECT_FLAGS],
  Format: FORMAT_FLAGS,
  Output: OUTPUT_FLAGS,
  Databases: DATABASE_FLAGS,
  Running: RUN_FLAGS,
};
