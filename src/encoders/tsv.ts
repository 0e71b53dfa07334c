import type { Encoder } from '../encoding/encoder.js';
import { BARE_NUMBERS, dateShortcut, escaper, type Shortcuts, textShortcut } from '../encoding/row-style.js';
import { rowEncoder } from '../encoding/rows.js';
import { aBoolean, oneOf } from '../schema/checks.js';
import { outputNames } from '../schema/plan.js';
import { utf8TextOf } from '../values/convert.js';

export interface TsvOptions {
  header?: boolean;
  newline?: '\n' | '\r\n' | '\r';
  /** The text of a null cell. `\N` keeps null apart from `''`, since no text is written that way. */
  nullValue?: string;
}

const RULES = { escapes: { '\t': '\\t', '\n': '\\n', '\r': '\\r', '\\': '\\\\' } };
const TEXT = textShortcut(RULES);
const SHORTCUTS: Shortcuts = { ...BARE_NUMBERS, text: TEXT, json: TEXT, date: dateShortcut(), formatted: '' };
const escaped = escaper(RULES);

export const tsv: Encoder<TsvOptions, Required<TsvOptions>> = {
  options: {
    header: aBoolean,
    newline: oneOf('\n', '\r\n', '\r'),
    nullValue: {
      expects: 'a string without tabs or line breaks',
      accepts: (value) => typeof value === 'string' && !/[\t\r\n]/.test(value),
    },
  },
  settle: ({ header = true, newline = '\n', nullValue = '' }) => ({ header, newline, nullValue }),

  create: (plan) =>
    rowEncoder(plan, {
      separator: '\t',
      rowEnd: plan.options.newline,
      render: (value, _column, warn) => (value === null ? plan.options.nullValue : escaped(utf8TextOf(value, warn))),
      shortcuts: () => SHORTCUTS,
    }),

  frame(plan) {
    const { header, newline } = plan.options;
    const names = outputNames(plan).map(escaped);
    return { header: header && names.length > 0 ? [names.join('\t') + newline] : [], newline };
  },
};
