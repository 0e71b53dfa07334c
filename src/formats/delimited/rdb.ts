import { failure } from '../../errors/errors.js';
import { BadValue, type Warn } from '../../errors/problems.js';
import { quoted } from '../../errors/wording.js';
import type { Encoder } from '../../render/encoder.js';
import { BARE_NUMBERS, base64Shortcut, type Shortcuts, textShortcut, timeShortcuts } from '../../render/row-style.js';
import { rowEncoder } from '../../render/rows.js';
import { outputNames } from '../../schema/plan.js';
import { utf8TextOf } from '../../values/convert.js';
import type { Value } from '../../values/value.js';

const TYPES = { N: 'N', I: 'N', B: 'N', S: 'S', T: 'S', J: 'S' };
const BREAKS_A_ROW = /[\t\r\n]/;
const TEXT = textShortcut({ renderIf: '\t\r\n' });
const SHORTCUTS: Shortcuts = {
  ...BARE_NUMBERS,
  text: TEXT,
  json: TEXT,
  ...timeShortcuts(),
  bytes: base64Shortcut(),
  formatted: '',
};

function cellOf(value: Value, warn: Warn): string {
  if (value === null) return '';
  if (typeof value === 'boolean') return value ? '1' : '0';
  const text = utf8TextOf(value, warn);
  if (!BREAKS_A_ROW.test(text)) return text;
  throw new BadValue(
    `rdb cannot hold the tab or line break in ${quoted(text)}. Set \`encode\` to tsv, which escapes them.`,
  );
}

export const rdbEncoder: Encoder = {
  options: {},
  typeMap: () => TYPES,

  create: (plan) =>
    rowEncoder(plan, {
      separator: '\t',
      rowEnd: '\n',
      render: (value, _column, warn) => cellOf(value, warn),
      shortcuts: () => SHORTCUTS,
    }),

  frame(plan) {
    const names = outputNames(plan);
    const field = plan.columns.find(
      ({ outputName }, i) => BREAKS_A_ROW.test(outputName) || (i === 0 && outputName.startsWith('#')),
    )?.name;
    if (field !== undefined) {
      const message = `rdb's header cannot start with #, or hold a tab or line break. Change ${quoted(field)} with \`renameFields\`.`;
      throw failure('fields', message, { field });
    }
    const lines = names.length > 0 ? [names, plan.columns.map((column) => TYPES[column.type])] : [];
    return { header: lines.map((cells) => `${cells.join('\t')}\n`), newline: '\n' };
  },
};
